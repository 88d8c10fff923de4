"""The plain design that the tile is measured against."""

from __future__ import annotations

from typing import Any

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hcs_hw import Config


class Baseline(wiring.Component):
    """One counter for each coordinate, and one measurement a clock.

    It is the datapath alone, without buffer, sign ROM or thresholds, which counts in its favour.

    sign      Shifts into a window of n signs on every clock.
    bit       While `counting`, compared with each sign in the window.
    dump      Clears the counters. Their counts then leave on `count`, one a clock.

    The last three go to every counter, so each is `copies` equal bits that share the load. The
    registers that drive them are not counted either.
    """

    def __init__(self, config: Config, copies: int = 1) -> None:
        self._n, self._bits = config.n, config.count_bits
        inputs = dict.fromkeys(("bit", "counting", "dump"), In(copies))
        super().__init__({"sign": In(1), **inputs, "count": Out(self._bits)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        window, differs = (Signal(self._n, name=x, reset_less=True) for x in ("window", "differs"))
        counters = [Signal(self._bits, name=f"count{i}", reset_less=True) for i in range(self._n)]
        held = Signal(self._n * self._bits, reset_less=True)
        m.d.sync += window.eq(Cat(window[1:], self.sign))
        for i, counter in enumerate(counters):
            copy, place = i * len(self.dump) // self._n, held.word_select(i, self._bits)
            m.d.sync += differs[i].eq((window[i] ^ self.bit[copy]) & self.counting[copy])
            with m.If(self.dump[copy]):
                m.d.sync += [place.eq(counter), counter.eq(0)]
            with m.Else():
                m.d.sync += [
                    place.eq(held[(i + 1) * self._bits :]),
                    counter.eq(counter + differs[i]),
                ]
        m.d.comb += self.count.eq(held)
        return m

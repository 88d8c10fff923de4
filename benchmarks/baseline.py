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
    """

    def __init__(self, config: Config) -> None:
        self._n, self._bits = config.n, config.count_bits
        inputs = dict.fromkeys(("sign", "bit", "counting", "dump"), In(1))
        super().__init__({**inputs, "count": Out(self._bits)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        window, differs = (Signal(self._n, name=x, reset_less=True) for x in ("window", "differs"))
        counters = [Signal(self._bits, name=f"count{i}", reset_less=True) for i in range(self._n)]
        held = Signal(self._n * self._bits, reset_less=True)
        m.d.sync += [
            window.eq(Cat(window[1:], self.sign)),
            differs.eq((window ^ self.bit.replicate(self._n)) & self.counting.replicate(self._n)),
        ]
        with m.If(self.dump):
            m.d.sync += [held.eq(Cat(counters)), *(counter.eq(0) for counter in counters)]
        with m.Else():
            m.d.sync += held.eq(held[self._bits :])
            m.d.sync += [x.eq(x + differs[i]) for i, x in enumerate(counters)]
        m.d.comb += self.count.eq(held)
        return m

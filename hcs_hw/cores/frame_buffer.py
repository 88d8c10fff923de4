"""The input side of a core: checks `last`, and keeps whole frames for the passes to read."""

from __future__ import annotations

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..config import Config
from .memory import Ram
from .pipeline import beats, counter, delay, tokens, wire
from .schedule import Schedule


class FrameBuffer(wiring.Component):
    """Banks of one frame each, filled and emptied in turn.

    i            Beats. Only the low `last_bits` of a frame's last beat are kept.
    frame_error  High for a clock when `last` is early or late. That frame is dropped, up to and
                 including its `last`.
    available    A whole frame waits that `take` has not yet claimed.
    address      Reads the oldest frame; `data` follows two clocks later.
    done         This clock's read is the last of that frame, and frees its bank.
    """

    def __init__(self, config: Config, schedule: Schedule, shape: Any, last_bits: int) -> None:
        self._config, self._schedule, self._last_bits = config, schedule, last_bits
        super().__init__(
            {
                "i": In(beats(shape)),
                "frame_error": Out(1),
                "available": Out(1),
                "take": In(1),
                "address": In(range(schedule.steps)),
                "done": In(1),
                "data": Out(shape),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        banks, width = self._schedule.banks, len(self.data)
        beat = wire(m, self.i.valid & self.i.ready, "beat")
        marked = self.i.payload.last if self._config.use_tlast else None
        position, at_end = counter(m, self._schedule.steps, "position", step=beat, restart=marked)

        whole = beat & at_end
        if marked is not None:
            dropping = Signal()
            with m.If(beat):
                m.d.sync += dropping.eq(~marked & (dropping | at_end))
            m.d.sync += self.frame_error.eq(beat & ~dropping & (marked ^ at_end))
            whole &= marked & ~dropping
        commit = wire(m, whole, "commit")
        committed = delay(m, commit, "committed", reset=True)
        m.d.comb += [
            self.i.ready.eq(tokens(m, banks, "free", full=True, give=self.done, take=commit)),
            self.available.eq(
                tokens(m, banks, "filled", full=False, give=committed, take=self.take)
            ),
        ]

        word = self.i.payload.data
        if self._last_bits < width:
            word = Cat(word[: self._last_bits], Mux(at_end, Const(0), word[self._last_bits :]))
        write_bank = counter(m, banks, "write_bank", step=committed).value
        read_bank = counter(m, banks, "read_bank", step=self.done).value
        m.submodules.ram = ram = Ram(width, banks << len(self.address), self._config.ram_style)
        m.d.comb += [
            ram.write.eq(delay(m, beat, "writing")),
            ram.write_address.eq(Cat(delay(m, position, "write_position"), write_bank)),
            ram.write_data.eq(delay(m, word, "write_word")),
            ram.read_address.eq(Cat(self.address, read_bank)),
            self.data.eq(ram.read_data),
        ]
        return m

"""The comparator sampler's output side: a queue one bit wide, then the word that it fills."""

from __future__ import annotations

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .comparator_timing import ComparatorTiming
from .memory import Ram
from .pipeline import beats, counter, delay, wire
from .schedule import LUT_DEPTH, READ_LATENCY


class DecisionQueue(wiring.Component):
    """A place is reserved before each measurement starts, so `push` has no ready.

    reserve         Takes a place. Never high on two clocks in a row.
    has_room        `timing.room_needed` places are free. Follows `reserve` by two clocks.
    push, decision  The result of the oldest reservation.
    o               Frames of words, the earliest decision in bit 0.
    """

    def __init__(self, timing: ComparatorTiming) -> None:
        self._timing = timing
        super().__init__(
            {
                "reserve": In(1),
                "has_room": Out(1, init=1),
                "push": In(1),
                "decision": In(1),
                "o": Out(beats(timing.config.word_bits)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        t, depth = self._timing, self._timing.queue_depth
        style = "distributed" if depth <= LUT_DEPTH else t.config.ram_style
        m.submodules.ram = ram = Ram(1, depth, style)
        # Decisions come at half the clock rate at most, so a word may take a clock to leave.
        advance = ~self.o.valid
        pop = Signal()
        queued = _balance(m, "queued_less_one", depth, -1, up=self.push, down=pop)
        freed = delay(m, pop, "freed", reset=True)
        spare = _balance(m, "spare", depth, depth - t.room_needed, up=freed, down=self.reserve)
        m.d.sync += self.has_room.eq(~spare[-1])
        m.d.comb += [
            pop.eq(advance & ~queued[-1]),
            ram.write.eq(self.push),
            ram.write_data.eq(self.decision),
            ram.read.eq(advance),
        ]
        for address, step in ((ram.write_address, self.push), (ram.read_address, pop)):
            with m.If(step):
                m.d.sync += address.eq(address + 1)
        with m.If(advance):
            fetched = delay(m, pop, "fetched", READ_LATENCY, reset=True)
        self._gather(m, wire(m, advance & fetched, "shift"), ram.read_data)
        return m

    def _gather(self, m: Module, shift: Value, decision: Value) -> None:
        """Shift decisions down into the output word. A short last word takes them lower down."""
        c, word = self._timing.config, self.o.payload.data
        used = c.m - (c.words - 1) * c.word_bits
        frame_ends = counter(m, c.m, "measurement", step=shift).at_end
        full = counter(m, c.word_bits, "place", step=shift, restart=frame_ends).at_end
        shifted = Cat(word[1:], decision)
        if used < c.word_bits:
            last_word = counter(m, c.words, "word", step=shift & (full | frame_ends)).at_end
            shifted = Mux(last_word, Cat(word[1:used], decision), shifted)
        with m.If(shift):
            m.d.sync += [word.eq(shifted), self.o.payload.last.eq(frame_ends)]
        m.d.sync += self.o.valid.eq(shift & (full | frame_ends) | self.o.valid & ~self.o.ready)


def _balance(m: Module, name: str, span: int, init: int, *, up: Value, down: Value) -> Value:
    """A count from −span to span − 1, whose sign bit is the flag that its user needs."""
    count = Signal(signed(span.bit_length()), name=name, init=init)
    with m.If(up ^ down):
        m.d.sync += count.eq(count + Cat(1, down).as_signed())
    return count

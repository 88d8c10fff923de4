"""The output side of a core: the only place where back-pressure is felt."""

from __future__ import annotations

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from .memory import Ram
from .pipeline import beats, counter, delay, wire
from .schedule import READ_LATENCY, Schedule


class OutputQueue(wiring.Component):
    """Queues groups of results, gathers them into beats, and offers those from registers.

    The sequencer's credits keep the queue from overflowing, so `push` has no ready.

    push, group  A group of results, `bits` each.
    pass_ends    It is a pass's last group; `refund` is high for a clock when it has left.
    frame_ends   It is a frame's last group. Zeros replace the results past the frame's end.
    o            Beats of `schedule.per_beat` results.
    """

    def __init__(self, schedule: Schedule, bits: int, style: str) -> None:
        self._schedule, self._bits, self._style = schedule, bits, style
        super().__init__(
            {
                "push": In(1),
                "group": In(bits * schedule.per_group),
                "pass_ends": In(1),
                "frame_ends": In(1),
                "refund": Out(1),
                "o": Out(beats(bits * schedule.per_beat)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        # One beat can wait behind the output, so that `o.ready` need not reach the RAM.
        spare = Signal(self.o.payload.shape(), reset_less=True)
        spare_full = Signal()
        advance = wire(m, ~spare_full, "advance")
        valid, entry = self._queue(m, advance)
        m.d.sync += self.refund.eq(advance & valid & entry.pass_ends)
        with m.If(advance):
            valid, beat = self._gather(m, valid, entry)
            m.d.sync += spare.eq(beat)
        with m.If(self.o.valid & ~self.o.ready):
            m.d.sync += spare_full.eq(spare_full | valid)
        with m.Else():
            m.d.sync += [self.o.valid.eq(spare_full | valid), spare_full.eq(0)]
            with m.If(spare_full | valid):
                m.d.sync += self.o.payload.eq(Mux(spare_full, spare, beat))
        return m

    def _queue(self, m: Module, advance: Value) -> tuple[Value, Any]:
        """Write entries to the RAM, and read them back on each `advance`."""
        s = self._schedule
        layout = data.StructLayout({"group": len(self.group), "pass_ends": 1, "frame_ends": 1})
        address_bits = (s.credits * s.pass_groups - 1).bit_length()
        m.submodules.ram = ram = Ram(layout.size, 1 << address_bits, self._style)
        # Entries less one, so that the sign bit says "empty".
        level = Signal(signed(address_bits + 1), init=-1)
        pop = wire(m, advance & ~level[-1], "pop")
        with m.If(self.push ^ pop):
            m.d.sync += level.eq(level + Cat(1, ~self.push).as_signed())
        with m.If(self.push):
            m.d.sync += ram.write_address.eq(ram.write_address + 1)
        with m.If(pop):
            m.d.sync += ram.read_address.eq(ram.read_address + 1)
        m.d.comb += [
            ram.write.eq(self.push),
            ram.write_data.eq(Cat(self.group, self.pass_ends, self.frame_ends)),
            ram.read.eq(advance),
        ]
        with m.If(advance):
            valid = delay(m, pop, "entry_valid", READ_LATENCY, reset=True)
        return valid, layout(ram.read_data)

    def _gather(self, m: Module, valid: Value, entry: Any) -> tuple[Value, Value]:
        """Collect entries into a beat's payload."""
        s = self._schedule
        used = self._bits * (s.results - (s.groups - 1) * s.per_group)
        group = entry.group
        if used < len(group):
            group = Cat(group[:used], Mux(entry.frame_ends, 0, group[used:]))
        if s.per_beat == s.per_group:
            return valid, Cat(group, entry.frame_ends)

        slots = s.per_beat // s.per_group
        slot, full = counter(m, slots, "slot", step=valid, restart=entry.frame_ends)
        gathered = Signal(len(self.o.payload.data), reset_less=True)
        with m.If(valid):
            with m.If(slot == 0):
                m.d.sync += gathered.eq(group)
            for index in range(1, min(slots, s.groups)):
                with m.If(slot == index):
                    m.d.sync += gathered.word_select(index, len(group)).eq(group)
        complete = delay(m, valid & (full | entry.frame_ends), "gathered_valid", reset=True)
        return complete, Cat(gathered, delay(m, entry.frame_ends, "gathered_last"))

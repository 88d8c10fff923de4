"""Starts each pass, and says which step of which pass every clock belongs to."""

from __future__ import annotations

from typing import Any

from amaranth import Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .pipeline import counter, tokens, wire
from .schedule import Schedule


class Sequencer(wiring.Component):
    """Admits a pass when a frame waits and the output queue has room for all its results.

    Nothing downstream can then stall, so the datapath needs no clock enable.

    available, take  The frame buffer's handshake.
    refund           A pass's last result has left the queue.
    running, step    High for a pass's whole period, and the clock within it.
    active           This step reads a beat.
    first, last      The first and last such step of a pass.
    opening, closing The pass is its frame's first, or its last.
    """

    def __init__(self, schedule: Schedule) -> None:
        self._schedule = schedule
        flags = ("take", "running", "active", "first", "last", "opening", "closing")
        super().__init__(
            {
                "available": In(1),
                "refund": In(1),
                "step": Out(range(schedule.period)),
                **dict.fromkeys(flags, Out(1)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        s = self._schedule
        start = Signal()
        step, period_ends = counter(m, s.period, "clock", step=self.running)
        next_closes = counter(m, s.passes, "next_pass", step=start).at_end
        room = tokens(m, s.credits, "credits", full=True, give=self.refund, take=start)
        m.d.comb += [
            start.eq((~self.running | period_ends) & self.available & room),
            self.take.eq(start & next_closes),
            self.step.eq(step),
        ]

        next_opens = Signal(init=1)
        with m.If(start):
            m.d.sync += [
                next_opens.eq(next_closes),
                self.opening.eq(next_opens),
                self.closing.eq(next_closes),
            ]
        ends_next = start if s.steps == 1 else self.active & (step == s.steps - 2)
        m.d.sync += [
            self.first.eq(start),
            self.last.eq(ends_next),
            self.active.eq(start | self.active & ~self.last),
            self.running.eq(start | self.running & ~period_ends),
        ]
        return m


def walk(
    m: Module,
    sequencer: Sequencer,
    name: str,
    size: int,
    per_pass: int,
    per_step: int,
    *,
    while_: Value,
) -> Value:
    """pass · per_pass + step · per_step, a clock behind the sequencer, for values below `size`.

    It holds still unless `while_` is high, so it never points past a ROM's end.
    """
    address = Signal(range(size), name=name, reset_less=True)
    base = Signal(range(size), name=f"{name}_of_next_pass", reset_less=True)
    with m.If(wire(m, sequencer.first & sequencer.opening, "frame_starts")):
        m.d.sync += [address.eq(0), base.eq(per_pass % (1 << len(base)))]
    with m.Elif(sequencer.first):
        m.d.sync += [address.eq(base), base.eq(base + per_pass)]
    with m.Elif(while_):
        m.d.sync += address.eq(address + per_step)
    return address

"""What the sampler and the recovery unit share: everything around their arithmetic."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring

from ..config import Config
from .frame_buffer import FrameBuffer
from .output_queue import OutputQueue
from .pipeline import counter, delay, wire
from .schedule import Schedule
from .sequencer import Sequencer

#: Bits of the read-out that one register loads.
_FAN_OUT = 192


class Passes:
    """Adds a frame buffer, a sequencer and an output queue to `core`'s module, and joins them.

    The core reads `beat`, sums it with `accumulate`, takes the totals through `read_out`, and hands
    the finished results to `finish`.
    """

    def __init__(self, m: Module, core: Any, config: Config, schedule: Schedule, last_bits: int):
        self._m, self._config, self._schedule = m, config, schedule
        shape = core.i.payload.data.shape()
        m.submodules.buffer = buffer = FrameBuffer(config, schedule, shape, last_bits)
        m.submodules.sequencer = self.sequencer = sequencer = Sequencer(schedule)
        wiring.connect(m, wiring.flipped(core.i), buffer.i)
        step, frame_read = sequencer.step[: len(buffer.address)], sequencer.last & sequencer.closing
        #: The buffer's address, `schedule.read_delay` clocks behind the sequencer, and its data.
        self.address = delay(m, step, "read_step", schedule.read_delay)
        self.beat = buffer.data
        m.d.comb += [
            core.frame_error.eq(buffer.frame_error),
            sequencer.available.eq(buffer.available),
            buffer.take.eq(sequencer.take),
            buffer.address.eq(self.address),
            buffer.done.eq(delay(m, frame_read, "frame_read", schedule.read_delay, reset=True)),
        ]
        self._totalling = delay(m, sequencer.last, "totalling", schedule.sum_delay - 1, reset=True)
        #: High while the sums are their pass's totals.
        self.totalled = delay(m, self._totalling, "totalled", reset=True)
        carries_on = sequencer.active & ~sequencer.last
        keep = delay(m, carries_on, "keep_sums", schedule.sum_delay - 1, reset=True)
        # Active high, as the flip-flops' reset is: an inverter would sit on the widest net.
        self._clear = Signal(name="clear_sums", init=1)
        m.d.sync += self._clear.eq(~keep)

    def accumulate(self, shape: Any, terms: Sequence[Value], carries: Sequence[Value] = ()) -> Any:
        """Sum each of `terms`, and its carry if given, over a pass. Return the running sums."""
        m, sums = self._m, []
        totals = [Signal(shape, name=f"sum{lane}", reset_less=True) for lane in range(len(terms))]
        for lane, (total, term) in enumerate(zip(totals, terms, strict=True)):
            # A carry rides in below the lowest bit, so that one carry chain does it all.
            added = (Cat(1, total) + Cat(carries[lane], term))[1:] if carries else total + term
            sums.append(wire(m, added[: len(total)], f"next_sum{lane}"))
        # Clearing at a pass's end maps to the flip-flops' reset and costs no logic.
        with m.If(~self._clear):
            m.d.sync += [total.eq(added) for total, added in zip(totals, sums, strict=True)]
        with m.Else():
            m.d.sync += [total.eq(0) for total in totals]
        return sums

    def read_out(self, totals: Sequence[Value]) -> tuple[list[Value], Value]:
        """Shift a pass's totals out, one group a clock. Return the group and its frame index."""
        m, s, bits = self._m, self._schedule, len(totals[0])
        held = Signal(bits * len(totals), reset_less=True)
        # A slice, because Amaranth takes quadratic time to export a wide `>>`.
        loaded, shifted = Cat(totals), Cat(held[bits * s.per_group :], Const(0, bits * s.per_group))
        parts = [slice(at, at + _FAN_OUT) for at in range(0, len(held), _FAN_OUT)]
        m.d.sync += held.eq(
            Cat(Mux(self._load(copy), loaded[x], shifted[x]) for copy, x in enumerate(parts))
        )
        self._valid = Signal(name="held_valid")
        index, self._frame_ends = counter(m, s.groups, "group", step=self._valid)
        place = counter(m, s.pass_groups, "place", step=self._valid, restart=self._frame_ends)
        self._pass_ends = wire(m, place.at_end | self._frame_ends, "pass_ends")
        m.d.sync += self._valid.eq(self.totalled | self._valid & ~self._pass_ends)
        return [held.word_select(slot, bits) for slot in range(s.per_group)], index

    def _load(self, copy: int) -> Value:
        """A register of its own that equals `totalled`. Feedback stops synthesis merging them."""
        if not copy or self._schedule.period == 1:
            return self.totalled
        load = Signal(name=f"totalled{copy}")
        self._m.d.sync += load.eq(self._totalling & ~load)
        return load

    def finish(self, results: Sequence[Value]) -> Any:
        """Queue a group's results, `schedule.finish_delay` clocks after `read_out` gave it."""
        m, s = self._m, self._schedule
        m.submodules.queue = queue = OutputQueue(s, len(results[0]), self._config.ram_style)
        m.d.comb += [
            queue.push.eq(delay(m, self._valid, "push", s.finish_delay, reset=True)),
            queue.pass_ends.eq(delay(m, self._pass_ends, "push_ends_pass", s.finish_delay)),
            queue.frame_ends.eq(delay(m, self._frame_ends, "push_ends_frame", s.finish_delay)),
            queue.group.eq(Cat(results)),
            self.sequencer.refund.eq(queue.refund),
        ]
        return queue.o

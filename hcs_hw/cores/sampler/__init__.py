"""The digital sampler: samples in, sign bits of their projections out."""

from __future__ import annotations

from typing import Any

from amaranth import Cat, Module, Mux, Value, signed
from amaranth.lib.wiring import connect, flipped

from ...design.sampler import SamplerSpec
from ...design.schedule import READ_LATENCY
from ...model.matrix import SlidingMatrix
from ..parts import Accumulator, FrameBuffer, OutputQueue, ReadOut, Sequencer, SpecifiedCore
from ..parts.memory import padded, rom
from ..parts.pipeline import delay
from .weights import weights


class Sampler(SpecifiedCore):
    """Bit j of a frame is 1 if row j of the matrix times the frame is 0 or more.

    Each multiplier sums one row, and all take the same sample. The next frame comes in meanwhile.

    i            Frames of n samples, or n − 1 beside a reference, `last` on the final one.
    o            Frames of ⌈m/word_bits⌉ words, the earliest measurement in bit 0.
    frame_error  High for a clock when a frame is dropped because `last` came early or late.
    """

    spec: SamplerSpec

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        c, spec, s = self.config, self.spec, self.spec.schedule
        m.submodules.buffer = buffer = FrameBuffer(s, spec.takes, spec.ram_style, c.use_tlast)
        m.submodules.sequencer = sequencer = Sequencer(s)
        sample = delay(m, self._input(m, buffer, sequencer.step), "sample")
        products = [
            delay(m, weight * sample, f"product{row}")
            for row, weight in enumerate(weights(m, spec, self.model.weights, sequencer.step))
        ]
        # The largest sum is n times the product of the two most negative values.
        shape = signed(c.sample_bits + c.coeff_bits + c.n.bit_length() - 1)
        m.submodules.lanes = lanes = Accumulator(s, s.lanes, products[0].shape(), shape)
        m.submodules.read_out = read_out = ReadOut(s, 1)
        m.submodules.queue = queue = OutputQueue(s, 1, spec.ram_style)

        self.join(m, buffer, sequencer, queue, lanes, read_out)
        connect(m, queue.o, flipped(self.o))
        m.d.comb += [
            Cat(lanes.terms).eq(Cat(products)),
            Cat(read_out.totals).eq(Cat(total[-1] for total in lanes.sums)),
            queue.group.eq(delay(m, ~Cat(read_out.group), "bits")),
        ]
        return m

    def _input(self, m: Module, buffer: FrameBuffer, step: Any) -> Value:
        """The buffered sample or the reference, times w if the matrix is a sliding one."""
        c, matrix, level = self.config, self.model.weights, self.config.reference_level
        value = (buffer.data ^ c.zero).as_signed() if c.zero else buffer.data
        if isinstance(matrix, SlidingMatrix):
            flips = padded(matrix.w < 0, 1 << len(buffer.address)).astype(int).tolist()
            flip = rom(m, flips, 1, buffer.address, "negate", style=self.spec.ram_style)
            value, level = Mux(flip, -value, value), level and level * int(matrix.w[-1])
        if not level:
            return value
        lag = self.spec.schedule.read_delay + READ_LATENCY
        return Mux(delay(m, step.last, "at_reference", lag), level, value)

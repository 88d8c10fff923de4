"""The sampler's multipliers. Each sums one row, and all take the same sample."""

from __future__ import annotations

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib.wiring import connect, flipped

from ...design.sampler import SamplerSpec
from ...design.schedule import READ_LATENCY
from ...model.matrix import SlidingMatrix, StoredMatrix
from ..parts import Accumulator, FrameBuffer, OutputQueue, ReadOut, Sequencer, SpecifiedCore
from ..parts.memory import padded, rom, rom_words
from ..parts.pipeline import delay
from ..parts.sequencer import walk

Multiplied = SlidingMatrix | StoredMatrix


def products(m: Module, core: SpecifiedCore, spec: SamplerSpec, matrix: Multiplied) -> None:
    """Add everything between the core's two streams."""
    c, s = spec.config, spec.schedule
    m.submodules.buffer = buffer = FrameBuffer(s, spec.takes, spec.ram_style, c.use_tlast)
    m.submodules.sequencer = sequencer = Sequencer(s)
    sample = delay(m, _input(m, spec, matrix, buffer, sequencer.step), "sample")
    terms = [
        delay(m, weight * sample, f"product{row}")
        for row, weight in enumerate(_weights(m, spec, matrix, sequencer.step))
    ]
    # The largest sum is n times the product of the two most negative values.
    shape = signed(c.sample_bits + c.coeff_bits + c.n.bit_length() - 1)
    m.submodules.lanes = lanes = Accumulator(s, s.lanes, terms[0].shape(), shape)
    m.submodules.read_out = read_out = ReadOut(s, 1)
    m.submodules.queue = queue = OutputQueue(s, 1, spec.ram_style)

    core.join(m, buffer, sequencer, queue, lanes, read_out)
    connect(m, queue.o, flipped(core.o))
    m.d.comb += [
        Cat(lanes.terms).eq(Cat(terms)),
        Cat(read_out.totals).eq(Cat(total[-1] for total in lanes.sums)),
        queue.group.eq(delay(m, ~Cat(read_out.group), "bits")),
    ]


def _input(
    m: Module, spec: SamplerSpec, matrix: Multiplied, buffer: FrameBuffer, step: Any
) -> Value:
    """The buffered sample or the reference, times w if the matrix is a sliding one."""
    c, level = spec.config, spec.config.reference_level
    value = (buffer.data ^ c.zero).as_signed() if c.zero else buffer.data
    if isinstance(matrix, SlidingMatrix):
        flips = padded(matrix.w < 0, 1 << len(buffer.address)).astype(int).tolist()
        flip = rom(m, flips, 1, buffer.address, "negate", style=spec.ram_style)
        value, level = Mux(flip, -value, value), level and level * int(matrix.w[-1])
    if not level:
        return value
    lag = spec.schedule.read_delay + READ_LATENCY
    return Mux(delay(m, step.last, "at_reference", lag), level, value)


def _weights(m: Module, spec: SamplerSpec, matrix: Multiplied, step: Any) -> list[Value]:
    """Each multiplier's coefficient, four clocks behind `step`.

    A sliding matrix gives g alone: its column sign w belongs on the sample, once for all rows.
    """
    address = walk(m, step, "weight_index", spec.depth, spec.stride, 1, while_=step.running)
    if isinstance(matrix, SlidingMatrix):
        column = _sliding(m, spec, matrix, address, step)
    else:
        column = _stored(m, spec, matrix, address)
    rows = range(spec.schedule.lanes)
    return [column.word_select(row, spec.config.coeff_bits).as_signed() for row in rows]


def _stored(m: Module, spec: SamplerSpec, matrix: StoredMatrix, address: Value) -> Value:
    s, bits = spec.schedule, spec.config.coeff_bits
    entries = padded(matrix.entries, s.passes * s.lanes, s.period)
    columns = entries.reshape(s.passes, s.lanes, s.period).transpose(0, 2, 1).reshape(-1, s.lanes)
    words = rom_words(columns, bits)
    return delay(
        m, rom(m, words, s.lanes * bits, address, "column", style=spec.ram_style), "weights"
    )


def _sliding(
    m: Module, spec: SamplerSpec, matrix: SlidingMatrix, address: Value, step: Any
) -> Value:
    """A shift register that takes in one new g a clock, so the ROM holds each g once.

    A pass starts `lanes` further along g than the one before. A second register catches that
    stretch as it goes by, so no clock is lost between passes.
    """
    s = spec.schedule
    bits, older = spec.config.coeff_bits, s.lanes - 1
    g = padded(matrix.g, older + spec.depth)
    words = rom_words(g[older:, None], bits)
    newest = rom(m, words, bits, address, "newest_weight", style=spec.ram_style)
    if not older:
        return delay(m, newest, "weights")

    lag = 1 + READ_LATENCY
    first = delay(m, step.first, "pass_starts", lag)
    opening = delay(m, step.opening, "first_pass", lag)
    catching = delay(m, step.running & (step.index < s.lanes), "catching", lag)
    window = Signal(s.lanes * bits, name="weights", reset_less=True)
    caught = Signal(older * bits, name="next_weights", reset_less=True)
    with m.If(catching):
        m.d.sync += caught.eq(Cat(caught[bits:], newest))
    start = Mux(opening, Const(rom_words(g[None, :older], bits)[0], len(caught)), caught)
    m.d.sync += window.eq(Cat(Mux(first, start, window[bits:]), newest))
    return window

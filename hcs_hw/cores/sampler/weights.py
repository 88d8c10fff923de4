"""The sampler's coefficients: one column of `lanes` neighbouring rows each clock."""

from __future__ import annotations

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value

from ...design.sampler import SamplerSpec
from ...design.schedule import READ_LATENCY
from ...model.matrix import Matrix, SlidingMatrix, StoredMatrix
from ..parts.memory import padded, rom, rom_words
from ..parts.pipeline import delay
from ..parts.sequencer import walk


def weights(m: Module, spec: SamplerSpec, matrix: Matrix, step: Any) -> list[Value]:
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

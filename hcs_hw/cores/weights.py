"""The sampler's coefficients: one column of `lanes` neighbouring rows each clock."""

from __future__ import annotations

from amaranth import Cat, Const, Module, Mux, Signal, Value

from ..config import Config
from ..model.matrix import Matrix, SlidingMatrix, StoredMatrix
from .memory import padded, rom, rom_words
from .pipeline import delay
from .schedule import READ_LATENCY, Schedule
from .sequencer import Sequencer, walk


def weights(
    m: Module, config: Config, matrix: Matrix, schedule: Schedule, sequencer: Sequencer
) -> list[Value]:
    """Each multiplier's coefficient, four clocks behind the sequencer.

    A sliding matrix gives g alone: its column sign w belongs on the sample, once for all rows.
    """
    if isinstance(matrix, SlidingMatrix):
        column = _sliding(m, config, matrix, schedule, sequencer)
    else:
        column = _stored(m, config, matrix, schedule, sequencer)
    return [column.word_select(row, config.coeff_bits).as_signed() for row in range(schedule.lanes)]


def _stored(
    m: Module, config: Config, matrix: StoredMatrix, s: Schedule, sequencer: Sequencer
) -> Value:
    entries = padded(matrix.entries, s.passes * s.lanes, s.period)
    columns = entries.reshape(s.passes, s.lanes, s.period).transpose(0, 2, 1).reshape(-1, s.lanes)
    address = walk(
        m, sequencer, "weight_index", len(columns), s.period, 1, while_=sequencer.running
    )
    words, width = rom_words(columns, config.coeff_bits), s.lanes * config.coeff_bits
    return delay(m, rom(m, words, width, address, "column", style=config.ram_style), "weights")


def _sliding(
    m: Module, config: Config, matrix: SlidingMatrix, s: Schedule, sequencer: Sequencer
) -> Value:
    """A shift register that takes in one new g a clock, so the ROM holds each g once.

    A pass starts `lanes` further along g than the one before. A second register catches that
    stretch as it goes by, so no clock is lost between passes.
    """
    bits, older = config.coeff_bits, s.lanes - 1
    depth = (s.passes - 1) * s.lanes + s.period
    g = padded(matrix.g, older + depth)
    address = walk(m, sequencer, "weight_index", depth, s.lanes, 1, while_=sequencer.running)
    words = rom_words(g[older:, None], bits)
    newest = rom(m, words, bits, address, "newest_weight", style=config.ram_style)
    if not older:
        return delay(m, newest, "weights")

    lag = 1 + READ_LATENCY
    first = delay(m, sequencer.first, "pass_starts", lag)
    opening = delay(m, sequencer.opening, "first_pass", lag)
    catching = delay(m, sequencer.running & (sequencer.step < s.lanes), "catching", lag)
    window = Signal(s.lanes * bits, name="weights", reset_less=True)
    caught = Signal(older * bits, name="next_weights", reset_less=True)
    with m.If(catching):
        m.d.sync += caught.eq(Cat(caught[bits:], newest))
    start = Mux(opening, Const(rom_words(g[None, :older], bits)[0], len(caught)), caught)
    m.d.sync += window.eq(Cat(Mux(first, start, window[bits:]), newest))
    return window

"""The recovery unit: sign bits in, codes out, with no multiplier."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from amaranth import Cat, Module, Mux, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..config import Config
from ..model import Model
from .memory import padded, rom, rom_words
from .passes import Passes
from .pipeline import beats, delay
from .schedule import (
    check_buildable,
    counted_rom_latency,
    recovery_ram_style,
    recovery_schedule,
    rom_latency,
    spread_latency,
)
from .search import ThresholdSearch
from .signs import column_constants, tile_signs
from .tile import tile


class Recovery(wiring.Component):
    """Code i of a frame is the number of thresholds that column i's mismatches do not exceed.

    i            Frames of ⌈m/word_bits⌉ words, `last` on the final one, whose padding is ignored.
    o            Frames of ⌈n/codes_per_beat⌉ beats, a code in each byte (two if k > 256), the
                 earliest lowest. With `output_count` or `output_value` the payload has `user` too.
    frame_error  High for a clock when a frame is dropped because `last` came early or late.
    """

    def __init__(self, config: Config) -> None:
        check_buildable(config)
        self.config = config.model_copy(update={"ram_style": recovery_ram_style(config)})
        self._schedule = recovery_schedule(config)
        self._model = Model(config)
        codes = config.codes_per_beat
        super().__init__(
            {
                "i": In(beats(config.word_bits)),
                "o": Out(beats(codes * config.code_field_bits, codes * config.user_field_bits)),
                "frame_error": Out(1),
            }
        )

    @property
    def latency(self) -> int:
        """Clocks from taking a frame's last word to offering its first codes, when idle."""
        return self._schedule.latency

    @property
    def clocks_per_frame(self) -> int:
        """Clocks between back-to-back frames."""
        return self._schedule.clocks_per_frame

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        c, s = self.config, self._schedule
        passes = Passes(m, self, c, s, last_bits=c.m - (c.words - 1) * c.word_bits)
        signs = tile_signs(m, c, self._model.phi, s, passes.sequencer)
        word = delay(m, passes.beat, "tile_word", spread_latency(c.word_bits, s.lanes))
        # Counts are right modulo 2^count_bits, and that is all of a count.
        *halves, unequal = passes.accumulate(c.count_bits, *tile(m, word, signs))
        with m.If(passes.totalled):
            unequal_pairs = delay(m, unequal, "unequal_pairs")
        group, index = passes.read_out([half[: max(1, c.count_bits - 1)] for half in halves])
        counts = self._counts(m, group, unequal_pairs, index)
        results = [self._result(m, slot, count) for slot, count in enumerate(counts)]
        self._lay_out(m, passes.finish(results))
        return m

    def _counts(
        self, m: Module, halves: Sequence[Value], shared: Value, index: Value
    ) -> list[Value]:
        """Turn a group of lane totals into counts."""
        c, s, bits = self.config, self._schedule, self.config.count_bits
        invert, offset = column_constants(c, self._model.phi)
        fields = padded(offset << 1 | invert, s.groups * s.per_group).reshape(s.groups, -1)
        words, width = rom_words(fields, bits + 1), s.per_group * (bits + 1)
        style, latency = c.ram_style, counted_rom_latency(c)
        constants = rom(m, words, width, index, "column_constants", style=style, latency=latency)
        counts = []
        for slot, half in enumerate(halves):
            total = delay(m, ((half << 1) + shared)[:bits], f"total{slot}", latency)
            constant = constants.word_select(slot, bits + 1)
            count = Mux(constant[0], ~total, total) + constant[1:]
            counts.append(delay(m, count[:bits], f"count{slot}"))
        return counts

    def _result(self, m: Module, slot: int, count: Value) -> Value:
        """A count's code, then the count and the midpoint if they are wanted, without padding."""
        c = self.config
        search = ThresholdSearch(self._model.thresholds.tolist(), c.count_bits, c.ram_style)
        m.submodules[f"search{slot}"] = search
        m.d.comb += search.count.eq(count)
        result: Value = Cat(search.code, search.count_out if c.output_count else Cat())
        if c.output_value:
            table = padded(self._model.values, 1 << c.code_bits)[:, np.newaxis]
            words, clocks = rom_words(table, c.value_bits), rom_latency(c.k)
            value = rom(
                m,
                words,
                c.value_bits,
                search.code,
                f"value{slot}",
                style=c.ram_style,
                latency=clocks,
            )
            result = Cat(delay(m, result, f"beside_value{slot}", clocks), value)
        return delay(m, result, f"result{slot}")

    def _lay_out(self, m: Module, queued: Any) -> None:
        """Pad each field of the queued results to whole bytes."""
        c, payload = self.config, self.o.payload
        m.d.comb += [
            self.o.valid.eq(queued.valid),
            queued.ready.eq(self.o.ready),
            payload.last.eq(queued.payload.last),
        ]
        for slot in range(c.codes_per_beat):
            result = queued.payload.data.word_select(
                slot, len(queued.payload.data) // c.codes_per_beat
            )
            m.d.comb += payload.data.word_select(slot, c.code_field_bits).eq(result[: c.code_bits])
            if c.user_field_bits:
                user = payload.user.word_select(slot, c.user_field_bits)
                if c.output_count:
                    m.d.comb += user[: c.count_field_bits].eq(result[c.code_bits :][: c.count_bits])
                if c.output_value:
                    m.d.comb += user[c.count_field_bits :].eq(result[-c.value_bits :].as_signed())

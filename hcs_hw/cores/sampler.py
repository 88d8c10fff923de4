"""The digital sampler: samples in, sign bits of their projections out."""

from __future__ import annotations

from typing import Any

from amaranth import Cat, Module, Mux, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..config import Config
from ..model import Model
from ..model.matrix import SlidingMatrix
from .memory import padded, rom
from .passes import Passes
from .pipeline import beats, delay
from .schedule import check_buildable, sampler_schedule
from .weights import weights


class Sampler(wiring.Component):
    """Bit j of a frame is 1 if row j of the matrix times the frame is 0 or more.

    Each multiplier sums one row, and all take the same sample. The next frame comes in meanwhile.

    i            Frames of n signed samples, `last` on the final one.
    o            Frames of ⌈m/word_bits⌉ words, the earliest measurement in bit 0.
    frame_error  High for a clock when a frame is dropped because `last` came early or late.
    """

    def __init__(self, config: Config) -> None:
        check_buildable(config)
        self.config = config
        self._schedule = sampler_schedule(config)
        self._matrix = Model(config).weights
        super().__init__(
            {
                "i": In(beats(signed(config.sample_bits))),
                "o": Out(beats(config.word_bits)),
                "frame_error": Out(1),
            }
        )

    @property
    def latency(self) -> int:
        """Clocks from taking a frame's last sample to offering its first word, when idle."""
        return self._schedule.latency

    @property
    def clocks_per_frame(self) -> int:
        """Clocks between back-to-back frames."""
        return self._schedule.clocks_per_frame

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        c, s = self.config, self._schedule
        passes = Passes(m, self, c, s, last_bits=c.sample_bits)
        sample = delay(m, self._with_column_sign(m, passes), "sample")
        products = [
            delay(m, weight * sample, f"product{row}")
            for row, weight in enumerate(weights(m, c, self._matrix, s, passes.sequencer))
        ]
        # The largest sum is n times the product of the two most negative values.
        sum_bits = c.sample_bits + c.coeff_bits + c.n.bit_length() - 1
        sums = passes.accumulate(signed(sum_bits), products)
        negative, _ = passes.read_out([total[-1] for total in sums])
        bits = delay(m, ~Cat(negative), "bits")
        wiring.connect(m, passes.finish(list(bits)), wiring.flipped(self.o))
        return m

    def _with_column_sign(self, m: Module, passes: Passes) -> Value:
        """The buffered sample, times w if the matrix is a sliding one."""
        if not isinstance(self._matrix, SlidingMatrix):
            return passes.beat
        flips = padded(self._matrix.w < 0, 1 << len(passes.address)).astype(int).tolist()
        flip = rom(m, flips, 1, passes.address, "negate", style=self.config.ram_style)
        return Mux(flip, -passes.beat, passes.beat)

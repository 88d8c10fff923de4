"""The digital sampler: its passes and its limits."""

from __future__ import annotations

from .. import limits
from ..config import Config, ceil_pow2
from ..model import Model
from . import streams
from .schedule import Schedule
from .spec import CoreSpec
from .stimulus.sums import SumStimulus
from .stream import Array, Values

#: Clocks from the sequencer to the products.
PRODUCT_DELAY = 5


class MeasuringSpec(CoreSpec):
    """A core that turns samples into bits, and so holds the matrix's magnitudes."""

    def __init__(self, config: Config) -> None:
        super().__init__(config)
        self.takes, self.gives = streams.samples(config), streams.bits(config)
        if config.is_stored:
            self.most_entries = limits.MAX_ROM_BITS // max(8, config.coeff_bits)

    def predict(self, model: Model, frames: Array) -> Values:
        return {"bits": model.measure(model.with_reference(frames))}

    def stimulus(self, model: Model, seed: int) -> SumStimulus:
        return SumStimulus(model, self.takes, seed)

    def keys_behind(self, resource: str) -> tuple[str, ...]:
        return ("m", "n" if self.config.is_stored else "coeff_bits") if resource == "rams" else ()


class SamplerSpec(MeasuringSpec):
    """Each multiplier sums one row. Multipliers that the frame cannot feed are left out."""

    role = "sampler"
    purpose = "Turns each frame of samples into one-bit measurements."
    component = "hcs_hw.cores:Sampler"
    parallelism = ("multipliers",)

    def __init__(self, config: Config) -> None:
        super().__init__(config)
        lanes = min(config.multipliers, ceil_pow2(config.n), ceil_pow2(config.m))
        self.schedule = s = Schedule(
            steps=config.n,
            period=max(config.n, lanes),
            results=config.m,
            lanes=lanes,
            per_group=min(lanes, config.word_bits),
            per_beat=config.word_bits,
            read_delay=1,
            sum_delay=PRODUCT_DELAY,
            finish_delay=1,
        )
        self.latency, self.clocks_per_frame = s.latency, s.clocks_per_frame
        #: How much further on in the ROM of weights each pass starts.
        self.stride = s.period if config.is_stored else lanes
        self.depth = (s.passes - 1) * self.stride + s.period

    def keys_behind(self, resource: str) -> tuple[str, ...]:
        wide = ("sample_bits",) * (resource == "dsps" and self.config.sample_bits > 16)
        return super().keys_behind(resource) or (*self.parallelism, *wide)

"""From a target to a configuration."""

from __future__ import annotations

import bisect
import math
from dataclasses import dataclass

from .. import limits
from ..config import Config, ceil_pow2
from ..cores.schedule import check_buildable
from ..errors import InputError
from ..model.golden import Model
from ..theory import mismatch_rate
from ..tools import Progress
from .parallelism import Rate, choose_parallelism, clocks_per_frame
from .spread import Spread, measure_spread
from .targets import PeakTarget, Target
from .workload import Workload, equal_peaks, gaussian_frames, typical_frames

#: The most noise that rounding to k levels may add, as a share of the counting noise: 0.1 dB.
ROUNDING_SHARE = 1 / 40


@dataclass(frozen=True)
class Plan:
    """A design, with what it is expected to give and what it gave in the model."""

    config: Config
    target: Target
    workload: Workload
    rate: Rate | None
    predicted: float
    spread: Spread

    @property
    def bits_per_sample(self) -> float:
        """What the sampler sends for each sample that it takes."""
        return self.config.m / self.config.n

    @property
    def adc_bits(self) -> int:
        """What a plain ADC would send instead."""
        return self.target.adc_bits(self.workload)

    @property
    def clocks(self) -> dict[str, int]:
        """Clocks that a frame takes in each core."""
        return clocks_per_frame(self.config)

    @property
    def misses(self) -> list[str]:
        """One line for each part of the request that the design does not meet."""
        lines = []
        if self.predicted < self.target.goal:
            most = _most_measurements(self.config, self.workload)
            limit = ", the most allowed," * (self.config.m >= most)
            lines.append(
                f"m = {self.config.m}{limit} gives {self.target.show(self.predicted)}, short of "
                f"{self.target.show(self.target.goal)}: lower the target or n, or leave out any "
                "m, k, range, matrix or basis that you gave"
            )
        elif self.spread.falls_short(self.target):
            lines.append(
                f"the model gives {self.target.show(self.spread.mean)}, where Gaussian matrices "
                f"give {self.target.show(self.predicted)} on average: use a generated matrix "
                "with more coeff_bits, another seed, or a higher target"
            )
        for core, clocks in self.clocks.items():
            if self.rate and clocks > self.rate.clocks:
                lines.append(
                    f"the {core} core takes {clocks} clocks a frame, so it reaches only "
                    f"{self.rate.clock / clocks:.6g} frames/s: lower the frame rate or the target, "
                    "or raise the clock"
                )
        return lines


def plan(
    given: Config,
    target: Target,
    workload: Workload | None = None,
    rate: Rate | None = None,
    seeds: int = 20,
    progress: Progress | None = None,
) -> Plan:
    """The design with the smallest m that meets `target`, or the nearest if none does.

    Keys that were set in `given` are held. Without a workload, an SNR is planned for dense
    Gaussian frames and a peak search for equal peaks.
    """
    if seeds < 1:
        raise InputError(f"seeds = {seeds} is too small: use 1 or more")
    if isinstance(target, PeakTarget):
        if target.peaks >= given.n:
            raise InputError(f"peaks = {target.peaks} is not below n = {given.n}: ask for fewer")
        workload = workload or equal_peaks(given.n, target.peaks)
    signal = workload or gaussian_frames(given.n)
    values, weights = signal.sample(typical_frames(given.n))

    def predict(m: int) -> float:
        # The distribution of the codes does not depend on which Gaussian matrix is used.
        design = _fitted(given, signal, m).replace(matrix="sliding", basis=None)
        return target.predict(Model(design), values, weights)

    m = given.m
    if "m" not in given.model_fields_set:
        fewer = range(1, _most_measurements(given, signal))
        m = 1 + bisect.bisect_left(fewer, True, key=lambda m: predict(m) >= target.goal)
    config = _fitted(given, signal, m)
    if rate:
        config = choose_parallelism(config, rate.clocks, given.model_fields_set)
    check_buildable(config)
    spread = measure_spread(config, target, signal, seeds, progress)
    return Plan(config, target, signal, rate, predict(m), spread)


def _most_measurements(config: Config, workload: Workload) -> int:
    if not config.is_stored:
        return limits.MAX_M
    most = min(limits.MAX_M, limits.MAX_ROM_ENTRIES // config.n)
    return min(most, limits.rom_entries(_fitted(config, workload, most).coeff_bits) // config.n)


def _fitted(given: Config, workload: Workload, m: int) -> Config:
    """`given` with m measurements, and the range, k and coeff_bits that suit them."""
    held = given.model_dump(exclude_unset=True)
    ends = {key: held.get(key, getattr(workload, key)) for key in ("x_min", "x_max")}
    noise = 1 / (2 * math.sqrt(m))
    span = float(mismatch_rate(ends["x_min"]) - mismatch_rate(ends["x_max"]))
    steps = max(2, math.ceil(span / (noise * math.sqrt(12 * ROUNDING_SHARE))))
    # One level short of a power of two fills the code's bits, and keeps zero off a boundary.
    k = ceil_pow2(steps + 2) - 1
    # Rounded entries bias a sparse frame's rates by up to 2^−coeff_bits: half the noise at most.
    coeff_bits = max(6, math.ceil(math.log2(2 / noise)))
    return Config(**{"k": k, "coeff_bits": coeff_bits, **ends, **held, "m": m})

"""From a target to a configuration."""

from __future__ import annotations

import bisect
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .. import limits
from ..config import Config, Design, ceil_pow2, given_keys
from ..design import built_specs, check_limits
from ..errors import InputError, within
from ..model.golden import Model
from ..theory import mismatch_rate
from ..tools import Progress
from .parallelism import Rate, choose_parallelism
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
    #: Whether no larger m can be built.
    at_limit: bool

    @property
    def clocks(self) -> dict[str, int]:
        """Clocks that a frame takes in each core."""
        return {x.role: x.clocks_per_frame for x in built_specs(self.config) if len(x.cores) == 1}

    @property
    def misses(self) -> list[str]:
        """One line for each part of the request that the design does not meet."""
        lines = []
        if self.predicted < self.target.goal:
            limit = ", the most allowed," * self.at_limit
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
    given: Design,
    target: Target,
    workload: Workload | None = None,
    rate: Rate | None = None,
    seeds: int = 20,
    progress: Progress | None = None,
) -> Plan:
    """The design with the smallest m that meets `target`, or the nearest if none does.

    The keys of `given` are held. Without a workload, an SNR is planned for dense
    Gaussian frames and a peak search for equal peaks.
    """
    held = given_keys(given)
    frame = unsized(held)
    within("seeds", seeds, 1, math.inf)
    if isinstance(target, PeakTarget):
        if target.peaks >= frame.n:
            raise InputError(f"peaks = {target.peaks} is not below n = {frame.n}: ask for fewer")
        workload = workload or equal_peaks(frame.n, target.peaks)
    signal = workload or gaussian_frames(frame.n)
    values, weights = signal.sample(typical_frames(frame.n))

    def predict(m: int) -> float:
        # The distribution of the codes does not depend on which Gaussian matrix is used.
        design = _fitted(held, signal, m).replace(matrix="sliding", basis=None)
        return target.predict(Model(design), values, weights)

    m, most = frame.m, _most_measurements(held, signal)
    if "m" not in held:
        fewer = range(1, most)
        m = 1 + bisect.bisect_left(fewer, True, key=lambda m: predict(m) >= target.goal)
    config = _fitted(held, signal, m)
    if rate:
        config = choose_parallelism(config, rate.clocks, held)
    check_limits(built_specs(config))
    spread = measure_spread(config, target, signal, seeds, progress)
    return Plan(config, target, signal, rate, predict(m), spread, m >= most)


def unsized(held: Mapping[str, Any]) -> Config:
    """The design before m is chosen: with the least m, which breaks no limit."""
    return Config(**{"m": 1, **held})


def _most_measurements(held: Mapping[str, Any], workload: Workload) -> int:
    def too_large(m: int) -> bool:
        try:
            # The depth of a ROM in logic depends on the parallelism, which is chosen later.
            check_limits(built_specs(_fitted({**held, "ram_style": "block"}, workload, m)))
        except InputError:
            return True
        return False

    return bisect.bisect_left(range(1, limits.MAX_M + 1), True, key=too_large)


def _fitted(held: Mapping[str, Any], workload: Workload, m: int) -> Config:
    """`held` with m measurements, and the range, k and coeff_bits that suit them."""
    ends = {key: held.get(key, getattr(workload, key)) for key in ("x_min", "x_max")}
    noise = 1 / (2 * math.sqrt(m))
    span = float(mismatch_rate(ends["x_min"]) - mismatch_rate(ends["x_max"]))
    steps = max(2, math.ceil(span / (noise * math.sqrt(12 * ROUNDING_SHARE))))
    # One level short of a power of two fills the code's bits, and keeps zero off a boundary.
    k = ceil_pow2(steps + 2) - 1
    # Rounded entries bias a sparse frame's rates by up to 2^−coeff_bits: half the noise at most.
    coeff_bits = max(6, math.ceil(math.log2(2 / noise)))
    return Config(**{"k": k, "coeff_bits": coeff_bits, **ends, **held, "m": m})

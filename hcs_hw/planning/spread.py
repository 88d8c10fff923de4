"""A design tried in the golden model, with one matrix seed after another."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..config import GENERATED_MATRICES, Config
from ..model.basis import synthesize
from ..model.projection import QuickModel
from ..tools import Progress
from .targets import Target
from .workload import Workload

#: Measurements and samples to work through for each seed.
EFFORT = 1 << 21


@dataclass(frozen=True)
class Spread:
    """The target's figure for each seed, from the design's own seed upwards."""

    results: tuple[float, ...]
    frames: int

    @property
    def mean(self) -> float:
        """The mean over seeds."""
        return float(np.mean(self.results))

    @property
    def deviation(self) -> float:
        """The standard deviation between seeds: NaN for one seed, or if a result is exact."""
        known = len(self.results) > 1 and np.isfinite(self.results).all()
        return float(np.std(self.results, ddof=1)) if known else np.nan

    def falls_short(self, target: Target) -> bool:
        """Whether the mean misses `target` by more than the luck of these seeds explains."""
        seeds = len(self.results)
        luck = 3 * np.nan_to_num(self.deviation) / np.sqrt(seeds)
        return bool(self.mean + luck < target.goal - target.tolerance(self.frames * seeds))


def measure_spread(
    config: Config, target: Target, workload: Workload, seeds: int, progress: Progress | None = None
) -> Spread:
    """Run the same frames through `seeds` matrices, or through the one matrix of a file."""
    values, weights = workload.sample(max(8, EFFORT // (config.m + config.n)))
    samples = np.rint(synthesize(config, values) * 32_767)
    seeds = seeds if config.matrix in GENERATED_MATRICES else 1
    results = []
    for index in range(seeds):
        model = QuickModel(config.replace(seed=(config.seed + index) % 2**63, sample_bits=16))
        codes = model.recover(model.measure(samples))
        results.append(target.score(model.midpoints[codes], values, weights))
        if progress:
            progress(index + 1, seeds)
    return Spread(tuple(results), len(values))

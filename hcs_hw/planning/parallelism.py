"""The least hardware that keeps up with a frame rate."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass

from .. import limits
from ..config import Config
from ..cores.comparator_timing import ComparatorTiming
from ..cores.schedule import recovery_schedule, sampler_schedule
from ..errors import InputError

_CHOICES = {
    "multipliers": (1, limits.MAX_MULTIPLIERS),
    "word_bits": (8, limits.MAX_WORD_BITS),
    "lanes": (1, limits.MAX_LANES),
    "codes_per_beat": (1, limits.MAX_CODES_PER_BEAT),
}


@dataclass(frozen=True)
class Rate:
    """Frames a second, and the clock in hertz that the cores will run at."""

    frame_rate: float
    clock: float

    def __post_init__(self) -> None:
        for name, value in (("frame rate", self.frame_rate), ("clock", self.clock)):
            if not 1e-9 <= value <= 1e15:
                raise InputError(f"a {name} of {value:g} Hz is not valid: use one above 0")

    @property
    def clocks(self) -> int:
        """The most clocks that a frame may take."""
        return math.floor(self.clock / self.frame_rate * (1 + 1e-12))


def clocks_per_frame(config: Config) -> dict[str, int]:
    """What a frame takes in each core. The front end, not parallelism, paces a comparator's."""
    clocks = {
        "sampler": sampler_schedule(config).clocks_per_frame,
        "recovery": recovery_schedule(config).clocks_per_frame,
    }
    if config.dacs is not None:
        clocks["comparator_sampler"] = ComparatorTiming(config).clocks_per_frame
    return clocks


def choose_parallelism(config: Config, clocks: int, held: Collection[str] = ()) -> Config:
    """The smallest cores that take at most `clocks` a frame, or else the fastest.

    The keys in `held` keep their values.
    """

    def sampler_cost(design: Config) -> tuple[int, ...]:
        return max(clocks, sampler_schedule(design).clocks_per_frame), design.multipliers

    def recovery_cost(design: Config) -> tuple[int, ...]:
        late = max(clocks, recovery_schedule(design).clocks_per_frame)
        # Of equal tiles, take one near 4 : 1. A lane costs a counter, and a row a buffer bit.
        outline = design.word_bits + 4 * design.lanes
        return late, design.word_bits * design.lanes, design.codes_per_beat, outline

    config = min(
        _variants(config, ("word_bits", "lanes", "codes_per_beat"), held), key=recovery_cost
    )
    return min(_variants(config, ("multipliers",), held), key=sampler_cost)


def _variants(config: Config, keys: tuple[str, ...], held: Collection[str]) -> Iterator[Config]:
    """Every valid design with powers of two for those of `keys` that are free."""
    free = [key for key in keys if key not in held]
    powers = [
        [1 << bits for bits in range(low.bit_length() - 1, high.bit_length())]
        for low, high in (_CHOICES[key] for key in free)
    ]
    for values in itertools.product(*powers):
        with contextlib.suppress(InputError):
            yield config.replace(**dict(zip(free, values, strict=True)))

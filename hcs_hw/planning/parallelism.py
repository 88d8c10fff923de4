"""The least hardware that keeps up with a frame rate."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass

from ..config import Config
from ..design import CoreSpec, built_specs
from ..errors import InputError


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


def choose_parallelism(config: Config, clocks: int, held: Collection[str] = ()) -> Config:
    """The smallest cores that take at most `clocks` a frame, or else the fastest.

    The keys in `held` keep their values.
    """
    allowed: dict[type[CoreSpec], int] = {}
    for core in built_specs(config):
        variants = _variants(config, [x for x in core.parallelism if x not in held])
        # A key that two cores share must still suit the earlier one.
        kept = (x for x in variants if all(y(x).clocks_per_frame <= allowed[y] for y in allowed))
        best = min(map(type(core), kept), key=lambda x: (max(clocks, x.clocks_per_frame), x.area))
        config, allowed[type(core)] = best.config, max(clocks, best.clocks_per_frame)
    return config


def _variants(config: Config, keys: list[str]) -> Iterator[Config]:
    """Every valid design with powers of two for `keys`."""
    bounds = (Config.model_json_schema()["properties"][key] for key in keys)
    powers = [
        [1 << x for x in range(b["maximum"].bit_length()) if 1 << x >= b["minimum"]] for b in bounds
    ]
    for values in itertools.product(*powers):
        with contextlib.suppress(InputError):
            yield config.replace(**dict(zip(keys, values, strict=True)))

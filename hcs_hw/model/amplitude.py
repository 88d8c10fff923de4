"""The scale that sign bits lose, regained from a known level on the last of the n inputs."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..config import Config
from ..errors import InputError
from .basis import synthesize
from .dequantizers import ITERATIONS, dequantize
from .golden import Model, unit_norm


@dataclass(frozen=True)
class Reference:
    """A known level on the last input, so that a frame carries n − 1 samples.

    Frames are independent of each other: `attach` and `restore` take any batch.
    """

    #: The level in the signal's units, volts for example.
    level: float
    #: An integer sample is round(value × scale).
    scale: float = 1.0

    @classmethod
    def fitted(cls, level: float, scale: float, config: Config) -> Self:
        """A reference for a signal whose own samples fit `sample_bits` at `scale`.

        The scale drops if the level would not fit too, and the level moves to the nearest integer
        sample.
        """
        if config.n < 2 or config.sample_bits < 2:
            raise InputError("a reference takes one input: use n and sample_bits of 2 or more")
        if not 0 < level < math.inf:
            raise InputError(f"reference = {level!r} is not valid: use a level above 0")
        scale = min(scale, (2 ** (config.sample_bits - 1) - 1) / level)
        if round(level * scale) < 1:
            raise InputError(
                f"reference = {level:g} rounds to a sample of 0: use a level near a frame's norm"
            )
        return cls(round(level * scale) / scale, scale)

    def attach(self, values: ArrayLike, config: Config) -> NDArray[np.int64]:
        """(frames, n − 1) values → (frames, n) integer samples that end with the reference."""
        given = np.asarray(values, np.float64)
        whole = np.concatenate([given, np.full((*given.shape[:-1], 1), self.level)], axis=-1)
        top = 2 ** (config.sample_bits - 1)
        return np.clip(np.rint(whole * self.scale), -top, top - 1).astype(np.int64)

    def restore(
        self,
        model: Model,
        bits: ArrayLike,
        method: str = "midpoint",
        sparsity: int | None = None,
        iterations: int = ITERATIONS,
    ) -> NDArray[np.float64]:
        """(frames, m) bits → (frames, n − 1) values in the signal's units, from the bits alone.

        The arguments are those of `dequantize`. `sparsity` leaves the reference out.
        """
        config = model.config
        if isinstance(sparsity, int) and 0 < sparsity < config.n:
            sparsity += 1
        found = dequantize(model, bits, method, sparsity, iterations)
        if not method.startswith("biht"):
            # The noise of all the other entries inflates the norm that `found` was divided by.
            cosine = synthesize(config, np.cos(np.pi * model.count(bits) / config.m))[..., -1:]
        else:
            cosine = found[..., -1:]
        # A share below the counting noise says only that the frame is far above the reference.
        cosine = np.clip(cosine, 1 / math.sqrt(config.m + 1), 1)
        return self.level * np.tan(np.arccos(cosine)) * unit_norm(found[..., :-1])


def amplitude_errors(values: ArrayLike, restored: ArrayLike) -> NDArray[np.float64]:
    """|‖restored‖/‖values‖ − 1| for each frame that is not all zeros."""
    true, found = (np.linalg.norm(np.atleast_2d(x), axis=-1) for x in (values, restored))
    return np.abs(found[true > 0] / true[true > 0] - 1)

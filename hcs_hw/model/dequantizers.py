"""From bits to real-valued frames of unit norm."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError
from .golden import Model, unit_norm

METHODS = ("midpoint",)


def dequantize(model: Model, bits: ArrayLike, method: str = "midpoint") -> NDArray[np.float64]:
    """(frames, m) bits → (frames, n) values of unit norm. An all-zero result stays zero."""
    if method not in METHODS:
        raise InputError(f"unknown method {method!r}: use one of {', '.join(METHODS)}")
    return unit_norm(model.midpoints[model.recover(bits)])

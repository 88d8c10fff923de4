"""The model's sums for a large sliding matrix, in m·log m steps a frame where it takes m·n.

Rows and columns of that matrix are windows on one sequence, so each sum is a correlation.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model import Model
from ..model.matrix import SlidingMatrix

#: Up to this many entries the model itself is quick.
PLAIN_ENTRIES = 1 << 26


def measure(model: Model, frames: NDArray[np.int64]) -> NDArray[np.uint8]:
    """`model.measure(frames)`."""
    matrix = model.weights
    if not isinstance(matrix, SlidingMatrix) or model.config.m * model.config.n <= PLAIN_ENTRIES:
        return model.measure(frames)
    signed = frames * matrix.w
    # A byte at a time, to keep the sums small enough for floating point to find exactly.
    sums = sum(
        _windows(matrix.g, np.sign(signed) * (np.abs(signed) >> shift & 255)) << shift
        for shift in range(0, model.config.sample_bits, 8)
    )
    return np.asarray(sums >= 0, np.uint8)


def count(model: Model, bits: NDArray[np.uint8]) -> NDArray[np.int64]:
    """`model.count(bits)`."""
    matrix = model.phi
    if not isinstance(matrix, SlidingMatrix) or model.config.m * model.config.n <= PLAIN_ENTRIES:
        return model.count(bits)
    agreement = _windows(np.sign(matrix.g), 2 * bits.astype(np.int64) - 1) * matrix.w
    return (model.config.m - agreement) // 2


def _windows(sequence: NDArray[Any], rows: NDArray[np.int64]) -> NDArray[np.int64]:
    """Σ_i row[i] · sequence[i + j], for each row and every j."""
    from scipy.signal import fftconvolve

    sums = fftconvolve(sequence[None].astype(float), rows[:, ::-1].astype(float), axes=1)
    return np.rint(sums[:, rows.shape[1] - 1 : len(sequence)]).astype(np.int64)

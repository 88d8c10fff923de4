"""Exact products with the matrix that the bits were measured with, for iterative recovery.

An iteration on signs turns the last place of a sum into a different result. All values here are
whole numbers, so a frame gives the same sums in any batch and under any BLAS.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .basis import ONE, fixed_basis
from .golden import Model
from .matrix import SlidingMatrix

Floats = NDArray[np.float64]

#: A sliding matrix of more entries is applied by FFT, and never held whole.
MAX_HELD_SLIDING = 1 << 21


class HeldProjection:
    """A matrix A held whole. Columns and rows that meet only zeros are skipped."""

    def __init__(self, entries: NDArray[np.number]) -> None:
        self.entries = entries.astype(np.float64)
        #: The root mean square of an entry.
        self.rms = float(np.sqrt(np.mean(np.einsum("ij,ij->i", self.entries, self.entries))))
        self.rms /= np.sqrt(entries.shape[1])

    def forward(self, frames: Floats) -> Floats:
        """Ax for each frame."""
        return _product(frames, self.entries.T, sparse_below=1 / 16)

    def backward(self, residuals: Floats) -> Floats:
        """Aᵀr for each residual."""
        return _product(residuals, self.entries, sparse_below=1 / 3)


class SlidingProjection:
    """A sliding matrix A as a correlation. The FFT's error is far below ½, and is rounded off."""

    def __init__(self, matrix: SlidingMatrix) -> None:
        self.signs = matrix.w
        self.length = len(matrix.g)
        self.size = 1 << (self.length - 1).bit_length()
        self.spectrum = np.fft.rfft(matrix.g.astype(np.float64), self.size)
        self.rms = float(np.sqrt(np.mean(matrix.g.astype(np.float64) ** 2)))

    def forward(self, frames: Floats) -> Floats:
        """Ax for each frame."""
        return self._correlate(frames * self.signs)

    def backward(self, residuals: Floats) -> Floats:
        """Aᵀr for each residual."""
        return self._correlate(residuals) * self.signs

    def _correlate(self, rows: Floats) -> Floats:
        product = self.spectrum * np.fft.rfft(rows, self.size).conj()
        return np.rint(np.fft.irfft(product, self.size)[:, : self.length - rows.shape[1] + 1])


Projection = HeldProjection | SlidingProjection


def make_projection(model: Model) -> Projection:
    """The map from a frame's samples, or its coefficients under a basis, to the sampler's sums."""
    config, weights = model.config, model.weights
    if config.basis is not None:
        # The sampler's rounded weights, turned back with four more bits, are truer than Φ.
        turned = weights.block().astype(np.float64) @ fixed_basis(config)
        return HeldProjection(np.rint(turned * (16 / ONE)))
    if isinstance(weights, SlidingMatrix) and config.m * config.n > MAX_HELD_SLIDING:
        return SlidingProjection(weights)
    return HeldProjection(weights.block())


def _product(rows: Floats, matrix: Floats, sparse_below: float) -> Floats:
    used = np.flatnonzero(rows.any(axis=0))
    if len(used) < sparse_below * len(matrix):
        return rows[:, used] @ matrix[used]
    return rows @ matrix

"""Exact products with the matrix that the bits were measured with, by a transform if it is large.

An iteration on signs turns the last place of a sum into a different result. All values here are
whole numbers, so a frame gives the same sums in any batch and under any BLAS.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..draws import hadamard
from .basis import ONE, fixed_basis
from .golden import BLOCK, Model, spans
from .matrix import DyadicMatrix, SlidingMatrix, StoredMatrix

Floats = NDArray[np.float64]

#: A sliding or dyadic matrix of more entries is applied by a transform, and never held whole.
MAX_HELD = 1 << 21
#: Up to this many entries the model itself is quick.
PLAIN_ENTRIES = 1 << 25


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
        return np.rint(np.fft.irfft(product, self.size)[..., : self.length - rows.shape[-1] + 1])


class DyadicProjection:
    """A dyadic matrix A, whose blocks the Hadamard transform makes diagonal."""

    def __init__(self, matrix: DyadicMatrix) -> None:
        self.signs, self.m, size = matrix.w, matrix.m, matrix.d.shape[1]
        self.spectra = hadamard(matrix.g.reshape(-1, size)) / size
        self.rms = float(np.sqrt(np.mean(matrix.g.astype(np.float64) ** 2)))

    def forward(self, frames: Floats) -> Floats:
        """Ax for each frame."""
        spectrum = hadamard(_filled(frames * self.signs, self.spectra.shape[1]))
        sums = hadamard(spectrum[..., np.newaxis, :] * self.spectra)
        return sums.reshape(*frames.shape[:-1], self.spectra.size)[..., : self.m]

    def backward(self, residuals: Floats) -> Floats:
        """Aᵀr for each residual."""
        shape = *residuals.shape[:-1], *self.spectra.shape
        spectra = hadamard(_filled(residuals, self.spectra.size).reshape(shape))
        return hadamard((spectra * self.spectra).sum(axis=-2))[..., : len(self.signs)] * self.signs


def _filled(rows: Floats, size: int) -> Floats:
    return np.pad(rows, [(0, 0)] * (rows.ndim - 1) + [(0, size - rows.shape[-1])])


def _transformed(matrix: SlidingMatrix | DyadicMatrix) -> SlidingProjection | DyadicProjection:
    if isinstance(matrix, SlidingMatrix):
        return SlidingProjection(matrix)
    return DyadicProjection(matrix)


Projection = HeldProjection | SlidingProjection | DyadicProjection
_made: WeakKeyDictionary[Model, Projection] = WeakKeyDictionary()


def make_projection(model: Model) -> Projection:
    """The map from a frame's samples, or its coefficients under a basis, to the sampler's sums."""
    if model not in _made:
        _made[model] = _projection(model)
    return _made[model]


def _projection(model: Model) -> Projection:
    config, weights = model.config, model.weights
    if config.basis is not None:
        # The sampler's rounded weights, turned back with four more bits, are truer than Φ.
        turned = weights.block().astype(np.float64) @ fixed_basis(config)
        return HeldProjection(np.rint(turned * (16 / ONE)))
    if not isinstance(weights, StoredMatrix) and config.m * config.n > MAX_HELD:
        return _transformed(weights)
    return HeldProjection(weights.block())


def exactly(
    product: Callable[[Floats], Floats], rows: NDArray[Any], unit: float, kind: Any = np.float64
) -> NDArray[Any]:
    """`product(rows) / unit` for real rows, which are first rounded to 22 bits of their norm."""
    scale = 2.0**22 / np.sqrt((rows * rows).sum(axis=1, keepdims=True) + 1e-20)
    sums = product(np.rint(rows * scale).astype(np.float64, copy=False)).astype(kind, copy=False)
    return sums * (1 / unit / scale).astype(kind)


class QuickModel(Model):
    """The model's results in m·log m steps a frame, where a large matrix takes it m·n."""

    def measure(self, frames: ArrayLike) -> NDArray[np.uint8]:
        c, matrix = self.config, self.weights
        if isinstance(matrix, StoredMatrix) or c.m * c.n <= PLAIN_ENTRIES:
            return super().measure(frames)
        x, forward = self.check_samples(frames).astype(np.int64), _transformed(matrix).forward
        # A byte at a time, to keep the sums small enough for floating point to find exactly.
        sums = sum(
            forward(np.sign(x) * (np.abs(x) >> shift & 255)).astype(np.int64) << shift
            for shift in range(0, c.sample_bits, 8)
        )
        return np.asarray(sums >= 0, np.uint8)

    def count(self, bits: ArrayLike) -> NDArray[np.int64]:
        c, phi = self.config, self.phi
        if isinstance(phi, StoredMatrix) or c.m * c.n <= PLAIN_ENTRIES:
            return super().count(bits)
        signs = _transformed(replace(phi, g=np.sign(phi.g)))
        return (c.m - signs.backward(np.where(bits, 1.0, -1.0)).astype(np.int64)) // 2


def row_blocks(model: Model) -> Iterator[NDArray[np.int64]]:
    """The sampler's weights, a few rows at a time."""
    c = model.config
    return (model.weights.block(rows).astype(np.int64) for rows in spans(c.m, BLOCK // c.n))


def row_sums(model: Model, samples: NDArray[np.int64]) -> NDArray[np.int64]:
    """The m sums of each frame, whose signs are its bits."""
    return np.concatenate([samples @ block.T for block in row_blocks(model)], axis=-1)


def _product(rows: Floats, matrix: Floats, sparse_below: float) -> Floats:
    used = np.flatnonzero(rows.any(axis=0))
    if len(used) < sparse_below * len(matrix):
        return rows[:, used] @ matrix[used]
    return rows @ matrix

"""How much the bits at each position look like a frame: a quick, rough test by correlation."""

from __future__ import annotations

import numpy as np
from scipy import fft

from ..design.stream import UNKNOWN, Array
from ..limits import MAX_STORED_ENTRIES
from ..model import Model
from ..model.golden import BLOCK, spans
from ..model.matrix import SlidingMatrix
from .tape import Tape

#: Deviations above chance at which the evidence for a frame starts to count.
_CHANCE = 4


class Search:
    """Bits of one frame correlate with the matrix's columns, and any other bits do not."""

    def __init__(self, model: Model, span: int) -> None:
        """`span` is the number of positions that one call tries."""
        c, matrix = model.config, model.weights
        self._n, self._m, self._span = c.n, c.m, span
        # The columns of a sliding matrix are shifts of one, so a single correlation serves for all.
        self._shifts = c.n if isinstance(matrix, SlidingMatrix) else 1
        self._matrix, self._size = matrix, fft.next_fast_len(span + self._shifts + c.m, real=True)
        self._spans = list(spans(c.n // self._shifts, BLOCK // self._size))
        held = c.m * c.n // self._shifts <= MAX_STORED_ENTRIES
        self._held = [self._spectra(x) for x in self._spans] if held else None

    def _spectra(self, span: slice) -> Array:
        if isinstance(matrix := self._matrix, SlidingMatrix):
            columns = matrix.g[np.newaxis, self._n // 2 :][:, : self._m].astype(np.float32)
        else:
            columns = matrix.block(columns=span).T.astype(np.float32)
        columns -= columns.mean(axis=1, keepdims=True)
        columns /= np.maximum(np.linalg.norm(columns, axis=1, keepdims=True), 1e-6)
        return np.asarray(fft.rfft(columns, self._size).conj())

    def evidence(self, tape: Tape, first: int) -> Array:
        """Roughly the log-likelihood in nats that a frame starts at each place from `first` on."""
        count = self._span + self._shifts - 1
        start = first - (self._shifts - 1 - self._shifts // 2)
        bits = tape.values(start, start + count + self._m - 1)
        signs = np.where(bits == UNKNOWN, 0, 2 * bits - 1).astype(np.float32)
        spectrum, power = fft.rfft(signs, self._size), np.zeros(count + 1)
        for spectra in self._held or map(self._spectra, self._spans):
            sums = fft.irfft(spectra * spectrum, self._size)[:, :count]
            power[1:] += np.square(sums).sum(axis=0)
        running = np.cumsum(power)
        energy = running[self._shifts :] - running[: -self._shifts]
        return np.maximum(0, energy - self._n - _CHANCE * np.sqrt(2 * self._n)) / 2

"""A signal in volts, and how far a front end's decisions on it fall short of the ideal ones."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ..model import Model, dequantize
from ..model.amplitude import Reference
from ..model.golden import BLOCK, spans, unit_norm
from ..model.snr import snr_db
from .protocol import Board, Volts

Bits = NDArray[np.uint8]


@dataclass(frozen=True)
class Stimulus:
    """The frames of one co-simulation, and the way they are recovered."""

    model: Model
    #: In the file's units, without the reference, and as the model's integers, with it.
    values: NDArray[np.float64]
    samples: NDArray[np.int64]
    volts_per_unit: float
    #: An integer sample is a value times this.
    scale: float
    reference: Reference | None = None
    method: str = "midpoint"
    sparsity: int | None = None

    @property
    def inputs(self) -> Volts:
        """What the front end holds. It is the integers in volts, so that an ideal one is exact."""
        return self.samples.astype(np.float64) * (self.volts_per_unit / self.scale)

    def only(self, frames: NDArray[np.intp]) -> Self:
        """The same with fewer frames."""
        return replace(self, values=self.values[frames], samples=self.samples[frames])

    def recovered(self, bits: Bits) -> NDArray[np.float64]:
        """In the file's units: scaled by the reference, or else by each frame's true norm."""
        if self.reference:
            return self.reference.restore(self.model, bits, self.method, self.sparsity)
        norms = np.linalg.norm(self.values, axis=1, keepdims=True)
        return norms * dequantize(self.model, bits, self.method, self.sparsity)

    def snr_db(self, bits: Bits) -> float:
        """The SNR with each frame's true norm."""
        return snr_db(self.values, unit_norm(self.recovered(bits)))

    def sums(self, board: Board) -> Volts:
        """The (frames, m) volts that an ideal front end gives its comparator."""
        c, inputs = self.model.config, self.inputs
        parts = [inputs @ self.model.weights.block(rows).T for rows in spans(c.m, BLOCK // c.n)]
        return np.hstack(parts) * (board.gain / 2 ** (c.coeff_bits - 1))


def apparent_offset(sums: Volts, decisions: Bits) -> float:
    """The threshold at which the ideal sums give as many ones; NaN if all decisions are alike."""
    rising, zeros = np.sort(sums, axis=None), decisions.size - np.count_nonzero(decisions)
    return float(rising[zeros - 1] + rising[zeros]) / 2 if 0 < zeros < len(rising) else math.nan

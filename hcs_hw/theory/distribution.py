"""What one coordinate's code is, over all Gaussian matrices."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import betainc

from ..errors import InputError
from ..model.golden import Model


def mismatch_rate(x: ArrayLike) -> NDArray[np.float64]:
    """Theorem 1: the chance that a bit differs from a column's sign, for x = x_i/‖x‖."""
    values = np.asarray(x, np.float64)
    if not np.all(np.abs(values) <= 1 + 1e-9):
        raise InputError("a normalised sample lies from −1 to 1: divide the frame by its norm")
    return np.arccos(np.clip(values, -1, 1)) / np.pi


def code_distribution(model: Model, x: ArrayLike) -> NDArray[np.float64]:
    """The exact chance of each code, as a last axis of k, for normalised samples `x`.

    The count is binomial, and code q takes the counts above T_{q+1} up to T_q.
    """
    m = model.config.m
    rate = mismatch_rate(x)[..., None]
    # No threshold reaches m, and with k above m many are the same.
    limits, where = np.unique(model.thresholds, return_inverse=True)
    at_most = betainc(m - limits, limits + 1, 1 - rate)[..., where]
    above = betainc(limits + 1, m - limits, rate)[..., where]
    # Each tail is differenced where it is small, so that tiny chances keep their digits.
    from_low_counts = -np.diff(at_most, prepend=1, append=0)
    from_high_counts = np.diff(above, prepend=0, append=1)
    in_low_tail = np.insert(at_most, 0, 1, axis=-1) < 0.5
    return np.abs(np.where(in_low_tail, from_low_counts, from_high_counts))

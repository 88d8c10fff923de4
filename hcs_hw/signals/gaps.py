"""Empty cells, NaN, infinity and unknown bits."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from .request import Request
from .table import Array


def treat_gaps(
    values: Array, request: Request, locate: Callable[[int], str]
) -> tuple[Array, slice | Array]:
    """Rows of samples without gaps, and which rows those are.

    Unless `gaps` says otherwise, rows with no value at either end are left out, and any other
    gap is an error.
    """
    if not values.size:
        raise request.error("it holds no samples", "check the export")
    how = request.options.gaps
    if how == "keep" or values.dtype.kind in "biu":
        return values, slice(None)
    if values.dtype == object:
        known = np.vectorize(lambda x: type(x) is int or math.isfinite(x), [bool])(values)
    elif np.isfinite(values.min()) and np.isfinite(values.max()):
        return values, slice(None)
    else:
        known = np.isfinite(values)
    if known.all():
        return values, slice(None)
    if not known.any(axis=0).all():
        what = "the channel" if values.shape[1] == 1 else "one of its columns"
        raise request.error(f"{what} holds no value at all", "check the export and --channel")

    start, end = 0, len(values)
    if how is None and request.use != "matrix":
        filled = known.any(axis=1)
        start, end = int(filled.argmax()), end - int(filled[::-1].argmax())
        for count, side in ((start, "start"), (len(values) - end, "end")):
            if count:
                rows = "1 row" if count == 1 else f"{count} rows"
                request.warn(f"left out {rows} with no value (empty or NaN) at the {side}")
    values, known = values[start:end], known[start:end]
    full = known.all(axis=1)
    if full.all():
        return values, slice(start, end)
    count = known.size - int(np.count_nonzero(known))
    cause = (
        f"{count} of {known.size} values {'is' if count == 1 else 'are'} empty, NaN, infinite or "
        f"unknown, the first on {locate(start + int(full.argmin()))}"
    )
    if how in (None, "error") or (how == "drop" and not full.any()):
        raise request.error(cause, "correct that, or use --gaps interpolate, zero or drop")
    if how == "drop":
        request.warn(f"{cause}: their rows are left out")
        return values[full], full
    if how == "zero":
        request.warn(f"{cause}: they are set to zero")
        values[~known] = 0
        return values, slice(start, end)
    if values.dtype == object:
        raise request.error(cause, "words this wide cannot be interpolated, so use --gaps drop")
    request.warn(f"{cause}: they are interpolated")
    for column, good in zip(values.T, known.T, strict=True):
        _interpolate(column, good)
    return values, slice(start, end)


def _interpolate(column: Array, known: Array) -> None:
    """Draw a line across each gap, and hold the nearest value at either end."""
    missing = np.flatnonzero(~known)
    edges = np.unique(np.clip(np.concatenate([missing - 1, missing + 1]), 0, len(column) - 1))
    edges = edges[known[edges]]
    if len(missing):
        column[missing] = np.interp(missing, edges, column[edges].astype(np.float64))

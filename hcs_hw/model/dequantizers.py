"""From bits to real-valued frames of unit norm. docs/planning.md compares the methods."""

from __future__ import annotations

from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import one_of, within
from .basis import synthesize
from .biht import Biht, Box, keep_largest
from .golden import BLOCK, Model, spans, unit_norm
from .projection import Floats, make_projection

METHODS = ("midpoint", "denoised", "biht", "biht-box", "biht-plain")
#: The most steps that a BIHT method takes on a frame, unless told otherwise.
ITERATIONS = 3_000
#: Steps without a new best after which BIHT stops. The baseline waits until it has converged.
PATIENCE = 200
PLAIN_PATIENCE = 1_000
#: "biht" drops its box after this many such steps, and ends with this many centring steps.
BOX_PATIENCE = 1
CENTRING_STEPS = 30
#: The chance that the widened box misses any entry of a frame.
BOX_RISK = 0.01


def dequantize(
    model: Model,
    bits: ArrayLike,
    method: str = "midpoint",
    sparsity: int | None = None,
    iterations: int = ITERATIONS,
) -> NDArray[np.float64]:
    """(frames, m) bits → (frames, n) samples of unit norm. An all-zero result stays zero.

    - "midpoint": the middle of each code's cell.
    - "denoised": the same, but zero where counting noise alone could have given the value.
    - "biht": BIHT from the HCS result, first inside a confidence box, then free, then centred.
    - "biht-box": the paper's BIHT, held inside each code's cell.
    - "biht-plain": BIHT from zero, which makes no use of HCS.

    `sparsity` is the number of non-zero samples in a frame, or of coefficients under a basis;
    None means dense. `iterations` caps the steps of a BIHT method.
    """
    config = model.config
    one_of("method", method, METHODS)
    within("sparsity", 1 if sparsity is None else sparsity, 1, config.n)
    within("iterations", iterations, 1, np.inf)
    counts = model.count(bits)
    if method in ("midpoint", "denoised"):
        found = model.midpoints[model.encode(counts)]
        if method == "denoised":
            # Of n zeros, the noisiest comes out near √(2 ln n) deviations of π/(2√m).
            found = np.where(found**2 > np.log(config.n) * np.pi**2 / (2 * config.m), found, 0.0)
        return unit_norm(synthesize(config, keep_largest(found, sparsity)))
    projection = make_projection(model)
    bit_rows, count_rows = np.reshape(bits, (-1, config.m)), counts.reshape(-1, config.n)
    found = np.empty(count_rows.shape)
    for batch in spans(len(found), BLOCK // 4 // (config.m + config.n)):
        signs = np.where(bit_rows[batch], 1.0, -1.0)
        problem = Biht(projection, signs, sparsity, np.full(len(signs), min(iterations, 2**62)))
        found[batch] = _solve(problem, method, model, count_rows[batch])
    return unit_norm(synthesize(config, found)).reshape(counts.shape)


def _solve(problem: Biht, method: str, model: Model, counts: NDArray[np.int64]) -> Floats:
    if method == "biht-plain":
        return problem.descend(problem.first_step(), PLAIN_PATIENCE)
    codes = model.encode(counts)
    cells = model.boundaries[codes], model.boundaries[codes + 1]
    if method == "biht-box":
        return problem.descend(model.midpoints[codes], PATIENCE, cells)
    # The counts are the HCS result before it is rounded to k levels or clipped to the range.
    rates = counts / model.config.m
    start = unit_norm(keep_largest(np.sin(np.pi * (0.5 - rates)), problem.sparsity))
    centring = min(CENTRING_STEPS, int(problem.budget[0]) // 2)
    problem.budget -= centring
    boxed = problem.descend(start, BOX_PATIENCE, _widened(cells, rates, model.config.m))
    free = problem.descend(unit_norm(keep_largest(boxed, problem.sparsity)), PATIENCE)
    problem.budget += centring
    return problem.centre(free, centring)


def _widened(cells: Box, rates: Floats, m: int) -> Box:
    """Each cell, joined with a confidence interval around its count."""
    reach = -NormalDist().inv_cdf(BOX_RISK / (2 * rates.shape[1])) / (2 * np.sqrt(m))
    low, high = (np.cos(np.pi * np.clip(rates + side * reach, 0, 1)) for side in (1, -1))
    return np.minimum(cells[0], low), np.maximum(cells[1], high)

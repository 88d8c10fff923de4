"""Frames that make a small error in the arithmetic show at the ports.

A wrong count shows only beside a threshold, and a wrong sum only beside zero, so that is where
these frames put them.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ..model import Model
from ..model.golden import BLOCK, spans

Frame = NDArray[Any]


def count_targets(model: Model) -> NDArray[np.int64]:
    """0, m, and both sides of every threshold, those furthest from m/2 first."""
    m, thresholds = model.config.m, model.thresholds
    counts = np.unique(np.clip([0, m, *thresholds, *(thresholds + 1)], 0, m))
    return counts[np.argsort(-np.abs(2 * counts - m), kind="stable")]


def threshold_frames(model: Model, rng: Generator, searches: int = 1) -> Iterator[Frame]:
    """Bits that between them give each of `count_targets` to each threshold search.

    A frame forces two columns, and what the others hit by chance is not forced again. A third
    would gain little: no two unrelated columns can both be further than m/4 from m/2.
    """
    n, targets = model.config.n, count_targets(model)
    wanted = np.ones((len(targets), searches), bool)
    while wanted.any():
        index, slot = np.argwhere(wanted)[0]
        wanted[index, slot] = False
        column = int(rng.choice(np.arange(slot, n, searches)))
        bits = _forced(model, rng, column, int(targets[index]), targets, wanted)
        counts = model.count(bits)
        for slot in range(searches):
            wanted[np.isin(targets, counts[slot::searches]), slot] = False
        yield bits


def bit_frames(model: Model, rng: Generator) -> Iterator[Frame]:
    """Endless bits: all 0, all 1, then random ones, mostly with two counts beside a threshold."""
    c, targets = model.config, count_targets(model)
    yield from (np.full(c.m, bit, np.uint8) for bit in (0, 1))
    while True:
        for column in rng.permutation(c.n).tolist():
            kind, count = rng.random(), int(rng.choice(targets))
            if kind < 0.15:
                yield (rng.random(c.m) < rng.random()).astype(np.uint8)
            elif kind < 0.4:  # whole words that agree or differ, for the popcounts' carries
                yield _signs(model, column) ^ np.roll(np.arange(c.m) < count, rng.integers(c.m))
            else:
                choices = rng.permutation(targets)
                yield _forced(model, rng, column, count, choices, np.ones((len(targets), 1), bool))


def _forced(
    model: Model, rng: Generator, column: int, count: int, targets: Frame, wanted: Frame
) -> Frame:
    """Bits that give `column` its `count`, and another column the first wanted target it can."""
    c, signs = model.config, _signs(model, column)
    # With `a` flips where the two columns agree and `count − a` where they differ, the other
    # column's count is a + (differences − (count − a)).
    best, differ, agreeing = len(targets), np.zeros(c.m, bool), count
    for other in rng.permutation(c.n)[:8].tolist():
        unlike = signs != _signs(model, other)
        differences = int(unlike.sum())
        a, odd = np.divmod(targets + count - differences, 2)
        fits = (a >= max(0, count - differences)) & (a <= min(count, c.m - differences))
        found = np.flatnonzero(wanted[:, other % wanted.shape[1]] & fits & (odd == 0))
        if other != column and len(found) and found[0] < best:
            best, differ, agreeing = int(found[0]), unlike, int(a[found[0]])
    for rows, flips in ((~differ, agreeing), (differ, count - agreeing)):
        signs[rng.permutation(np.flatnonzero(rows))[:flips]] ^= 1
    return signs


def _signs(model: Model, column: int) -> Frame:
    return model.phi.column_signs(slice(column, column + 1))[0].astype(np.uint8)


def row_sums(model: Model, samples: Frame) -> NDArray[np.int64]:
    """The sum that each of the m comparators sees."""
    return np.concatenate([block @ samples for block in _blocks(model)])


def extreme_sums(model: Model) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The lowest and the highest sum that each row can have."""
    low, high = _sample_range(model)
    parts = [(np.maximum(b, 0).sum(axis=1), np.minimum(b, 0).sum(axis=1)) for b in _blocks(model)]
    positive, negative = (np.concatenate(side) for side in zip(*parts, strict=True))
    return positive * low + negative * high, positive * high + negative * low


def corner_frames(model: Model, rng: Generator) -> list[Frame]:
    """Samples for sums of 0 and −1 and for the two extreme sums, then zero and both full scales."""
    c, (low, high) = model.config, _sample_range(model)
    lows, highs = extreme_sums(model)
    return [
        *(_tied(model, rng, rng.permutation(c.m), target) for target in (0, -1)),
        np.where(_row(model, int(lows.argmin())) >= 0, low, high),
        np.where(_row(model, int(highs.argmax())) >= 0, high, low),
        *(np.full(c.n, value) for value in (0, low, high)),
    ]


def sample_frames(model: Model, rng: Generator) -> Iterator[Frame]:
    """Endless samples, mostly large ones that bring several rows' sums close to zero."""
    c, (low, high) = model.config, _sample_range(model)
    for row in itertools.cycle(rng.permutation(c.m).tolist()):
        kind = rng.random()
        if kind < 0.6:
            yield _tied(model, rng, np.append(row, rng.permutation(c.m)), -int(rng.integers(2)))
        elif kind < 0.75:
            yield np.where((_row(model, row) >= 0) ^ (rng.random() < 0.5), low, high)
        elif kind < 0.85:
            yield rng.choice([low, -1, min(1, high), high], c.n) * (rng.random(c.n) < 2 / c.n)
        else:
            yield rng.integers(low, high + 1, c.n) >> rng.integers(c.sample_bits)


def _tied(model: Model, rng: Generator, rows: Frame, target: int) -> Frame:
    """Large samples that bring the first few of `rows` near zero, and one to `target` if it can."""
    c, (low, high) = model.config, _sample_range(model)
    weights = np.array([_row(model, row) for row in rows[: max(1, min(2 * c.n // 3, 48))]])
    free = rng.standard_normal(c.n)
    free -= np.linalg.lstsq(weights, weights @ free)[0]
    samples = np.rint(free / max(np.abs(free).max(), 1e-6) * max(0, high - 8)).astype(np.int64)
    # Meet in the middle: two small random steps whose sums add up to what is missing.
    columns = rng.permutation(c.n)[:12]
    steps = rng.integers(-4, 5, (1024, len(columns))) >> rng.integers(3, size=(1024, 1))
    for row in weights:
        gains = steps @ row[columns]
        missing = target - row @ samples - gains
        _, first, second = np.intersect1d(gains, missing, return_indices=True)
        for pair in rng.permutation(len(first))[:64]:
            moved = samples.copy()
            moved[columns] += steps[first[pair]] + steps[second[pair]]
            if moved.any() and low <= moved.min() and moved.max() <= high:
                return moved
    return samples


def _row(model: Model, row: int) -> NDArray[np.int64]:
    return model.weights.block(slice(row, row + 1))[0].astype(np.int64)


def _blocks(model: Model) -> Iterator[NDArray[np.int64]]:
    c = model.config
    return (model.weights.block(rows).astype(np.int64) for rows in spans(c.m, BLOCK // c.n))


def _sample_range(model: Model) -> tuple[int, int]:
    half = 1 << model.config.sample_bits - 1
    return -half, half - 1

"""Generalised approximate message passing that learns its own parameters. See docs/decoding.md.

The matrix is scaled so that a frame of unit norm gives sums with an RMS of 1. Every quantity is a
frame's own, and every product is exact, so a frame gives the same result in any batch.
"""

from __future__ import annotations

import functools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from .priors import Belief, Mixture, either, gaussian, spike_and_slab, total
from .projection import Floats, Projection, exactly

MOST_SWEEPS = 200
#: A frame is finished when a sweep's squared move is this share of its expected squared error.
SETTLED = 3e-3
#: The share of each update that is taken. It falls for a frame that swings to and fro.
SLOWEST, FASTEST = 0.01, 0.9
#: What a sparse explanation must gain over a dense one, and noise over none, in nats.
SPARSE_COST, NOISE_COST = 2.0, 6.0
#: The chance that there is an offset, or hysteresis, and its variance if so.
FAULT_CHANCE, FAULT_POWER = 0.05, 0.1
#: The normal distribution is tabulated out to this many deviations, in steps of one over `_GRID`.
_REACH, _GRID = 8, 256


@dataclass(frozen=True)
class Inference:
    """Frames of unit norm, and what was learnt of each. Levels are in RMS of that frame's sums."""

    frames: Floats
    #: The number of values that are not zero.
    sparsity: Floats
    flip_rate: Floats
    #: The comparator's RMS noise, its threshold, and the distance between its trip points.
    noise: Floats
    offset: Floats
    hysteresis: Floats
    #: How much of a bit the frame's other bits foretell: near 1 at best, and 0 for random ones.
    fit: Floats
    #: The bits that they foretell wrongly.
    surprises: NDArray[np.bool_]

    def __getitem__(self, rows: Any) -> Self:
        return type(self)(**{key: value[rows] for key, value in vars(self).items()})

    @classmethod
    def joined(cls, parts: Iterable[Self]) -> Self:
        """The frames of `parts`, in order."""
        return cls(*map(np.concatenate, zip(*(vars(x).values() for x in parts), strict=True)))


def solve(
    projection: Projection,
    bits: NDArray[Any],
    n: int,
    sparsity: int | None,
    prior: Mixture | None,
    sweeps: int,
) -> Inference:
    """Sweep over each row of `bits` until it has settled. The frames are not yet of unit norm."""
    work, left = _Frames(bits, n, sparsity), np.arange(len(bits))
    parts, places = [], []
    for sweep in reversed(range(min(sweeps, MOST_SWEEPS))):
        work.look_at_bits(projection)
        done = work.look_at_prior(projection, prior, learn_share=sparsity is None) | (not sweep)
        if done.any() or not len(done):
            parts.append(work.result()[done])
            places.append(left[done])
            left = left[~done]
            work.keep(~done)
        if not len(left):
            break
    return Inference.joined(parts)[np.argsort(np.concatenate(places))]


class _Frames:
    """The frames that are being worked on. Every attribute has one row for each."""

    def __init__(self, bits: NDArray[Any], n: int, sparsity: int | None) -> None:
        count, m = bits.shape
        ones = np.ones((count, 1))
        self.signs = np.where(bits, np.float32(1), np.float32(-1))
        #: An offset is one more unknown with a column of ones, and hysteresis one with this.
        self.earlier = np.pad(self.signs[:, :-1], ((0, 0), (1, 0)))
        #: The n values and then those two; their damped copy; and their last move.
        self.x, self.anchor, self.move = np.zeros((3, count, n + 2))
        #: The expected squared error of x, and the noise variance that the bits leave on a value.
        self.v, self.tau = ones, ones
        #: Each bit's pull on its sum, and the chance that the other bits gave it.
        self.s, self.chances = np.zeros((2, count, m), np.float32)
        self.share = ones * (sparsity / n if sparsity else min(1, m / n) / 2)
        self.noise, self.flips, self.step = 0 * ones, 0.01 * ones, ones

    def keep(self, rows: NDArray[np.bool_]) -> None:
        vars(self).update({key: value[rows] for key, value in vars(self).items()})

    def look_at_bits(self, projection: Projection) -> None:
        """Hold each bit against the sum that the others expect, and learn the flips and noise."""
        (pdf, cdf), m, width = _normal(), self.s.shape[1], self.v + self.noise
        u = exactly(projection.forward, self.x[:, :-2], projection.rms, np.float32)
        u += _single(self.x[:, -2:-1])
        u += _single(self.x[:, -1:]) * self.earlier
        u -= _single(self.v) * self.s
        toward = self.signs * _single(width**-0.5)
        u *= toward
        at = (u.clip(-_REACH, _REACH) * _GRID + (_REACH * _GRID + 0.5)).astype(np.intp)
        agree, kept = cdf.take(at, mode="wrap"), _single(1 - 2 * self.flips)
        self.chances = _single(self.flips) + kept * agree
        r = pdf.take(at, mode="wrap") * kept / self.chances
        u *= r
        slope, power = total(u), total(r * r)
        # Flipped bits can bend the likelihood the wrong way.
        curvature = np.maximum(np.maximum(power + slope, power / 2), 1e-3) / width
        self.tau = 1 / self._damped(1 / self.tau, curvature)
        self.anchor = self._damped(self.anchor, self.x)
        self.s += _single(self.step) * (r * toward - self.s)

        # One step of expectation maximisation, and one of Fisher scoring on log(width).
        self.flips = (self.flips * total((1 - agree) / self.chances) / m).clip(0.01 / m, 0.45)
        change = (-2 * (slope + NOISE_COST) / (total(u * u) + 1)).clip(-1, 1)
        self.noise = (self.noise + 0.7 * self.step * width * np.expm1(change)).clip(0, 100)

    def look_at_prior(
        self, projection: Projection, prior: Mixture | None, learn_share: bool
    ) -> NDArray[np.bool_]:
        """Take the mean of each value given the bits' pull. Return which frames have settled."""
        back = exactly(projection.backward, self.s, projection.rms)
        q = self.anchor + self.tau * np.hstack([back, total(self.s), total(self.s * self.earlier)])
        belief = self._belief(q[:, :-2], learn_share)
        if prior:
            belief = either(belief, prior.denoise(q[:, :-2], self.tau))
        faults, _ = spike_and_slab(q[:, -2:], self.tau, FAULT_CHANCE, FAULT_POWER)
        x, v = np.hstack([belief.mean, faults.mean]), belief.variance + faults.variance

        # Signs say nothing of scale, so everything is held to a frame of unit norm.
        gain = (total(belief.mean**2) + belief.variance) ** -0.5
        x, v, self.anchor = x * gain, v * gain**2, self.anchor * gain
        self.s, self.tau, self.noise = (
            self.s / _single(gain),
            self.tau * gain**2,
            self.noise * gain**2,
        )

        move = x - self.x
        size = total(move * move)
        settled = (size < SETTLED * v * self.step**2) & (np.abs(v - self.v) < v / 10)
        swung = total(move * self.move) < -np.sqrt(size * total(self.move**2)) / 2
        self.x, self.move, self.v = x, move, np.maximum(self._damped(self.v, v), 1e-14)
        self.step = (self.step * np.where(swung, 0.7, 1.1)).clip(SLOWEST, FASTEST)
        return settled[:, 0]

    def result(self) -> Inference:
        frames = self.x[:, :-2]
        return Inference(
            frames,
            sparsity=self.share[:, 0] * frames.shape[1],
            flip_rate=self.flips[:, 0],
            noise=np.sqrt(self.noise[:, 0]),
            offset=-self.x[:, -2],
            hysteresis=2 * self.x[:, -1],
            fit=1 + total(np.log2(self.chances))[:, 0] / self.s.shape[1],
            surprises=self.chances < 0.5,
        )

    def _belief(self, q: Floats, learn_share: bool) -> Belief:
        n = q.shape[1]
        for _ in range(2 * learn_share):
            active = spike_and_slab(q, self.tau, self.share, 1 / (n * self.share))[1]
            self.share = (total(active) / n).clip(1 / n, 1)
        sparse, _ = spike_and_slab(q, self.tau, self.share, 1 / (n * self.share))
        if not learn_share:
            return sparse
        charged = sparse._replace(evidence=sparse.evidence - SPARSE_COST)
        return either(gaussian(q, self.tau, 1 / n), charged)

    def _damped(self, old: Floats, new: Floats) -> Floats:
        return old + self.step * (new - old)


def _single(column: Floats) -> NDArray[np.float32]:
    return column.astype(np.float32)


@functools.cache
def _normal() -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    from scipy.special import ndtr

    u = np.arange(-_REACH * _GRID, _REACH * _GRID + 1) / _GRID
    return _single(np.exp(-u * u / 2) / np.sqrt(2 * np.pi)), _single(ndtr(u))

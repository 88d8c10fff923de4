"""The frames of the package's testbench, and what the model makes of them."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..model import Model
from ..model.packing import bit_beats, code_beats, sample_beats, user_beats
from . import correlation
from .describe import timing

#: A core gets as many frames as fit in these clocks and values, within the bounds below.
_CLOCKS, _VALUES = 30_000, 65_536
_SAMPLE_FRAMES, _DIRECTED_FRAMES = (2, 8), (2, 32)


@dataclass(frozen=True)
class Vectors:
    """The sampler and the top level get the first `sample_frames`; recovery gets all `frames`."""

    sample_frames: int
    frames: int
    #: `$readmemh` text of `samples`, `bits`, `codes` and, with an optional output, `user`.
    texts: dict[str, str]


def make_vectors(model: Model) -> Vectors:
    """Random and extreme frames of samples, then bits whose counts lie beside thresholds."""
    c, clocks = model.config, timing(model.config)

    def affordable(roles: Iterable[str], least: int, most: int) -> int:
        slowest = max(clocks[role]["clocks_per_frame"] for role in roles)
        fit = min(_CLOCKS // slowest, _VALUES // (c.n + c.words))
        return max(least, min(most, fit))

    samples = _sample_frames(model)[: affordable(clocks, *_SAMPLE_FRAMES)]
    directed = _directed_frames(model, affordable(["recovery"], *_DIRECTED_FRAMES))
    bits = np.concatenate([correlation.measure(model, samples), directed])
    counts = correlation.count(model, bits)
    texts = {
        "samples": _hex((sample_beats(c, frame) for frame in samples), c.sample_field_bits),
        "bits": _hex((bit_beats(c, frame) for frame in bits), c.word_bits),
        "codes": _hex(
            (code_beats(c, frame) for frame in model.encode(counts)),
            c.code_field_bits * c.codes_per_beat,
        ),
    }
    if c.user_field_bits:
        users = (user_beats(model, frame) for frame in counts)
        texts["user"] = _hex(users, c.user_field_bits * c.codes_per_beat)
    return Vectors(len(samples), len(bits), texts)


def _sample_frames(model: Model) -> NDArray[np.int64]:
    """The most telling frames first, as a large design has time for few."""
    c = model.config
    low, high = -(2 ** (c.sample_bits - 1)), 2 ** (c.sample_bits - 1) - 1
    noise = _draws("samples", 4 * c.n).reshape(4, c.n)
    random = noise % 2**c.sample_bits + low
    largest_sum = np.where(model.weights.block(slice(0, 1))[0] >= 0, low, high)
    smallest = np.minimum(noise[3] % 3 - 1, high)
    peak = np.where(np.arange(c.n) == c.n - 1, low, 0)
    zero = np.zeros(c.n, np.int64)
    return np.array(
        [random[0], largest_sum, smallest, zero, peak, zero + low, random[1], random[2]]
    )


def _directed_frames(model: Model, frames: int) -> NDArray[np.uint8]:
    """Each frame forces one column's count: to both sides of a threshold, or to 0 or m."""
    c = model.config
    thresholds = np.unique(model.thresholds)
    chosen = thresholds[np.argsort(_draws("thresholds", len(thresholds)), kind="stable")]
    sides = np.column_stack([chosen, np.minimum(chosen + 1, c.m)]).ravel().tolist()
    counts = [*sides[:2], 0, c.m, *sides[2:]][:frames]
    order = np.argsort(_draws("rows", c.m), kind="stable")
    columns = _draws("columns", len(counts)) % c.n
    return np.array(
        [
            model.phi.column_signs(slice(column, column + 1))[0] ^ (order < count)
            for column, count in zip(columns, counts, strict=True)
        ],
        np.uint8,
    )


def _draws(label: str, count: int) -> NDArray[np.int64]:
    """32-bit numbers that stay the same in every release, which NumPy's would not."""
    octets = hashlib.shake_128(f"hcs-hw/vectors/{label}".encode()).digest(4 * count)
    return np.frombuffer(octets, "<u4").astype(np.int64)


def _hex(frames: Iterable[list[int]], bits: int) -> str:
    return "".join(f"{beat:0{bits // 4}x}\n" for frame in frames for beat in frame)

"""Awkward configurations and directed frames, shared by the tests of cores and of Verilog."""

import numpy as np

from hcs_hw import Config

DESIGNS = {
    "minimum": dict(n=1, m=1, k=2, sample_bits=1, coeff_bits=2, lanes=1, multipliers=1),
    "odd": dict(n=13, m=75, k=7, word_bits=16, lanes=4, multipliers=4, sample_bits=11),
    "lanes-above-n": dict(n=3, m=41, k=5, lanes=16, multipliers=32, codes_per_beat=8),
    "wide": dict(n=37, m=23, k=300, word_bits=8, lanes=16, codes_per_beat=2, x_min=-0.3, x_max=0.8),
    "iid": dict(n=10, m=63, k=9, matrix="iid", word_bits=8, lanes=2, codes_per_beat=4),
    "file": dict(n=6, m=50, k=4, matrix="file", word_bits=32, lanes=4, multipliers=2, coeff_bits=5),
    "widest-samples": dict(n=8, m=16, k=16, sample_bits=32, coeff_bits=16, use_tlast=False),
    "distributed": dict(n=35, m=150, k=70, word_bits=8, lanes=8, ram_style="distributed"),
    "extras": dict(
        n=7, m=64, k=21, codes_per_beat=2, output_count=True, output_value=True, value_bits=10
    ),
}


def design(name, folder):
    keys = dict(DESIGNS[name])
    if keys.get("matrix") == "file":
        entries = np.random.default_rng(5).integers(-16, 16, (keys["m"], keys["n"]))
        entries[0], entries[1] = -16, 0  # the largest sum, and a sum that is always 0
        keys["matrix"] = folder / "matrix.npy"
        np.save(keys["matrix"], entries)
    return Config(**keys)


def directed_samples(model, seed=0):
    """Zero, both full scales, the frames that drive one row furthest, and random ones."""
    c, rng = model.config, np.random.default_rng(seed)
    low, high = -(2 ** (c.sample_bits - 1)), 2 ** (c.sample_bits - 1) - 1
    row = model.weights.block()[-1] >= 0
    fixed = [np.full(c.n, value) for value in (0, low, high)]
    aligned = [np.where(row, high, low), np.where(row, low, high)]
    small = rng.integers(-1, min(high, 1) + 1, c.n)
    return np.array([*fixed, *aligned, small, *rng.integers(low, high + 1, (2, c.n))])


def directed_bits(model, seed=0, most=6):
    """Frames that force a column's count to 0, m, and both sides of up to `most` thresholds."""
    c, rng = model.config, np.random.default_rng(seed)
    chosen = rng.permutation(np.unique(model.thresholds))[:most]
    signs = model.matrix() >= 0
    frames = []
    for count in [0, c.m, *chosen, *(chosen + 1)]:
        column = rng.integers(c.n)
        frames.append(signs[:, column] ^ (rng.permutation(c.m) < count))
        assert model.count(frames[-1])[column] == count
    return np.array([*frames, np.zeros(c.m), np.ones(c.m)], np.uint8)

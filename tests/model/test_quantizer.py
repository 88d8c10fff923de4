import math

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hcs_hw import Config, Model
from hcs_hw.model.kl import kl_argmin

KNOWN = [
    (31, 4, -1, 1, "27 15 4"),
    (100, 3, -1, 1, "80 20"),
    (256, 8, -1, 1, "242 201 164 128 91 54 13"),
    (1000, 7, -0.3, 0.8, "564 498 433 368 302 236"),
    (1024, 16, -1, 1, "998 923 854 785 717 648 580 512 443 375 306 238 169 100 25"),
]


def model(m, k, x_min=-1, x_max=1):
    return Model(Config(n=1, m=m, k=k, x_min=x_min, x_max=x_max))


def agrees_with_kl(m, k, x_min, x_max):
    counts = np.arange(m + 1)
    return model(m, k, x_min, x_max).encode(counts).tolist() == kl_argmin(
        counts, m, k, x_min, x_max
    )


@pytest.mark.parametrize(("m", "k", "x_min", "x_max", "expected"), KNOWN)
def test_known_thresholds(m, k, x_min, x_max, expected):
    assert model(m, k, x_min, x_max).thresholds.tolist() == [int(t) for t in expected.split()]


@pytest.mark.parametrize("ends", [(-1, 1), (0, 1), (-1, 0), (-0.5, 0.5), (-0.3, 0.8), (0.9, 0.95)])
@pytest.mark.parametrize("k", [2, 3, 4, 5, 8, 17])
def test_every_count_gets_the_kl_argmin(k, ends):
    for m in (1, 2, 3, 5, 8, 31, 62, 100):
        assert agrees_with_kl(m, k, *ends)


@given(
    st.integers(1, 150), st.integers(2, 40), st.sets(st.integers(-20, 20), min_size=2, max_size=2)
)
def test_every_count_gets_the_kl_argmin_in_any_range(m, k, ends):
    assert agrees_with_kl(m, k, min(ends) / 20, max(ends) / 20)


@pytest.mark.slow
def test_the_default_design_agrees_on_both_sides_of_every_threshold():
    default = Model(Config())
    counts = np.unique([0, 4096, *default.thresholds, *(default.thresholds + 1)])
    assert default.encode(counts).tolist() == kl_argmin(counts, 4096, 255, -1, 1)


def test_a_tie_takes_the_higher_code():
    # At m = 31 and k = 4, P_2 = 1/3 and P_3 = 0 are equally far from 4/31.
    with mpmath.workdps(60):
        rate, p = mpmath.mpf(4) / 31, mpmath.mpf(1) / 3
        to_p2 = p * mpmath.log(p / rate) + (1 - p) * mpmath.log((1 - p) / (1 - rate))
        assert abs(to_p2 + mpmath.log(1 - rate)) < 1e-50
    assert model(31, 4).encode([4, 5]).tolist() == [3, 2]


def test_the_ends_of_the_count_give_the_ends_of_the_range():
    assert model(50, 9, -0.2, 0.4).encode([0, 50]).tolist() == [8, 0]


def test_boundaries_follow_the_papers_formula():
    k, low, high = 7, -0.3, 0.8
    delta = (math.acos(low) - math.acos(high)) / math.pi / (k - 1)

    def boundary(j):
        p = math.acos(low) / math.pi - j * delta
        ratio = (
            p**p
            * (1 - p) ** (1 - p)
            / ((p + delta) ** (p + delta) * (1 - p - delta) ** (1 - p - delta))
        )
        return math.cos(math.pi / (ratio ** (1 / delta) + 1))

    expected = [low, *map(boundary, range(1, k)), high]
    np.testing.assert_allclose(model(1000, k, low, high).boundaries, expected, atol=1e-12)


def test_quantize_finds_the_cell():
    unit = Model(Config(n=50, m=64, k=40))
    frames = np.random.default_rng(0).normal(size=(20, 50))
    codes, values = unit.quantize(frames), frames / np.linalg.norm(frames, axis=1, keepdims=True)
    assert np.all((unit.boundaries[codes] <= values) & (values <= unit.boundaries[codes + 1]))

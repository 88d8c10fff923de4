"""A seed and a basis's name stand for the same matrix, and give the same bits and codes."""

import numpy as np
import pytest

from hcs_hw import Config, Model, dequantize

from .released import V1, read_json

ANSWERS = read_json(V1 / "answers.json")


def answers_of(keys, samples):
    """Frame j sums to 0 in row j, so a changed weight flips a bit of it or of its negative."""
    model = Model(Config(**keys))
    bits = model.measure(np.concatenate([samples, np.negative(samples)]))
    return {
        "matrix": model.matrix().tolist(),
        "thresholds": model.thresholds.tolist(),
        "bits": ["".join(map(str, row)) for row in bits],
        "counts": model.count(bits[:3]).tolist(),
        "codes": model.recover(bits[:3]).tolist(),
        "shape": dequantize(model, bits[:1])[0].tolist(),
    }


@pytest.mark.parametrize("name", ANSWERS)
def test_the_answers_are_the_stored_ones(name):
    stored = ANSWERS[name]
    # One unit of 2^-30 in a basis vector is far above this tolerance.
    shape = pytest.approx(stored["answers"]["shape"], rel=0, abs=1e-12)
    assert answers_of(stored["config"], stored["samples"]) == stored["answers"] | {"shape": shape}


@pytest.mark.parametrize(("name", "change"), [("iid-8", {"seed": 9}), ("db2", {"basis": "db3"})])
def test_another_seed_or_basis_gives_other_bits(name, change):
    stored = ANSWERS[name]
    other = answers_of(stored["config"] | change, stored["samples"])
    assert other["bits"] != stored["answers"]["bits"]


def test_the_default_matrix_begins_as_documented():
    assert Model(Config()).matrix()[0, :6].tolist() == [8, 99, 108, -36, 78, -20]

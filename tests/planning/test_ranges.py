import re

import numpy as np
import pytest
import pywt.data

from hcs_hw import Config, Model
from hcs_hw.planning.ranges import RangeCheck

ECG = pywt.data.ecg().reshape(-1, 64)
DENSE = np.random.RandomState(0).standard_normal((8, 1024))


def warnings(*batches, **keys):
    check = RangeCheck(Model(Config(n=batches[0].shape[1], **keys)))
    for batch in batches:
        check.add(batch)
    return check.warnings()


def test_a_range_that_suits_is_not_mentioned():
    assert warnings(ECG) == []
    assert warnings(np.zeros((2, 4)), x_min=0.5) == []
    assert warnings(np.array([[3, 4], [0, 0]]), x_min=0.6, x_max=0.8) == []


@pytest.mark.parametrize(
    ("frames", "keys", "words"),
    [
        (ECG, {"x_min": -0.1, "x_max": 0.1}, "samples lie outside"),
        (ECG, {"x_min": -0.5, "x_max": 0.5, "basis": "dct"}, "coefficients lie outside"),
        (ECG, {"k": 15}, "costs about"),
        (DENSE, {}, "a smaller k"),
    ],
)
def test_a_fault_is_named_with_a_range_that_mends_it(frames, keys, words):
    (line,) = warnings(frames, **keys)
    assert words in line
    assert warnings(frames[:3], frames[3:], **keys) == [line]
    fix = {key: float(value) for key, value in re.findall(r"(x_m..) = (-?[\d.]+)", line)}
    assert warnings(frames, **{**keys, **fix}) == []

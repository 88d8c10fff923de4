"""Framing changes nothing without saying so."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hcs_hw.errors import InputError
from hcs_hw.signals import Recording
from hcs_hw.signals.framing import cut_frames

SINE = np.sin(np.arange(4096) * 0.0731)
NOISE = np.random.default_rng(1).normal(size=4096)


def integers(frames, size=7):
    return np.concatenate([samples for _, samples in frames.batches(size)])


def only_warning(frames):
    (warning,) = frames.warnings
    return warning


@given(data=st.data(), bits=st.integers(1, 32), n=st.integers(1, 9), kind=st.sampled_from("if"))
def test_whole_samples_that_fit_reach_the_core_unscaled(data, bits, n, kind):
    top = 2 ** (bits - 1)
    values = data.draw(st.lists(st.integers(-top, top - 1), min_size=1, max_size=40))
    frames = cut_frames(np.array(values, f"{kind}8"), n, bits)
    assert frames.scale == 1
    assert integers(frames).ravel().tolist() == values + [0] * (-len(values) % n)


@given(
    values=st.lists(st.floats(-1e9, 1e9), max_size=40),
    bits=st.integers(2, 32),
    size=st.integers(1, 5),
)
def test_other_samples_fill_the_range_with_one_scale(values, bits, size):
    values = np.array([*values, 0.3])
    frames = cut_frames(values, 4, bits)
    samples = integers(frames, size).ravel()[: len(values)]
    assert np.abs(samples).max() == 2 ** (bits - 1) - 1
    assert np.abs(samples - values * frames.scale).max() <= 0.5


def test_integers_that_do_not_fit_are_scaled_with_a_warning():
    frames = cut_frames([128, -64, 3, 0], 4, 8)
    assert integers(frames).tolist() == [[127, -64, 3, 0]]
    assert "--sample-bits 9" in only_warning(frames)


def test_a_last_partial_frame():
    values = [1, -2, 3, -4, 5]
    padded, dropped = cut_frames(values, 2, 8), cut_frames(values, 2, 8, partial="drop")
    assert integers(padded).tolist() == [[1, -2], [3, -4], [5, 0]]
    assert (len(padded), padded.length, len(dropped)) == (3, 5, 2)
    assert "1 of 2 samples and is padded" in only_warning(padded)
    assert "left out" in only_warning(dropped)
    for n, partial in ((2, "error"), (8, "drop")):
        with pytest.raises(InputError, match="--partial pad"):
            cut_frames(values, n, 8, partial=partial)


def test_a_dc_offset():
    values = [1001, 999, 1002, 998]
    assert "--dc remove" in only_warning(cut_frames(values, 4, 16))
    assert integers(cut_frames(values, 4, 16)).tolist() == [values]
    assert cut_frames(values, 4, 16, dc="keep").warnings == []
    removed = cut_frames(values, 4, 16, dc="remove")
    assert integers(removed).tolist() == [[1, -1, 2, -2]]
    assert "offset of 1000" in removed.description


def test_clipping_on_request():
    frames = cut_frames([0.5, -2.0, 0.25, 3.0], 4, 8, clip=1.0)
    assert integers(frames).tolist() == [[64, -127, 32, 127]]
    assert "2 of 4 samples are clipped" in only_warning(frames)


@pytest.mark.parametrize(
    "values",
    [
        np.clip(SINE, -0.8, 0.8),
        np.clip(NOISE, -1.5, 1.5),
        np.clip(np.rint(SINE * (np.hanning(4096) ** 8 * 33_000 + 900)), -32_768, 32_767),
    ],
)
def test_a_recording_that_was_clipped(values):
    assert "clipped" in only_warning(cut_frames(values, 64, 16))


@pytest.mark.parametrize(
    "values",
    [
        SINE,
        NOISE,
        np.sign(SINE),
        np.rint(SINE * 20),
        np.rint(SINE * 127),
        np.rint(SINE * 32_767),
        np.rint(np.sin(np.arange(4096) * np.pi / 8) * 32_767),
        np.abs(NOISE) * (np.arange(4096) % 16 == 0),
    ],
)
def test_ordinary_signals_get_no_warning(values):
    assert cut_frames(values, 64, 16).warnings == []


def test_all_zero_frames():
    assert "1 of 2 frames" in only_warning(cut_frames([0, 0, 1, -1], 2, 8))
    assert "1 only rounded" in only_warning(cut_frames([1e-4, 0, 1, -1], 2, 8))
    assert not integers(cut_frames(np.zeros(4), 2, 8)).any()


def test_frames_in_rows_and_the_description():
    recording = Recording(np.array([[1, -2, 3], [-4, 5, -6]]), "a.csv", 8.0, ("noted",))
    frames = cut_frames(recording, 3, 8, max_frames=1)
    assert integers(frames).tolist() == [[1, -2, 3]]
    assert frames.description == "a.csv, 6 samples, of which the first 3 are used"
    assert (frames.sample_rate, frames.warnings) == (8.0, ["noted"])
    with pytest.raises(InputError, match="--n 3"):
        cut_frames(recording, 2, 8)


@pytest.mark.parametrize(
    ("values", "options", "words"),
    [
        ([1, np.nan], {}, "NaN"),
        ([1e200, 1], {}, "rescale"),
        ([], {}, "no signal"),
        ([1j], {}, "no signal"),
        ([1], {"clip": 0}, "clip"),
        ([1], {"dc": "block"}, "keep, remove"),
    ],
)
def test_refusals(values, options, words):
    with pytest.raises(InputError, match=words):
        cut_frames(values, 2, 8, **options)

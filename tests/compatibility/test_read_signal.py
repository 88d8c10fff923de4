"""`read_signal` takes each reading flag as a keyword, with the same effect."""

import io
import wave

import numpy as np
import pytest

from hcs_hw import HcsError, read_signal


def saved(save, *arrays, **named):
    save(stream := io.BytesIO(), *arrays, **named)
    return stream.getvalue()


def stereo(stream):
    with wave.open(stream, "wb") as file:
        file.setparams((2, 2, 8000, 0, "NONE", ""))
        file.writeframes(np.array([1, -2, 3, -4], "<i2").tobytes())


CASES = [
    ("a.csv", b"Time;CH1;CH2\n0,0;1,5;-3\n0,1;-2,25;8\n", {"channel": "CH2"}, [-3, 8]),
    ("a.csv", b"a,b\n5,1\n3,2\n", {"channel": 1, "time_column": "none"}, [1, 2]),
    ("a.csv", b"5,1,4\n3,2,9\n", {"layout": "frames"}, [[5, 1, 4], [3, 2, 9]]),
    ("a.csv", b"5,1,4\n3,2,9\n", {"layout": "rows", "channel": 1}, [3, 2, 9]),
    ("a.csv", b"v\n5\nnan\n1\n", {"gaps": "interpolate"}, [5, 3, 1]),
    ("a.csv", b"512,498\n3,250\n", {"delimiter": ","}, [512, 3]),
    ("a.csv", b"512,498\n3,250\n", {"decimal": ","}, [512.498, 3.25]),
    ("a.csv", b"9\n5\n7\n", {"skip_rows": 1}, [5, 7]),
    ("a.csv", b"0,1,2\n7,5,3\n4,6,1\n", {"header": True}, [7, 4]),
    (
        "a.csv",
        "а,ток\n5,2\n3,1\n".encode("cp1251"),
        {"encoding": "cp1251", "channel": "ток"},
        [2, 1],
    ),
    ("a.mem", b"3ff\n001\n", {"signed": True, "width": 10}, [-1, 1]),
    ("a.txt", b"fffe0001\n00020003\n", {"radix": 16, "packed": 2, "signed": True}, [-2, 2]),
    ("a.coe", b"memory_initialization_radix=10;\nmemory_initialization_vector=4,2;\n", {}, [4, 2]),
    ("a.bin", bytes(range(6)), {"dtype": "uint8", "interleave": 2, "skip_bytes": 2}, [2, 4]),
    ("a.csv", b"12", {"file_format": "raw", "dtype": "uint8"}, [49, 50]),
    ("a.npy", saved(np.save, [4, -1]), {}, [4, -1]),
    ("a.npz", saved(np.savez, x=[4, 1], y=[7, 2, 5]), {"array": "y"}, [7, 2, 5]),
    ("a.wav", saved(stereo), {"channel": "right"}, [-2, -4]),
]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("name", "content", "keywords", "expected"),
    CASES,
    ids=["-".join([name, *keywords]) for name, _, keywords, _ in CASES],
)
def test_a_keyword_has_its_effect(tmp_path, name, content, keywords, expected):
    (tmp_path / name).write_bytes(content)
    assert read_signal(str(tmp_path / name), **keywords).tolist() == expected


def test_a_warning_is_a_signal_warning_and_an_error_an_hcs_error(tmp_path):
    from hcs_hw.signals import SignalWarning

    (path := tmp_path / "a.mem").write_text("ff\n01\n")
    with pytest.warns(SignalWarning):
        assert read_signal(path=path).tolist() == [255, 1]
    with pytest.raises(HcsError):
        read_signal(path, channel="made-up")

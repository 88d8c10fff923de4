import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hcs_hw import Config
from hcs_hw.design import streams
from hcs_hw.design.stream import LAST, UNKNOWN, Difference

from ..designs import pack

CONFIG = Config(n=3, m=10, k=300, word_bits=8, codes_per_beat=2, sample_bits=12)
CONFIGS = st.builds(
    Config,
    n=st.integers(1, 9),
    m=st.integers(1, 300),
    k=st.sampled_from([2, 256, 257]),
    sample_bits=st.integers(1, 32),
    word_bits=st.sampled_from([8, 32, 128]),
    codes_per_beat=st.sampled_from([1, 2, 8]),
    output_count=st.booleans(),
    output_value=st.booleans(),
    value_bits=st.sampled_from([2, 9, 32]),
)


def test_the_documented_packing():
    assert streams.samples(CONFIG).words([-1, 5, -2048]) == [0xFFFF, 5, 0xF800]
    assert streams.bits(CONFIG).words([1, 0, 0, 0, 0, 0, 1, 0, 0, 1]) == [0x41, 0x02]
    codes = streams.codes(CONFIG)
    assert codes.pack([1, 299, 7]) == [(0x012B0001, False, 0), (7, True, 0)]
    assert codes.split([0x012B0001, 7])["codes"].ravel().tolist() == [1, 299, 7, 0]


def test_tuser_has_the_count_below_the_signed_value():
    codes = streams.codes(CONFIG.replace(output_count=True, output_value=True, value_bits=10))
    beats = codes.pack({"codes": [0, 0, 0], "counts": [10, 1, 2], "values": [-512, 3, -1]})
    assert [beat.user for beat in beats] == [0x0003_01_FE00_0A, 0xFFFF_02]


@given(CONFIGS, st.sampled_from([streams.samples, streams.bits, streams.codes]), st.integers(0, 9))
def test_a_stream_packs_as_the_plain_rule_does_and_unpacks_again(config, kind, seed):
    stream, rng = kind(config), np.random.default_rng(seed)
    fields, shape = (stream.data, *stream.user), (2, stream.size)
    values = {x.name: rng.integers(*x.bounds, shape, endpoint=True) for x in fields}
    beats = stream.pack(values)
    plain = [pack(frame, stream.data.width, stream.per_beat) for frame in values[stream.name]]
    assert [beat.data for beat in beats] == [*plain[0], *plain[1]]
    assert [beat.last for beat in beats] == [*[False] * (len(plain[0]) - 1), True] * 2
    found = stream.unpack(beats)
    assert np.array_equal(stream.frames(found[stream.name]), values[stream.name])
    checks = [(x.signal, x.compared, x.mismatches) for x in stream.compare(values, found)]
    assert checks == [*((x.name, 2 * stream.size, 0) for x in fields), (LAST, len(beats), 0)]


@pytest.mark.parametrize(
    ("name", "place", "value", "first"),
    [
        ("codes", (2, 1), 8, Difference(frame=1, index=1, beat=2, expected=5, actual=8)),
        ("codes", (1, 1), 1, Difference(frame=0, index=3, beat=1, expected=0, actual=1)),
        ("codes", (0, 0), UNKNOWN, Difference(frame=0, index=0, beat=0, expected=1, actual=None)),
        (LAST, (3, 0), 0, Difference(frame=1, index=1, beat=3, expected=1, actual=0)),
    ],
    ids=["value", "padding", "unknown", "tlast"],
)
def test_compare_finds_one_wrong_value(name, place, value, first):
    stream, codes = streams.codes(CONFIG), [[1, 2, 3], [4, 5, 6]]
    beats = stream.lay_out(codes)
    beats[name][place] = value
    wrong = [(x.signal, x.mismatches, x.first) for x in stream.compare(codes, beats) if x.first]
    assert wrong == [(name, 1, first)]

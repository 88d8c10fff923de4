"""A configuration means the same however it was saved, or is refused in one line."""

import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hcs_hw.config import Config
from hcs_hw.config_file import MAX_BYTES, read_keys, to_toml
from hcs_hw.errors import InputError

CLEAN = '# Größe\nname = "demo"\nn = 32\nx_min = -0.5\nuse_tlast = false\nmatrix = "iid"\n'
KEYS = {"name": "demo", "n": 32, "x_min": -0.5, "use_tlast": False, "matrix": "iid"}

SAME = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "code fence": f"```toml\n{CLEAN}```\n",
    "smart quotes": CLEAN.replace('"demo"', "“demo”  # ours").replace('"iid"', "‚iid‘"),
    "no quotes": CLEAN.replace('"', ""),
    "decimal comma": CLEAN.replace("-0.5", "-0,5 # half"),
    "no leading zero": CLEAN.replace("-0.5", "-.5"),
    "typographic minus": CLEAN.replace("-", "−"),
    "no-break spaces": CLEAN.replace(" = ", "\xa0=\xa0"),
    "numbers as text": CLEAN.replace("32", '"32"').replace("-0.5", '"-0.5"'),
    "capitals": CLEAN.replace("false", "FALSE"),
    "trailing separators": CLEAN.replace("\n", ";\n"),
}


def load(folder, content):
    path = folder / "design.TOML"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_keys(path)


@pytest.mark.parametrize("name", SAME)
def test_every_way_of_saving_reads_the_same(tmp_path, name):
    assert Config(**load(tmp_path, SAME[name])) == Config(**KEYS)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "empty"),
        (b"PK\x03\x04\0\0", "binary"),
        ("#" * (MAX_BYTES + 1), "limit"),
        ("n = 8\nm: 64\n", "line 2"),
        ("n = 8\nn = 9\n", "again"),
        ("n =\n", "line 1"),
        ("[design]\nn = 8\n", "top level"),
        ("m = 4,096\n", "digits alone"),
        ("m = 4.096\n", "whole number"),
        ("n = many\n", "whole number"),
        ("N = 8\n", "did you mean n"),
        ("format = 2\n", "upgrade"),
        ("n = " + "[" * 5000, "not TOML"),
        ('matrix = "матрица.csv"'.encode("cp1251"), "UTF-8"),
        (r'matrix = "C:\temp\new.csv"', r"temp\\new.csv"),
    ],
    ids=lambda value: ascii(value)[:20],
)
def test_refusals(tmp_path, content, words):
    with pytest.raises(InputError) as caught:
        Config(**load(tmp_path, content))
    assert words in str(caught.value)
    assert len(str(caught.value).splitlines()) == 1


@pytest.mark.parametrize(
    ("file", "written"),
    [
        ("data/phi.csv", '"data/phi.csv"'),
        ("data/phi.csv", r'"data\phi.csv"'),
        ("data/phi.csv", r'".\\data\\phi.csv"'),
        ("data/table.csv", r'"data\table.csv"'),
        ("data/phi 2.csv", r"data\phi 2.csv"),
        ("data/é.csv", unicodedata.normalize("NFD", '"data/é.csv"')),
    ],
)
def test_a_matrix_is_found_beside_the_configuration(tmp_path, file, written):
    (tmp_path / "data").mkdir()
    (tmp_path / file).write_text("1,-2,3\n-4,5,6\n")
    config = Config(**load(tmp_path, f"matrix = {written}\n"))
    assert (config.m, config.n) == (2, 3)


@given(
    n=st.integers(1, 500),
    seed=st.integers(0, 2**63 - 1),
    x_min=st.floats(-1, 0.5),
    name=st.sampled_from(["hcs", "true", "inf", "e5"]),
    basis=st.sampled_from([None, "dct"]),
)
def test_round_trip(tmp_path_factory, **keys):
    config = Config(**keys)
    again = Config(**load(tmp_path_factory.getbasetemp(), to_toml(config)))
    assert again.model_dump() == config.model_dump()


def test_a_bad_file_ends_a_command_in_one_line(cli, tmp_path):
    (tmp_path / "a.toml").write_text("n: 8\n")
    assert cli("generate", "-c", "a.toml").refused("a.toml", "line 1", "key = value")

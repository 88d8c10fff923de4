import numpy as np
import pytest

from hcs_hw import Config, HcsError, limits

REFUSED = [
    (dict(n=0), "n = 0", "1 or more"),
    (dict(m=limits.MAX_M + 1), "m = ", str(limits.MAX_M)),
    (dict(k=1), "k = 1", "2 or more"),
    (dict(n=6.5), "n = 6.5", "whole number"),
    (dict(n=True), "n = True", "whole number"),
    (dict(lanes=12), "lanes = 12", "8 or 16"),
    (dict(word_bits=4), "word_bits = 4", "8 or more"),
    (dict(x_min=0.5, x_max=0.5), "x_min", "x_max"),
    (dict(x_max=float("nan")), "x_max", "finite"),
    (dict(word_bits=1024, lanes=1024), "word_bits", "lower"),
    (dict(n=32768, m=32768, matrix="iid"), "m × n", "sliding"),
    (dict(matrix="slidng"), "matrix = 'slidng'", "sliding"),
    (dict(lane=4), "'lane'", "did you mean lanes"),
    (dict(name="9 lives\n"), "name = ", "identifier"),
    (dict(ram_style="ultra"), "ram_style", "block"),
]


@pytest.mark.parametrize(("keys", "cause", "fix"), REFUSED)
def test_a_bad_key_gets_one_line_with_cause_and_fix(keys, cause, fix):
    with pytest.raises(HcsError) as error:
        Config(**keys)
    (line,) = str(error.value).splitlines()
    assert cause in line
    assert fix in line


def test_defaults():
    c = Config()
    assert (c.name, c.n, c.m, c.k, c.x_min, c.x_max) == ("hcs", 64, 4096, 255, -1, 1)
    assert (c.matrix, c.use_tlast, c.multipliers, c.codes_per_beat) == ("sliding", True, 16, 1)


def test_defaults_adapt_unless_given():
    assert (Config(n=1, m=1).lanes, Config(n=1, m=1).word_bits) == (1, 8)
    assert Config().replace(n=2).lanes == 2
    assert Config(lanes=8).replace(n=2).lanes == 8


def test_a_config_is_frozen_and_takes_numpy_integers():
    config = Config(n=np.int64(5))
    assert {config} == {Config(n=5)}
    with pytest.raises(ValueError, match="frozen"):
        config.n = 6


@pytest.mark.slow
def test_flags_win_over_the_file(cli, tmp_path):
    (tmp_path / "a.toml").write_text("n = 4\nm = 16\nk = 3\n")
    result = cli(
        "run", "-c", "a.toml", "--m", 8, "--max-frames", 1, "--simulator=amaranth", "--json"
    )
    assert result.json["bits_per_sample"] == 2


def test_misspelt_keys_and_flags_are_refused(cli, tmp_path):
    (tmp_path / "a.toml").write_text("wordbits = 8\n")
    assert cli("generate", "-c", "a.toml").refused("wordbits", "word_bits")
    assert cli("generate", "--lane", 4).refused("--lane", "--lanes")
    assert [path.name for path in tmp_path.iterdir()] == ["a.toml"]

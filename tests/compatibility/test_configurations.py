"""Stored configuration files stand for the same designs, and keys left out for the same values."""

import tomllib

import pytest

from hcs_hw import Config

from .released import V1

DEFAULTS = {
    "name": "hcs",
    "n": 64,
    "m": 4096,
    "k": 255,
    "x_min": -1,
    "x_max": 1,
    "matrix": "sliding",
    "seed": 0,
    "coeff_bits": 8,
    "sample_bits": 16,
    "basis": None,
    "word_bits": 32,
    "lanes": 8,
    "multipliers": 16,
    "codes_per_beat": 1,
    "ram_style": "auto",
    "use_tlast": True,
    "output_count": False,
    "output_value": False,
    "value_bits": 16,
    "dacs": None,
    "track_clocks": 1,
    "reset_clocks": 0,
    "settle_clocks": 1,
    "strobe_clocks": 1,
    "comparator_latency": 0,
    "sync_stages": 2,
    "free_running": False,
}


def check(cli, path):
    """`plan` holds the keys of a file, and reports them with all the others."""
    return cli("plan", "-c", path, "--snr", 1, "--seeds", 1, "--json")


@pytest.mark.parametrize(
    ("given", "follows"),
    [
        ({}, {}),
        (DEFAULTS, {}),
        ({"m": 16_384}, {}),
        ({"m": 16_385}, {"coeff_bits": 10}),
        ({"n": 3, "m": 9}, {"word_bits": 16, "lanes": 4}),
        ({"dacs": 8}, {"reset_clocks": 1}),
    ],
)
def test_keys_that_are_left_out_keep_their_values(given, follows):
    config = Config(**given)
    assert {key: getattr(config, key) for key in DEFAULTS} == DEFAULTS | given | follows


@pytest.mark.parametrize("name", ["plan", "terse"])
def test_every_key_of_a_stored_file_is_read(cli, name):
    path = V1 / "configs" / f"{name}.toml"
    keys = tomllib.loads(path.read_text())
    keys.pop("format", None)
    assert check(cli, path).json.items() >= keys.items()


def test_files_that_a_configuration_names_are_found_beside_it(cli):
    vectors = [f"--{key}={V1}/packages/files/tb/files_{key}.mem" for key in ("samples", "bits")]
    arguments = ["compare", "-c", V1 / "configs/files.toml", *vectors, "--partial"]
    assert cli(*arguments).status == 0
    assert cli(*arguments, "--basis", "dct").status == 1


def test_a_newer_format_is_refused(cli, tmp_path):
    (tmp_path / "new.toml").write_text("format = 1000\nn = 4\n")
    assert check(cli, "new.toml").refused("1000")

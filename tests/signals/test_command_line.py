"""The reader's flags, through `hcs-hw run`."""

import dataclasses
import struct

import pytest

from hcs_hw.cli.main import cli as group
from hcs_hw.cli.signal_input import _READING
from hcs_hw.signals.request import Options

SMALL = ("--n", 4, "--m", 16, "--k", 5, "--simulator", "amaranth")


def test_every_option_has_a_flag():
    assert set(_READING) == {"channel", *(field.name for field in dataclasses.fields(Options))}


@pytest.mark.parametrize("name", ["run", "plan", "cosim"])
def test_no_flag_clashes_with_one_of_the_command(name):
    command = group.get_command(None, name)
    flags = [flag for option in command.params for flag in option.opts + option.secondary_opts]
    assert "--dtype" in flags
    assert len(flags) == len(set(flags))


@pytest.mark.slow
def test_a_run_says_what_it_read(cli, save):
    rows = "".join(f"0,00{at};{at % 3},5;-{at % 4},25\r\n" for at in range(6))
    path = save(f"Zeit;Strom;Feld\r\n{rows}".encode("utf-16"), "SCOPE.CSV")
    outcome = cli("run", path, "--channel", "feld", *SMALL)
    assert outcome.status == 0
    assert "channel 1 ('Feld') of 2, against 'Zeit', 6 samples" in outcome.out
    assert "warning: the last frame has 2 of 4 samples" in outcome.err


@pytest.mark.slow
def test_the_flags_of_a_refusal_settle_it(cli, save):
    raw = save(struct.pack("<8h", 1, -1, -2, -3, 300, 7, -90, 5), "iq.dat")
    assert cli("run", raw, *SMALL).refused("--dtype int16 --interleave 2")
    result = cli("run", raw, "--dtype", "int16", "--interleave", 2, "--json", *SMALL).json
    assert (result["frames"], result["mismatches"]) == (1, 0)
    words = save("0001ffff\nfffefffd\n012c0007\nffa60005\n", "iq.txt")
    assert cli("run", words, *SMALL).refused("--radix 16")
    same = cli("run", words, "--radix", 16, "--packed", 2, "--signed", "--json", *SMALL).json
    assert same["snr_db"] == result["snr_db"]


def test_a_flag_needs_a_file(cli):
    assert cli("run", "--unsigned").refused("FILE")

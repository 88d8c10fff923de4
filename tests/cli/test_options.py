"""Flags mean the same in every command, and are judged only once they are merged."""

import json
from pathlib import Path

import pytest

from hcs_hw.cli.main import cli as commands

TINY = ("--n", 2, "--m", 8, "--k", 3)
COMMANDS = ("plan", "cosim", "synth", "generate")


def clock_of(command, text):
    (option,) = (x for x in commands.get_command(None, command).params if x.name == "clock")
    return option.type.convert(text, None, None)


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_reads_a_frequency_alike(command):
    spellings = {"100e6": 1e8, "48K": 48e3, "48k": 48e3, "125MHz": 125e6, "0.125G": 125e6}
    spellings |= {"125e6Hz": 125e6, "125 M": 125e6, "100mhz": 0.1, "100m": 0.1}
    assert {text: clock_of(command, text) for text in spellings} == spellings
    bare = 125e6 if command in ("synth", "generate") else 125
    assert clock_of(command, "125") == clock_of(command, "125.") == bare


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize("text", ["0", "nan", "fast", "-5M"])
def test_every_command_refuses_what_is_no_clock(cli, command, text):
    rest = ("--snr", 1, "--frame-rate", 1) if command == "plan" else ()
    assert cli(command, *TINY, *rest, "--clock", text).refused("clock")


def test_a_clock_too_slow_to_make_sense_gets_a_hint(cli):
    outcome = cli("plan", *TINY, "--snr", 1, "--seeds", 1, "--frame-rate", "10k", "--clock", 100)
    assert outcome.status == 1 and "for 100 MHz, write 100M" in outcome.err
    assert "only 100 mHz: for 100 MHz" in cli("generate", *TINY, "--clock", "100m").err
    assert "for 50 MHz, write 50M" in cli("cosim", "--clock", 50, "--delay", 99).err
    assert "only 20 kHz" in cli("synth", "--clock", 20_000, "--placements", 0).err
    assert "write" not in cli("plan", *TINY, "--snr", 1, "--frame-rate", 1, "--clock", "1k").err


@pytest.mark.slow
def test_generate_takes_a_clock_and_flags_on_top_of_a_manifest(cli):
    assert cli("generate", *TINY, "--clock", "62.5M", "-o", "ip").status == 0
    assert "-period 16.000" in Path("ip/constraints/hcs.sdc").read_text()
    assert cli("generate", *TINY, "--clock", 50, "--clock-mhz", 50).refused("one of them")

    analog = ("generate", "--manifest", "ip", "--reset-clocks", 0, "-o", "analog")
    assert cli(*analog, "--dacs", 1).refused("n = 2")
    assert cli(*analog, "--dacs", 2).status == 0
    manifest = json.loads(Path("analog/manifest.json").read_text())
    assert (manifest["clock_mhz"], manifest["config"]["n"]) == (62.5, 2)
    assert "comparator_sampler" in manifest["modules"]


def test_plan_is_not_refused_for_an_m_that_it_would_not_choose(cli):
    report = cli("plan", "--n", 16384, "--matrix", "iid", "--peaks", 1, "--seeds", 1, "--json").json
    assert report["n"] == 16384 and report["m"] * 16384 <= 2**20

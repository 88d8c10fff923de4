"""What a newcomer reads and types first."""

import pytest

from hcs_hw.cli.main import COMMANDS
from hcs_hw.cli.synth import megahertz


def test_help_gives_each_command_a_whole_sentence(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    lines = cli("--help").out.partition("Commands:\n")[2].splitlines()
    assert tuple(line.split()[0] for line in lines) == COMMANDS
    assert all(line.endswith(".") and not line.endswith("...") for line in lines)


@pytest.mark.parametrize("text", ["125", "125.", "125M", "125MHz", "0.125G", "125e6Hz"])
def test_synth_takes_a_clock_with_or_without_a_unit(text):
    assert megahertz(text) == 125


@pytest.mark.parametrize(
    ("text", "cause"),
    [("0", "range"), ("100e6", "range"), ("nan", "range"), ("fast", "no frequency")],
)
def test_synth_refuses_any_other_clock(cli, text, cause):
    assert cli("synth", "--clock", text).refused("--clock", cause)

"""What a newcomer reads and types first."""

from hcs_hw.cli.main import COMMANDS


def test_help_gives_each_command_a_whole_sentence(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    lines = cli("--help").out.partition("Commands:\n")[2].splitlines()
    assert tuple(line.split()[0] for line in lines) == COMMANDS
    assert all(line.endswith(".") and not line.endswith("...") for line in lines)

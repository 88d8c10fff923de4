import importlib.util
import json
import os
from dataclasses import dataclass

import pytest
from hypothesis import settings

from hcs_hw.cli.main import main
from hcs_hw.tools import find_tool

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


def pytest_runtest_setup(item):
    for marker in item.iter_markers("needs"):
        for name in marker.args:
            if not (find_tool(name) or importlib.util.find_spec(name)):
                stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
                stop(f"{name} is not installed")


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """Keep the tests' Verilator builds out of the user's cache."""
    os.environ["HCS_HW_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status in (0, 1), self.err
        return json.loads(self.out)

    def refused(self, *words):
        """Whether the command ended with status 2 and one error line that has all of `words`."""
        lines = [line for line in self.err.splitlines() if not line.startswith("warning:")]
        return self.status == 2 and len(lines) == 1 and all(word in lines[0] for word in words)


@pytest.fixture
def cli(capfd, tmp_path, monkeypatch):
    """Run hcs-hw in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        capfd.readouterr()
        status = main([str(argument) for argument in arguments])
        return Outcome(status, *capfd.readouterr())

    return run

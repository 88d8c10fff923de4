"""`verify` holds a package to the timing in its own manifest, however far that is from today's."""

import json
import subprocess

import pytest

from .released import V1, read_json

pytestmark = pytest.mark.needs("iverilog", "cocotb")


def test_the_stored_testbench_measures_the_stated_latencies():
    folder = V1 / "packages/slow"
    command = ["sh", folder / "tb/run.sh", "icarus", "+sampler", "+recovery"]
    lines = subprocess.check_output(command, text=True, timeout=120).splitlines()
    measured = {
        line.partition(":")[0]: int(line.split()[-1]) for line in lines if "latency" in line
    }
    stated = read_json(folder / "manifest.json")["modules"]
    assert measured == {f"slow_{role}": stated[role]["latency"] for role in ("sampler", "recovery")}


@pytest.mark.parametrize("role", ["sampler", "recovery", "top", "comparator_sampler"])
def test_verify_passes_on_the_stated_figures_and_on_no_others(cli, v1, role):
    folder = v1 / "packages/slow"

    def verify():
        return cli("verify", folder, "--core", role, "--effort=quick", "--timeout=300", "--json")

    outcome = verify()
    assert (outcome.status, outcome.json["failure"]) == (0, None)
    assert outcome.json["modules"][f"slow_{role}"]["frames"]

    step = -1 if role == "recovery" else 1
    for figure, change in [] if role == "top" else [("latency", step), ("clocks_per_frame", -step)]:
        manifest = read_json(V1 / "packages/slow/manifest.json")
        manifest["modules"][role][figure] += change
        (folder / "manifest.json").write_text(json.dumps(manifest))
        assert verify().status == 1, figure

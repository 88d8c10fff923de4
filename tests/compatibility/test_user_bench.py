"""A cocotb bench written with the documented parts of `hcs_hw.verification` still runs."""

from pathlib import Path

import pytest

from hcs_hw.export.manifest import load_config

from .released import V1

pytestmark = pytest.mark.needs("iverilog", "cocotb")
PACKAGE = V1 / "packages/iid"


def run(folder, config, on_line=None):
    from hcs_hw.verification.runner import run_bench

    return run_bench(
        module=Path(__file__).with_name("user_bench.py"),
        sources=sorted(folder.glob("rtl/*.v")),
        toplevel="iid_top",
        config=config,
        seed=5,
        timeout=120,
        on_line=on_line,
    )


def test_it_passes(cli, tmp_path):
    # `Core.timing` is that of today's Verilog.
    assert cli("generate", "--manifest", PACKAGE).status == 0
    lines = []
    result = run(tmp_path / "hcs-ip", load_config(PACKAGE), lines.append)
    assert result.passed and result.failure is None, result.log
    assert [case.name for case in result.cases] == ["whole_bench", "separate_parts"]
    assert "whole_bench" in result.log and any("whole_bench" in line for line in lines)


def test_it_fails_with_another_matrix():
    result = run(PACKAGE, load_config(PACKAGE).replace(seed=2))
    assert not result.passed and result.failure in result.cases
    assert "expected" in result.failure.message


@pytest.mark.parametrize(
    ("role", "frame", "beats", "widths"),
    [
        ("sampler", [200, -1, 5], [200, 0xFFFF, 5], (16, 8, None)),
        ("recovery", [1, 1, 0, 0, 0, 0, 0, 0, 0, 1], [3, 2], (8, 16, 48)),
        ("top", [0, -256, 255], [0, 0xFF00, 255], (16, 16, 48)),
    ],
)
def test_a_core_describes_its_module(role, frame, beats, widths):
    from hcs_hw.verification.core import Core

    core = Core(load_config(PACKAGE), role)
    assert list(core.beats(frame)) == beats
    names = ("s_axis_tdata", "m_axis_tdata", "m_axis_tuser")
    assert tuple(core.ports.get(name) for name in names) == widths
    latency, clocks_per_frame = core.timing
    assert (latency, clocks_per_frame) == (core.timing.latency, core.timing.clocks_per_frame)
    assert clocks_per_frame > 0 and (role == "top" or latency > 0)

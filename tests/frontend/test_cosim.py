from pathlib import Path

import click
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hcs_hw import tools
from hcs_hw.cli.cosim import command
from hcs_hw.cli.options import Quantity
from hcs_hw.units import with_prefix

pytestmark = pytest.mark.needs("iverilog", "cocotb")
SIM = Path(__file__).parents[2] / "sim"
SMALL = ("cosim", "--n", 8, "--m", 256)


@pytest.fixture
def signal(tmp_path):
    values = np.random.default_rng(0).normal(0, 0.2, 30)
    np.save(tmp_path / "signal.npy", values)
    return values


def test_the_default_is_ideal_and_parallel_on_the_ecg(cli):
    result = cli("cosim", "--max-frames", 1, "--m", 256, "--json").json
    assert (result["frames"], result["mismatches"], result["bit_errors"]) == (1, 0, 0)
    assert (result["front_end"], result["dacs"], result["snr_loss_db"]) == ("ideal", 64, 0)
    assert "ECG" in result["signal"] and "Icarus" in result["simulator"]
    assert result["snr_db"] > 2 and result["peak_volts"] == pytest.approx(1)


@pytest.mark.plots
def test_impairments_are_reported_apart_from_mismatches_and_can_be_swept(cli, signal, tmp_path):
    arguments = ("--volts-per-unit", 1, "--offset", "5mV", "--sweep", "flip-rate", "--json")
    outcome = cli(*SMALL, "signal.npy", *arguments)
    result, curve = outcome.json, outcome.json["sweep"]
    assert outcome.status == result["mismatches"] == 0 and result["bit_errors"] > 10
    assert result["largest_wrong_sum_volts"] < 0.005
    assert result["apparent_offset_volts"] == pytest.approx(0.005, abs=0.001)
    at = curve["values"].index(curve["limit"])
    assert max(curve["losses_db"][: at + 1]) < 1 <= curve["losses_db"][at + 1]
    assert (tmp_path / "hcs-cosim" / "sweep.png").read_bytes().startswith(b"\x89PNG")


def test_a_delay_beyond_the_configured_latency_fails(cli, signal):
    outcome = cli(*SMALL, "signal.npy", "--delay", "45n", "--max-frames", 1, "--waveform")
    assert outcome.status == 1 and "--comparator-latency 2" in outcome.err
    assert "strobe" in Path("hcs-cosim/waveform.vcd").read_text()


def test_the_reference_gives_volts(cli, signal):
    arguments = ("--reference", 0.5, "--volts-per-unit", 2, "--method", "biht")
    outcome = cli(*SMALL, "signal.npy", *arguments)
    assert outcome.status == 0 and "median amplitude error" in outcome.out
    given, found = np.loadtxt("hcs-cosim/recovered.csv", delimiter=",", skiprows=1).T
    assert given == pytest.approx(2 * signal)
    assert np.linalg.norm(found - given) < 0.15 * np.linalg.norm(given)


def test_the_example_of_a_users_model_runs(cli, signal):
    result = cli(*SMALL, "signal.npy", "--front-end", f"{SIM}/kickback.py:Kickback", "--json").json
    assert result["mismatches"] == 0 and result["bit_errors"] > 0
    # The kicks add up to 0.1 V × r / (1 − r) at most, with r = 1/e between two strobes.
    assert result["largest_wrong_sum_volts"] < 0.1 / (np.e - 1)


@pytest.mark.needs("ngspice")
def test_the_spice_example_recovers_a_frame(cli, signal):
    design = ("-c", SIM / "frontend.toml", "--m", 256, "--netlist", SIM / "frontend.cir")
    result = cli("cosim", "signal.npy", *design, "--param", "dvt=30m", "--json").json
    assert (result["frames"], result["mismatches"]) == (1, 0)
    assert result["apparent_offset_volts"] == pytest.approx(0.03, abs=0.004)
    assert result["snr_db"] > 8


def test_an_error_in_a_users_model_is_one_line_with_its_place(cli, signal):
    model = "class A:\n def __init__(s, board): pass\n def update(s, *_):\n  return 1 / 0\n"
    Path("a.py").write_text(model)
    outcome = cli(*SMALL, "signal.npy", "--front-end", "a.py:A")
    assert outcome.refused("a.py, line 4", "ZeroDivisionError")
    assert not Path("hcs-cosim").exists()


@pytest.mark.parametrize(
    "arguments, words",
    [
        (("--noise", "-1m"), "noise = -0.001"),
        (("--offset", "lots"), "is no number"),
        (("--flip-rate", 2), "flip_rate = 2"),
        (("--clock", 0), "clock = 0.0 is not valid"),
        (("--delay", 1), "--delay"),
        (("--sparsity", 9), "sparsity = 9"),
        (("--reference", "big"), "use a level, or auto"),
        (("--spice", "--noise", "1m"), "--noise is for the built-in"),
        (("--param", "dvt=1"), "add --spice"),
        (("--front-end", "absent.py:A"), "FILE.py:NAME"),
        (("--front-end", f"{SIM}/kickback.py:Other"), "no front end 'Other'"),
        (("--front-end", f"{SIM}/kickback.py:Kickback", "--dacs", 1), "needs n DACs"),
    ],
)
def test_bad_options_are_refused_before_any_work(cli, arguments, words):
    assert cli(*SMALL, *arguments).refused(words)
    assert not Path("hcs-cosim").exists()


def test_a_missing_ngspice_is_named(cli, monkeypatch):
    monkeypatch.setattr(tools, "find_tool", lambda name: None)
    assert cli(*SMALL, "--spice").refused("ngspice is not installed", "apt-get install")


def test_no_two_options_share_a_flag():
    flags = [flag for option in command.params for flag in option.opts]
    assert len(flags) == len(set(flags))


@given(st.floats(1e-15, 1e14), st.sampled_from(["V", "Hz", "V/s", "s", ""]))
def test_a_printed_quantity_can_be_typed_back(number, unit):
    typed = Quantity(unit).convert(with_prefix(number, unit), None, None)
    assert typed == pytest.approx(number, rel=0.005, abs=0)


@pytest.mark.parametrize("text", ["", "m", "inf", "nan", "1kk", "5 Hz"])
def test_other_text_is_no_quantity(text):
    with pytest.raises(click.BadParameter):
        Quantity("V").convert(text, None, None)


def test_the_model_in_the_manual_is_ideal(cli, signal):
    manual = (SIM.parent / "docs" / "frontend.md").read_text(encoding="utf-8")
    Path("ideal.py").write_text(manual[manual.index("class Ideal") :].partition("```")[0])
    result = cli(*SMALL, "signal.npy", "--front-end", "ideal.py:Ideal", "--max-frames", 1, "--json")
    assert (result.json["mismatches"], result.json["bit_errors"]) == (0, 0)

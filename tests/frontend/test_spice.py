from pathlib import Path

import numpy as np
import pytest

from hcs_hw import Config, Model
from hcs_hw.errors import InputError
from hcs_hw.frontend.behavioural import apparent_offset
from hcs_hw.frontend.netlist import BUNDLED, read_subcircuit
from hcs_hw.frontend.protocol import board_for
from hcs_hw.frontend.spice import SpiceFrontEnd
from tests.frontend.waveforms import drawn, ideal_sums

pytestmark = pytest.mark.needs("ngspice")
EXAMPLE = Path(__file__).parents[2] / "sim" / "frontend.cir"
VOLTS = np.random.default_rng(0).uniform(-0.3, 0.3, 8)


def simulated(path, parameters=None, **keys):
    model = Model(Config(**{"n": 8, "m": 128, **keys}))
    board, after = board_for(model.config), model.config.comparator_latency + 1
    spice = SpiceFrontEnd(read_subcircuit(path), board, after, parameters=parameters or {})
    return ideal_sums(model, VOLTS), spice.decide(drawn(model), VOLTS)


def written(folder, text):
    (folder / "my circuits").mkdir()
    path = folder / "my circuits" / "Own.cir"
    path.write_text(text)
    return path


@pytest.mark.parametrize("path", [BUNDLED, EXAMPLE], ids=lambda path: path.stem)
@pytest.mark.parametrize("dvt", [0.0, 0.03, -0.02])
def test_a_threshold_mismatch_is_an_offset_and_all_else_is_ideal(path, dvt):
    sums, decisions = simulated(path, {"dvt": dvt})
    clear = np.abs(sums - dvt) > 0.002
    assert np.array_equal(decisions[clear], sums[clear] >= dvt)
    assert apparent_offset(sums, decisions) == pytest.approx(dvt, abs=0.003)


def test_the_bundled_comparator_serves_serial_dacs_and_a_later_sample():
    sums, decisions = simulated(BUNDLED, m=24, dacs=3, comparator_latency=2, strobe_clocks=2)
    assert np.array_equal(decisions, sums >= 0)


def test_pins_go_by_name_and_single_bits_of_a_code_can_be_had(tmp_path):
    bits = [f"w{dac}_{bit}" for dac in (1, 0) for bit in range(8)]
    path = written(
        tmp_path,
        f"* .subckt frontend in a comment\n.SUBCKT FrontEnd {' '.join(bits)} ; the codes\n"
        "* between\n+ w0 OUT\nB1 out 0 v=v(w1_7)\n.ends\n",
    )
    assert np.array_equal(simulated(path)[1], Model(Config(n=8, m=128)).matrix()[:, 1] < 0)


@pytest.mark.parametrize(
    "text, parameters, cause",
    [
        (".subckt other a b\n.ends\n", {}, "defines no subcircuit"),
        (".subckt comparator inp inn\n.ends\n", {}, "no pin out"),
        (".subckt comparator inp clk out\n.ends\n", {}, "unknown pin 'clk'"),
        (".subckt frontend x0 x1 out\n.ends\n", {}, "use --n 2"),
        (".subckt frontend w8 out\n.ends\n", {}, "dacs = 8"),
        (".subckt comparator out gain=2\n.ends\n", {"x\n.end": 1}, "use gain"),
        (".subckt comparator inp out\nM1 out inp 0 0 absent\n.ends\n", {}, "cannot simulate"),
    ],
)
def test_a_netlist_that_cannot_be_used_gets_one_line(tmp_path, text, parameters, cause):
    with pytest.raises(InputError, match=cause) as caught:
        simulated(written(tmp_path, text), parameters)
    assert "\n" not in str(caught.value)

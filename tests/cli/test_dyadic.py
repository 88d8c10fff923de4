"""The commands with the dyadic matrix, whose width follows its seed."""

from pathlib import Path

import pytest

from hcs_hw import Config, flows
from hcs_hw.export.manifest import read_manifest
from hcs_hw.planning.planner import _choose_seed
from hcs_hw.planning.spread import Trial
from hcs_hw.planning.targets import SnrTarget
from hcs_hw.planning.workload import gaussian_frames

SMALL = "--n", 4, "--m", 64, "--k", 7


def test_a_package_takes_another_seed_whatever_its_entries_need(cli):
    assert cli("generate", *SMALL, "--matrix", "dyadic", "--seed", 6, "-o", "ip").status == 0
    manifest = read_manifest(Path("ip"))
    assert manifest.config().coeff_bits == manifest.fields["config"]["coeff_bits"] == 9
    changes = {"seed": 0}, {"n": 1024}, {"matrix": "sliding"}
    assert [manifest.config(**x).coeff_bits for x in changes] == [8, 10, 8]
    assert "0.16 to 0.2 before" in next(Path("ip").rglob("*.md")).read_text()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--rows-per-clock 4", "rows_per_clock = 4 has no effect"),
        ("--rows-per-clock 4 --matrix dyadic --basis dct", "rows_per_clock = 4 has no effect"),
        ("--matrix dyadic --dacs 4 --coeff-bits 12", "use coeff_bits = "),
        ("--matrix dyadic --dacs 4 --rows-per-clock 4", None),
        ("--matrix dyadic --coeff-bits 12", None),
    ],
)
def test_a_key_that_will_not_do_as_expected_gets_a_warning(cli, flags, words):
    done = cli("generate", *SMALL, *flags.split(), "-o", "ip")
    warnings = [line for line in done.err.splitlines() if line.startswith("warning")]
    assert done.status == 0 and [words in x for x in warnings] == [True] * bool(words)


@pytest.mark.slow
def test_a_missed_rate_points_to_the_dyadic_matrix_and_then_to_the_held_key():
    rate = {"snr": 8, "frame_rate": 1, "clock": 64, "seeds": 4}
    sliding = flows.plan({"n": 16}, **rate)
    assert "try --matrix dyadic" in sliding.misses[0]
    assert int(sliding.recommendation.split()[-4]) <= 64
    assert flows.plan({"n": 16, "matrix": "dyadic"}, **rate).met
    held = flows.plan({"n": 16, "matrix": "dyadic", "rows_per_clock": 1}, **rate)
    assert "leave out rows_per_clock, lower" in held.misses[0]


@pytest.mark.slow
def test_a_held_width_is_named_where_it_limits_m_and_is_never_advised_against():
    capped = flows.plan({"n": 16, "matrix": "dyadic", "coeff_bits": 8}, snr=40, seeds=1)
    assert "the most allowed" in capped.misses[0] and "coeff_bits" in capped.misses[0]
    assert flows.plan({"n": 16, "coeff_bits": 6}, snr=8, seeds=4).recommendation is None


@pytest.mark.parametrize(("dacs", "seed"), [(None, 6), (4, 7)])
def test_a_plan_with_dacs_passes_over_a_seed_with_wide_entries(dacs, seed):
    config = Config(n=4, m=64, matrix="dyadic", seed=6, dacs=dacs)
    trial = Trial(SnrTarget(0), gaussian_frames(config, None))
    assert _choose_seed(trial, config, trial.spread(config, 2), {})[0].seed == seed

from functools import partial

import numpy as np
import pytest

from hcs_hw import Config, Model
from hcs_hw.frontend import BehaviouralFrontEnd, Impairments
from hcs_hw.frontend.protocol import board_for
from hcs_hw.simulation import simulate
from hcs_hw.simulation.loop import Loop
from tests.designs import directed
from tests.frontend.waveforms import decisions, drawn

pytestmark = pytest.mark.needs("iverilog", "cocotb")
VOLTS = np.random.default_rng(1).uniform(-1, 1, (3, 6))


def loop_of(delay=None, **keys):
    config = Config(**{"n": 6, "m": 75, "k": 9, **keys})
    return Loop(Model(config), board_for(config), delay)


def impaired(**faults):
    return partial(BehaviouralFrontEnd, impairments=Impairments(**faults))


@pytest.fixture(scope="module")
def digital():
    model = Model(Config(n=6, m=75, k=9))
    samples = directed(model, "sampler")
    return samples, simulate(model, samples, simulator="icarus")


@pytest.mark.parametrize("dacs, latency", [(1, 0), (1, 3), (4, 1), (4, 6), (6, 0), (6, 5)])
def test_an_ideal_front_end_gives_the_bits_of_the_model_and_the_sampler(digital, dacs, latency):
    (samples, sampler), loop = digital, loop_of(dacs=dacs, comparator_latency=latency)
    outcome = loop.run(BehaviouralFrontEnd, samples / 30_000)
    assert outcome.mismatches == 0
    assert np.array_equal(outcome.bits, loop.model.measure(samples))
    assert np.array_equal(outcome.bits, sampler.bits)
    assert np.array_equal(outcome.codes, sampler.codes)


@pytest.mark.parametrize("dacs", [2, 6])
def test_too_short_a_settling_time_shows_as_bit_errors_and_not_as_mismatches(dacs):
    errors = []
    for settle in (1, 24):
        loop = loop_of(dacs=dacs, settle_clocks=settle)
        outcome = loop.run(impaired(bandwidth=4e6), VOLTS)
        assert outcome.mismatches == 0
        errors.append(np.count_nonzero(outcome.bits != decisions(loop.model, VOLTS)))
    assert errors[0] > 20 and errors[1] == 0


def test_a_replay_equals_the_closed_loop_and_the_pins_are_as_drawn():
    loop = loop_of(dacs=4, track_clocks=3, reset_clocks=2, settle_clocks=3, strobe_clocks=2)
    front_end = impaired(noise=0.02, bandwidth=5e6, droop=2e4, hysteresis=0.05, flip_rate=0.02)
    outcome = loop.run(front_end, VOLTS, record=True)
    assert np.array_equal(outcome.waveform.replay(front_end(loop.board), VOLTS), outcome.bits)

    def relative(waveform):
        start = waveform.changes[1][0]
        return [(at - start, *p[:5], p.dac_code.tolist()) for at, p in waveform.changes[1:]]

    assert relative(outcome.waveform) == relative(drawn(loop.model))


def test_a_comparator_slower_than_configured_gives_mismatches():
    assert loop_of(delay=1).run(BehaviouralFrontEnd, VOLTS).mismatches > 50


def test_wrong_weights_on_the_pins_are_mismatches():
    loop = loop_of()
    loop.sources["hcs_comparator_sampler.v"] = loop_of(seed=1).sources["hcs_comparator_sampler.v"]
    assert loop.run(BehaviouralFrontEnd, VOLTS).mismatches == len(VOLTS)


@pytest.mark.parametrize("free_running", [False, True])
def test_a_slow_recovery_unit_makes_the_core_wait_or_drop_whole_frames(free_running):
    # 2,080 bits of dac_code, which are read in two slices.
    loop = loop_of(n=260, m=16, word_bits=8, lanes=1, free_running=free_running)
    samples = np.random.default_rng(2).integers(-99, 100, (9, 260))
    outcome = loop.run(BehaviouralFrontEnd, samples / 100)
    assert outcome.mismatches == 0
    assert (len(outcome.kept) < 9) == free_running
    assert np.array_equal(outcome.bits, loop.model.measure(samples[outcome.kept]))

"""Each rule can fail. The ports are written out clock by clock, so no simulator is needed."""

import numpy as np
import pytest

from hcs_hw import Config, Model
from hcs_hw.design.stream import Beat
from hcs_hw.errors import InputError
from hcs_hw.verification.core import Core, Timing
from hcs_hw.verification.rules import Edge, Rules
from hcs_hw.verification.scoreboard import Failure, Scoreboard

CONFIG = Config(n=2, m=12, k=5, word_bits=8, output_count=True)
BITS = np.array([1, 0, 0, 1, 1, 1, 0, 1, 0, 0, 1, 0])
COUNTS, CODES = Model(CONFIG).count(BITS), Model(CONFIG).recover(BITS)
IDLE = Edge("1", "0", "X", "X", "1", "1", "0", "0", "0", "0")
RESET = IDLE._replace(aresetn="0", s_axis_tready="0")


def send(data, last):
    return IDLE._replace(s_axis_tvalid="1", s_axis_tdata=f"{data:b}", s_axis_tlast=str(last))


def offer(index, ready=1):
    return IDLE._replace(
        m_axis_tvalid="1",
        m_axis_tready=str(ready),
        m_axis_tdata=f"{CODES[index]:b}",
        m_axis_tuser=f"{COUNTS[index]:b}",
        m_axis_tlast=str(index),
    )


FRAME = [send(0b10111001, 0), send(0b1111_0100, 1)]  # with ones in the padding
#: Clocks 0 to 6 hold a frame and a stall, and 7 and 8 a frame that ends early.
GOOD = [RESET, *FRAME, IDLE, offer(0, 0), offer(0), offer(1), send(0, 1)]
GOOD += [IDLE._replace(frame_error="1")]


def play(clocks, timing=None, config=CONFIG):
    rules = Rules(Scoreboard(Core(config, "recovery")), timing)
    for now, pins in enumerate(clocks):
        rules.clock(now, pins)
    rules.scoreboard.finish()
    return rules.scoreboard


def test_a_good_trace_passes_and_is_covered():
    board = play(GOOD, Timing(2, 2))
    report = board.coverage.report()
    assert board.checked == 1
    assert report["framing"]["missed"] == ["late tlast", "two bad frames in a row"]
    assert "sink stalls" not in report["handshakes"]["missed"]
    assert "source is held back" in report["handshakes"]["missed"]


@pytest.mark.parametrize(
    "clock, change, words",
    [
        (0, dict(m_axis_tvalid="1"), "m_axis_tvalid is 1 during reset"),
        (0, dict(s_axis_tready="X"), "s_axis_tready is X during reset"),
        (1, dict(m_axis_tdata="0X00"), r"m_axis_tdata\[2\] is X"),
        (1, dict(frame_error="Z"), "frame_error is Z"),
        (1, dict(s_axis_tdata="X"), "s_axis_tdata is X"),
        (1, dict(m_axis_tready="X"), "m_axis_tready is X"),
        (1, dict(s_axis_tready="0"), "holds no frame"),
        (1, dict(m_axis_tvalid="1"), "none was due"),
        (3, offer(0, 0)._asdict(), "1 clocks after its last input beat, not the stated 2"),
        (4, dict(m_axis_tvalid="0"), "3 clocks after its last input beat"),
        (4, dict(m_axis_tlast="1"), "frame 0, coordinate 0: expected tlast 0, actual 1"),
        (5, dict(m_axis_tvalid="0"), "m_axis_tvalid fell"),
        (5, dict(m_axis_tdata="111"), "m_axis_tdata changed"),
        (5, dict(m_axis_tuser="1111"), "m_axis_tuser changed"),
        (6, dict(m_axis_tdata="111"), f"coordinate 1: expected code {CODES[1]} .*actual 7"),
        (6, dict(m_axis_tuser="1111"), f"coordinate 1: expected count {COUNTS[1]}, actual 15"),
        (6, dict(m_axis_tvalid="0"), "stopped after 1 of 2 beats"),
        (6, dict(frame_error="1"), "no dropped frame"),
        (8, dict(frame_error="0"), "frame_error stayed low"),
    ],
)
def test_each_fault_is_named(clock, change, words):
    clocks = list(GOOD)
    clocks[clock] = clocks[clock]._replace(**change)
    with pytest.raises(Failure, match=words):
        play(clocks, Timing(2, 2))


def test_a_source_must_hold_its_beat():
    with pytest.raises(Failure, match="the source changed"):
        play([RESET, FRAME[0]._replace(s_axis_tready="0"), IDLE])


def test_frames_back_to_back_keep_the_stated_rate():
    clocks = [RESET, *FRAME, *FRAME, offer(0), offer(1), IDLE, offer(0), offer(1)]
    assert play(clocks, Timing(3, 3)).checked == 2
    with pytest.raises(Failure, match="3 clocks after the frame before, not the stated 2"):
        play(clocks, Timing(3, 2))


def test_a_reset_forgets_frames_and_they_count_for_no_coverage():
    board = play([RESET, *FRAME, offer(0), RESET, IDLE])
    assert board.checked == board.coverage.report()["codes"]["reached"] == 0
    with pytest.raises(Failure, match="none was due"):
        play([RESET, *FRAME, RESET, offer(0)])


def test_a_late_tlast_drops_all_up_to_it_unless_tlast_is_ignored():
    late = [RESET, FRAME[0], FRAME[1]._replace(s_axis_tlast="0")]
    flagged = [FRAME[0]._replace(frame_error="1"), FRAME[1]]
    assert play([*late, *flagged, *FRAME, offer(0), offer(1)]).checked == 1
    assert play([*late, offer(0), offer(1)], config=CONFIG.replace(use_tlast=False)).checked == 1


def test_output_padding_must_be_zero():
    core = Core(Config(n=3, m=11, k=4), "sampler")
    board = Scoreboard(core)
    for index, beat in enumerate(core.beats([0, 0, 0], np.random.default_rng(1))):
        board.take(beat, index == 2)
    board.check(Beat(0x7FF, True))
    with pytest.raises(Failure, match="coordinate 11: expected padding 0, actual 1"):
        board.check(Beat(0xFFF, True))


@pytest.mark.parametrize("frame", [[0], [0, 128], [0, -129], [0.5, 0], [np.nan, 0], [[0, 0]]])
def test_a_frame_that_does_not_fit_is_refused(frame):
    with pytest.raises(InputError, match="2 whole numbers from -128 to 127"):
        Core(Config(n=2, m=8, sample_bits=8), "sampler").beats(frame)

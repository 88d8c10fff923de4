"""Stimulus for a comparator sampler. Each scenario yields the core's inputs for one clock."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

from ..cores.comparator_timing import ComparatorTiming
from .scoreboard import Scoreboard


class Inputs(NamedTuple):
    """What a bench drives, apart from the comparator's pin."""

    enable: bool = True
    ready: bool = True
    reset: bool = False


Script = Iterator[Inputs]


def steady(board: Scoreboard, timing: ComparatorTiming) -> Script:
    """Frames back to back into a ready sink, none of which may be lost."""
    # Many short frames, so that a queue that filled slowly would show.
    frames = max(2, 200 // timing.clocks_per_frame)
    yield from _until(board, timing, lambda: len(board.starts) >= frames, Inputs())
    yield from _drain(board, timing)
    assert not board.dropped, "a frame was dropped although the sink was ready"


def timed(board: Scoreboard, timing: ComparatorTiming) -> Script:
    """The same, held to the stated latency and clocks per frame."""
    yield from steady(board, timing)
    periods, latency = _periods(board), board.first_words[0] - board.starts[0]
    assert periods == {timing.clocks_per_frame}, f"frames took {sorted(periods)} clocks"
    assert latency == timing.latency, f"the latency is {latency}, not {timing.latency}"


def back_pressure(board: Scoreboard, timing: ComparatorTiming) -> Script:
    """A sink that stalls until the core waits or drops a frame, and then stalls at random."""
    quiet, rng = _quiet(timing), board.rng

    def blocked() -> bool:
        if timing.config.free_running:
            return board.dropped > 0
        return bool(board.starts) and board.clock - board.last_strobe > quiet

    yield from _until(board, timing, blocked, Inputs(ready=False))
    started, end = len(board.starts), board.clock + 1_000
    while len(board.starts) == started or board.clock < end:
        inputs = Inputs(enable=timing.config.free_running or rng.random() < 0.7)
        share = rng.choice([0, 0.3, 1])
        for _ in range(rng.integers(1, 20 * timing.clocks_per_measurement)):
            yield inputs._replace(ready=rng.random() < share)
        assert board.clock < end + 50 * (timing.clocks_per_frame + quiet), "the core hangs"
    yield from _drain(board, timing)
    if timing.config.free_running:
        assert len(_periods(board)) == 1, "back-pressure moved a free-running frame"


def resets(board: Scoreboard, timing: ComparatorTiming) -> Script:
    """One clock of reset at several points of a frame, and then a whole frame."""
    for ready in (False, True, False, True):
        for _ in range(board.rng.integers(1, 2 * timing.latency + _quiet(timing))):
            yield Inputs(ready=ready)
        yield Inputs(reset=True)
    for _ in range(_quiet(timing)):
        yield Inputs(enable=False)
    assert not board.starts, "a frame started while enable was low"
    yield from _until(board, timing, lambda: bool(board.starts), Inputs())
    yield from _drain(board, timing)


SCENARIOS = (timed, back_pressure, resets)


def _drain(board: Scoreboard, timing: ComparatorTiming) -> Script:
    """Start no more frames, take every word, and see that nothing follows."""
    stopped = Inputs(enable=False)
    yield from [stopped] * 16
    yield from _until(board, timing, lambda: not (board.expected or board.pins.hold), stopped)
    started = len(board.starts)
    for _ in range(_quiet(timing)):
        yield stopped
    assert len(board.starts) == started, "a frame started while enable was low"


def _until(
    board: Scoreboard, timing: ComparatorTiming, done: Callable[[], bool], inputs: Inputs
) -> Script:
    frames = 4 + (timing.queue_depth + timing.config.word_bits + 8) // timing.config.m
    deadline = board.clock + frames * timing.clocks_per_frame + 2 * _quiet(timing) + 400
    while not done():
        assert board.clock < deadline, f"clock {board.clock}: the core hangs"
        yield inputs


def _periods(board: Scoreboard) -> set[int]:
    return {later - earlier for earlier, later in pairwise(board.starts)}


def _quiet(timing: ComparatorTiming) -> int:
    """Longer than any pause of a core that is running."""
    return timing.config.track_clocks + timing.clocks_per_measurement + timing.decision_delay + 20

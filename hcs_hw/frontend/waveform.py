"""One frame of the gateware's pins, recorded so that a front end can run without a simulator."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .protocol import Board, FrontEnd, Pins, Volts


@dataclass(frozen=True)
class Waveform:
    """The pins after reset, and each of their changes up to the first fall of `hold`."""

    changes: list[tuple[int, Pins]]
    clocks_per_frame: int

    def strobes(self) -> list[int]:
        """The places in `changes` at which the strobe rises."""
        high = np.array([pins.strobe for _, pins in self.changes])
        return list(np.flatnonzero(high[1:] & ~high[:-1]) + 1)

    def replay(self, front_end: FrontEnd, inputs: Volts) -> NDArray[np.uint8]:
        """(frames, n) volts → the (frames, m) decisions of frames that come back to back."""
        first, *body, (fall, tracking) = self.changes
        strobes, update = np.array(self.strobes()) - 1, front_end.update
        decisions = np.empty((len(inputs), len(strobes)), np.uint8)
        update(*first, inputs[0])
        for index, frame in enumerate(inputs):
            start = index * self.clocks_per_frame
            levels = [bool(update(start + clock, pins, frame)) for clock, pins in body]
            decisions[index] = np.array(levels)[strobes]
            update(start + fall, tracking, inputs[min(index + 1, len(inputs) - 1)])
        return decisions


class Playback:
    """A front end that gives known decisions, one on each strobe."""

    def __init__(self, board: Board, decisions: NDArray[np.uint8]) -> None:
        self._decisions = decisions.ravel()
        self._given, self._strobe, self._output = 0, False, False

    def update(self, clock: int, pins: Pins, inputs: Volts) -> bool:
        """See `FrontEnd`."""
        if pins.strobe and not self._strobe:
            self._output = bool(self._decisions[self._given])
            self._given += 1
        self._strobe = pins.strobe
        return self._output

"""A front end of your own: a comparator that kicks charge back onto the sum.

    hcs-hw cosim --front-end sim/kickback.py:Kickback --max-frames 2

Each decision pushes the summing node the other way, and the push dies away before the next one.
A longer --settle-clocks cures it.
"""

import math

from hcs_hw.frontend import Board, Pins

KICK_VOLTS = 0.1
DECAY_SECONDS = 40e-9


class Kickback:
    def __init__(self, board: Board) -> None:
        if board.dacs < board.n:
            raise ValueError("this front end has no integrator, so it needs n DACs")
        self.board = board
        self.strobe = self.output = False
        self.kick, self.kicked_at = 0.0, 0

    def update(self, clock: int, pins: Pins, inputs) -> bool:
        board = self.board
        if pins.strobe and not self.strobe:
            weights = pins.dac_code / 2 ** (board.coeff_bits - 1)
            seconds = (clock - self.kicked_at) / board.clock_hz
            left = self.kick * math.exp(-seconds / DECAY_SECONDS)
            self.output = board.gain * (weights @ inputs) + left >= 0
            self.kick, self.kicked_at = left + (-KICK_VOLTS if self.output else KICK_VOLTS), clock
        self.strobe = pins.strobe
        return self.output

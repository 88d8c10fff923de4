"""A user's front end: the built-in one, with every documented field of its arguments checked."""

from hcs_hw.frontend import BehaviouralFrontEnd, Board, Pins


class Wrapped:
    def __init__(self, board: Board):
        assert (board.n, board.dacs, board.coeff_bits, board.has_integrator) == (3, 2, 8, True)
        assert (board.clock_hz, board.gain, board.seed) == (2500, 0.5, 3)
        self.inner = BehaviouralFrontEnd(board)

    def update(self, clock, pins: Pins, inputs):
        assert pins.integrator_reset + pins.integrate + pins.strobe <= pins.hold
        assert clock >= 0 and pins.dac_group in (0, 1)
        assert (pins.dac_code.shape, inputs.shape) == ((2,), (3,))
        return self.inner.update(clock, pins, inputs)

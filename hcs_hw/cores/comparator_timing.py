"""How the comparator sampler spends its clocks, as arithmetic on a configuration."""

from __future__ import annotations

from dataclasses import dataclass

from ..config import Config, ceil_div, ceil_pow2
from ..limits import MAX_DACS
from .schedule import LUT_DEPTH, READ_LATENCY

#: Clocks from the sequencer to the pins: an address, a ROM, and the register of the codes.
PIN_DELAY = READ_LATENCY + 2


@dataclass(frozen=True)
class ComparatorTiming:
    """A frame is tracking, then m measurements: reset, one step for each group, and the strobe."""

    config: Config

    @property
    def dacs(self) -> int:
        """DACs on the pins. Those that the frame cannot feed are left out."""
        return min(self.config.dacs or MAX_DACS, self.config.n)

    @property
    def groups(self) -> int:
        """Steps in a measurement. In step g, DAC d weighs input g·dacs + d."""
        return ceil_div(self.config.n, self.dacs)

    @property
    def clocks_to_strobe(self) -> int:
        """Clocks of a measurement before its strobe."""
        return self.config.reset_clocks + self.groups * self.config.settle_clocks

    @property
    def clocks_per_measurement(self) -> int:
        """Clocks between strobes."""
        return self.clocks_to_strobe + self.config.strobe_clocks

    @property
    def clocks_per_frame(self) -> int:
        """Clocks between frames when the output does not stall."""
        return self.config.track_clocks + self.config.m * self.clocks_per_measurement

    @property
    def decision_delay(self) -> int:
        """Clocks from the rise of `strobe` until its decision has passed the synchroniser."""
        return self.config.comparator_latency + self.config.sync_stages

    @property
    def latency(self) -> int:
        """Clocks from the rise of `hold` to offering the frame's first word."""
        earlier = min(self.config.m, self.config.word_bits) - 1
        strobe = earlier * self.clocks_per_measurement + self.clocks_to_strobe
        return strobe + self.decision_delay + READ_LATENCY + 2

    @property
    def room_needed(self) -> int:
        """Free places in the queue that admit a measurement, or a frame when running free."""
        return self.config.m if self.config.free_running else 1

    @property
    def queue_depth(self) -> int:
        """Decisions that the queue holds, so that a ready output never holds the sequence up."""
        # The last term covers the clocks in which a place is given back.
        underway = PIN_DELAY + self.decision_delay + 8
        in_flight = 1 + ceil_div(underway, self.clocks_per_measurement)
        return max(LUT_DEPTH, ceil_pow2(self.room_needed + in_flight))

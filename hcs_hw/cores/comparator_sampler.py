"""The sampler for an analog front end: weight codes and timing out, a comparator's bits in."""

from __future__ import annotations

from typing import Any

from amaranth import Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .. import limits
from ..config import Config
from ..errors import InputError
from ..model import Model
from .comparator_timing import PIN_DELAY, ComparatorTiming
from .dac_codes import drive_codes
from .decision_queue import DecisionQueue
from .phases import Phases
from .pipeline import beats, delay
from .schedule import check_buildable


class ComparatorSampler(wiring.Component):
    """Drives multiplying DACs and a comparator, and gives the words that `Sampler` would.

    Without `config.dacs` it drives all n at once. Every output comes straight from a register.

    enable            Frames start while it is high. A frame that has started is finished.
    hold              Low while the inputs are tracked, high for a frame's m measurements.
    dac_code          A two's complement weight for each DAC, DAC 0 lowest.
    dac_group         DAC d takes input dac_group × dacs + d. Past input n − 1 its code is 0.
    integrator_reset  High at the start of each measurement.
    integrate         High in the last clock of each group's settling time.
    strobe            The comparator decides on its rising edge.
    comparator        Asynchronous: high for a sum of 0 or more. It is sampled by the clock edge
                      that comes `comparator_latency` + 1 clocks after `strobe` rose.
    o                 Frames of ⌈m/word_bits⌉ words, the earliest measurement in bit 0.
    frame_error       High in the first clock of `hold` if a free-running frame has no room.
                      None of that frame's words come out.
    """

    def __init__(self, config: Config) -> None:
        self.config = config
        self._timing = timing = ComparatorTiming(config)
        _check_memories(timing)
        self._matrix = Model(config).weights
        super().__init__(
            {
                "enable": In(1, init=1),
                "hold": Out(1),
                "dac_code": Out(timing.dacs * config.coeff_bits),
                "dac_group": Out(range(max(2, timing.groups))),
                "integrator_reset": Out(1),
                "integrate": Out(1),
                "strobe": Out(1),
                "comparator": In(1),
                "o": Out(beats(config.word_bits)),
                "frame_error": Out(1),
            }
        )

    @property
    def latency(self) -> int:
        """Clocks from the rise of `hold` to offering the frame's first word, when idle."""
        return self._timing.latency

    @property
    def clocks_per_frame(self) -> int:
        """Clocks between back-to-back frames."""
        return self._timing.clocks_per_frame

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        c, t = self.config, self._timing
        m.submodules.queue = queue = DecisionQueue(t)
        phases = Phases(m, t, self.enable, admit=Const(1) if c.free_running else queue.has_room)
        drive_codes(m, t, self._matrix, phases, self.dac_code)
        self._drive_pins(m, phases)

        reserve, expected = phases.launch, phases.strobe_rises
        if c.free_running:
            # A dropped frame goes through the same motions, so the front end sees no difference.
            keeping = Signal()
            with m.If(phases.tracking):
                m.d.sync += keeping.eq(queue.has_room)
            refused = phases.launch & phases.tracking & ~queue.has_room
            m.d.sync += self.frame_error.eq(delay(m, refused, "refused", PIN_DELAY, reset=True))
            reserve &= Mux(phases.tracking, queue.has_room, keeping)
            expected &= keeping
        m.d.comb += [
            queue.reserve.eq(reserve),
            queue.push.eq(delay(m, expected, "decided", PIN_DELAY + t.decision_delay, reset=True)),
            queue.decision.eq(self._synchronised(m)),
        ]
        wiring.connect(m, queue.o, wiring.flipped(self.o))
        return m

    def _drive_pins(self, m: Module, phases: Phases) -> None:
        """Delay the phases by as much as the codes take."""
        pins = {"hold": ~phases.tracking, "strobe": phases.strobing}
        if self.config.reset_clocks:
            pins |= {"integrator_reset": phases.resetting, "integrate": phases.step_ends}
        for name, value in pins.items():
            early = delay(m, value, f"next_{name}", PIN_DELAY - 1, reset=True)
            m.d.sync += getattr(self, name).eq(early)
        if self._timing.groups > 1:
            group = delay(m, phases.group, "next_group", PIN_DELAY - 1)
            with m.If(delay(m, phases.load, "selecting", PIN_DELAY - 1, reset=True)):
                m.d.sync += self.dac_group.eq(group)

    def _synchronised(self, m: Module) -> Value:
        value: Value = self.comparator
        for index in range(self.config.sync_stages):
            stage = Signal(name=f"synchroniser{index}", reset_less=True)
            stage.attrs["ASYNC_REG"] = "TRUE"
            m.d.sync += stage.eq(value)
            value = stage
        return value


def _check_memories(timing: ComparatorTiming) -> None:
    c = timing.config
    check_buildable(c)
    depth = max(c.m * timing.groups if c.is_stored else 0, timing.queue_depth)
    if c.ram_style == "distributed" and depth > limits.MAX_DISTRIBUTED_DEPTH:
        raise InputError(
            f"ram_style = distributed needs a memory of {depth} words in the comparator sampler, "
            f"above the limit of {limits.MAX_DISTRIBUTED_DEPTH}: use ram_style = block, or lower m"
        )

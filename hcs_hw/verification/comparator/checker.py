"""Checks a comparator sampler clock by clock, from its pins alone, in any simulator."""

from __future__ import annotations

from collections import deque
from typing import NamedTuple

import numpy as np

from ...design.comparator_sampler import ComparatorSamplerSpec
from ...frontend.protocol import Pins
from ...model import Model

_SCALARS = [name for name in Pins._fields if name != "dac_code"]


class Outputs(NamedTuple):
    """The core's outputs in one clock. `beat` is the data and `last` that it offers, if any."""

    pins: Pins
    beat: tuple[int, int] | None
    frame_error: bool


class PinChecker:
    """An exact front end on random frames, and the checks. A failed one raises `AssertionError`.

    The comparator's pin carries its decision only in the one clock that the core must sample,
    and random bits in all others.
    """

    def __init__(self, spec: ComparatorSamplerSpec, seed: int) -> None:
        self.spec, self.config, self._model = spec, spec.config, Model(spec.config)
        self._dacs, self._groups = spec.dacs, spec.groups
        self.rng = np.random.default_rng(seed)
        self.clock = 0
        #: Frames that came out whole, and frames that were flagged.
        self.frames = self.dropped = 0
        self.reset()

    def reset(self) -> None:
        """Forget all that was under way."""
        #: The clocks on which `hold` rose, and on which a frame's first word was taken.
        self.starts: list[int] = []
        self.first_words: list[int] = []
        self.last_strobe = self.clock
        #: The words that are still to come.
        self.expected: deque[tuple[int, int]] = deque()
        self.pins = Pins(False, False, False, False, 0, np.zeros(self._dacs, np.int64))
        self._changed = dict.fromkeys(Pins._fields, self.clock)
        self._decisions: dict[int, bool] = {}
        self._row = self._step = self._sum = 0
        self._emptied, self._stalled, self._between_frames = False, False, True

    def observe(self, seen: Outputs, ready: bool) -> bool:
        """Check one clock, and return what the comparator's pin carries in it."""
        self._check_pins(seen.pins, seen.frame_error)
        self._require(seen.beat is not None or not self._stalled, "a word was withdrawn")
        self._stalled = seen.beat is not None and not ready
        if seen.beat is not None:
            self._require(bool(self.expected), "a word came out that no frame accounts for")
            due = self.expected[0]
            self._require(seen.beat == due, f"(tdata, tlast) = {seen.beat} is not {due}")
            if ready:
                if self._between_frames:
                    self.first_words.append(self.clock)
                self._between_frames = bool(self.expected.popleft()[1])
                self.frames += self._between_frames
        self.clock += 1
        return self._decisions.pop(self.clock - 1, self.rng.random() < 0.5)

    def _check_pins(self, pins: Pins, flagged: bool) -> None:
        c, before = self.config, self.pins
        moved = [name for name in _SCALARS if getattr(before, name) != getattr(pins, name)]
        if pins.dac_code is not before.dac_code and (pins.dac_code != before.dac_code).any():
            moved.append("dac_code")
        lasted = {name: self.clock - self._changed[name] for name in moved}
        self._changed.update(dict.fromkeys(moved, self.clock))
        self.pins = pins
        phases = pins.integrator_reset + pins.integrate + pins.strobe
        self._require(phases <= pins.hold, "two phases overlap, or one lies outside hold")
        if "hold" in lasted and pins.hold:
            self._require(lasted["hold"] >= c.track_clocks, "tracking was cut short")
            self._start_frame(flagged)
        else:
            self._require(not flagged, "frame_error is high, but no frame starts")
            self._require("hold" not in lasted or self._row == c.m, "hold fell inside a frame")
        for name, clocks in (("integrator_reset", c.reset_clocks), ("strobe", c.strobe_clocks)):
            if name in lasted and not getattr(pins, name):
                self._require(lasted[name] == clocks, f"{name} was high for {lasted[name]} clocks")
        if pins.integrator_reset:
            self._require(self._step == 0, "the integrator was reset inside a measurement")
            self._emptied = True
        if pins.integrate:
            self._require(self._emptied, "the integrator was not reset")
            self._add_step(self.clock + 1)
        if "strobe" in lasted and pins.strobe:
            if not c.reset_clocks:
                self._add_step(self.clock)
            self._decide()
        if pins.strobe:
            self._require("dac_code" not in lasted, "dac_code changed during the strobe")

    def _start_frame(self, flagged: bool) -> None:
        c = self.config
        self._require(c.free_running or not flagged, "a frame was dropped that should have waited")
        top = 2 ** (c.sample_bits - 1)
        # Small samples give sums of exactly zero.
        span = top if self.rng.random() < 0.7 else min(top, 2)
        frame = self.rng.integers(-span, span, c.n)
        self._inputs = np.pad(frame, (0, -c.n % self._dacs)).reshape(-1, self._dacs)
        self.starts.append(self.clock)
        self._row = 0
        self.dropped += flagged
        if not flagged:
            self.expected += [x[:2] for x in self.spec.gives.pack(self._model.measure(frame))]

    def _add_step(self, until: int) -> None:
        c, pins, step = self.config, self.pins, self._step
        self._require(self._row < c.m and step < self._groups, "there are too many steps")
        since = max(self._changed[name] for name in Pins._fields if name != "integrate")
        if pins.strobe:
            since = max(self._changed["dac_code"], self._changed["hold"])
        self._require(until - since >= c.settle_clocks, "the settling time was cut short")
        self._require(pins.dac_group == step, f"dac_group is {pins.dac_group}, not {step}")
        if not step:
            self._weights = self._model.weights.block(slice(self._row, self._row + 1))[0].tolist()
        due = self._weights[step * self._dacs : (step + 1) * self._dacs]
        due += [0] * (self._dacs - len(due))
        self._require(pins.dac_code.tolist() == due, f"dac_code is wrong in group {step}")
        self._sum += int(pins.dac_code @ self._inputs[step])
        self._step += 1

    def _decide(self) -> None:
        self._require(self._step == self._groups, "the strobe came before the last step")
        self._decisions[self.clock + self.config.comparator_latency] = self._sum >= 0
        self.last_strobe, self._emptied = self.clock, False
        self._row, self._step, self._sum = self._row + 1, 0, 0

    def _require(self, holds: bool, otherwise: str) -> None:
        if not holds:
            raise AssertionError(f"clock {self.clock}, row {self._row}: {otherwise}")

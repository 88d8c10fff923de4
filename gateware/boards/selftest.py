"""A self-test for any board: stored frames through both cores, against the model's codes."""

from __future__ import annotations

from typing import Any

import numpy as np
from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from hcs_hw import Config, Model
from hcs_hw.cores import Recovery, Sampler
from hcs_hw.design import streams

FRAMES = 4


class SelfTest(wiring.Component):
    """Sends `FRAMES` seeded frames round and round, and checks every code.

    passed  High once every frame has been right, until anything is wrong.
    failed  High for good after a wrong code or `last`, a dropped frame, or a long silence.

    With `sabotage`, the last stored code is wrong, which shows that the test can fail.
    """

    def __init__(self, config: Config, *, sabotage: bool = False) -> None:
        self.sampler, self.recovery = Sampler(config), Recovery(config)
        model, top = Model(config), 2 ** (config.sample_bits - 1)
        frames = np.random.default_rng(0).integers(-top, top, (FRAMES, config.frame_samples))
        codes = model.recover(model.measure(model.with_reference(frames)))
        codes[-1, -1] ^= sabotage
        self._samples = ((frames + config.zero) % (1 << config.sample_bits)).tolist()
        self._codes = [streams.codes(config).words(frame) for frame in codes]
        #: Clocks within which each frame must come out.
        self.patience = 2 * sum(
            config.n + core.latency + core.clocks_per_frame
            for core in (self.sampler, self.recovery)
        )
        super().__init__({"passed": Out(1), "failed": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.sampler = sampler = self.sampler
        m.submodules.recovery = recovery = self.recovery
        m.submodules.samples = samples = _Loop(self._samples, sampler.i.payload.shape())
        m.submodules.codes = codes = _Loop(self._codes, recovery.o.payload.shape())
        wiring.connect(m, sampler.o, recovery.i)
        m.d.comb += [
            sampler.i.payload.eq(samples.beat),
            sampler.i.valid.eq(samples.valid),
            samples.ready.eq(sampler.i.ready),
            recovery.o.ready.eq(codes.valid),
            codes.ready.eq(recovery.o.valid),
        ]

        beat = recovery.o.valid & recovery.o.ready
        got = recovery.o.payload
        wrong = beat & (Cat(got.data, got.last) != Cat(codes.beat.data, codes.beat.last))
        silence, round_done = Signal(range(self.patience + 1)), Signal()
        m.d.sync += silence.eq(silence + 1)
        with m.If(beat & got.last):
            m.d.sync += silence.eq(0)
        with m.If(beat & codes.at_end):
            m.d.sync += round_done.eq(1)
        with m.If(wrong | sampler.frame_error | recovery.frame_error | (silence == self.patience)):
            m.d.sync += self.failed.eq(1)
        m.d.comb += self.passed.eq(round_done & ~self.failed)
        return m


class _Loop(wiring.Component):
    """Offers the beats of `frames` from a ROM, for ever, one every other clock at most."""

    def __init__(self, frames: list[list[int]], layout: Any) -> None:
        last = 1 << layout["last"].offset
        self._words = [
            data | last * (index == len(frame) - 1)
            for frame in frames
            for index, data in enumerate(frame)
        ]
        super().__init__({"beat": Out(layout), "valid": Out(1), "ready": In(1), "at_end": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        width, depth = len(self.beat.as_value()), len(self._words)
        m.submodules.rom = rom = Memory(shape=width, depth=depth, init=self._words)
        reader = rom.read_port()
        m.d.comb += [self.beat.eq(reader.data), self.at_end.eq(reader.addr == depth - 1)]
        m.d.sync += self.valid.eq(1)
        with m.If(self.valid & self.ready):
            m.d.sync += [self.valid.eq(0), reader.addr.eq(reader.addr + 1)]
            with m.If(self.at_end):
                m.d.sync += reader.addr.eq(0)
        return m

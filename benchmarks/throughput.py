"""Clocks between back-to-back frames, as simulated."""

from __future__ import annotations

from typing import Any

from amaranth.sim import Simulator

from hcs_hw import Model
from hcs_hw.cores import Recovery, Sampler
from hcs_hw.model import packing

from .common import check, samples


def clocks_per_frame(core: Sampler | Recovery, frames: int) -> float:
    """The mean distance between the ends of `frames` frames, every one checked with the model."""
    config, model = core.config, Model(core.config)
    inputs = samples(config, frames)
    bits = model.measure(inputs)
    words = [packing.bit_beats(config, frame) for frame in bits]
    if isinstance(core, Sampler):
        given, wanted = inputs.tolist(), words
    else:
        given, wanted = words, [packing.code_beats(config, frame) for frame in model.recover(bits)]
    ends: list[int] = []
    beats: list[int] = []

    async def send(ctx: Any) -> None:
        ctx.set(core.i.valid, 1)
        for frame in given:
            for index, data in enumerate(frame):
                ctx.set(core.i.payload, {"data": data, "last": index == len(frame) - 1})
                await ctx.tick().until(core.i.ready)
        ctx.set(core.i.valid, 0)

    async def receive(ctx: Any) -> None:
        ctx.set(core.o.ready, 1)
        for clock in range(len(given[0]) + core.latency + 2 * frames * core.clocks_per_frame):
            *_, valid, beat = await ctx.tick().sample(core.o.valid, core.o.payload)
            if valid:
                beats.append(beat.data)
                ends.extend([clock] * beat.last)
            if len(ends) == frames:
                break

    simulator = Simulator(core)
    simulator.add_clock(1e-8)
    simulator.add_testbench(send, background=True)
    simulator.add_testbench(receive)
    simulator.run()
    check(beats, [beat for frame in wanted for beat in frame])
    return (ends[-1] - ends[0]) / (frames - 1)

"""The Amaranth components keep their streams, pins and properties."""

import numpy as np
import pytest
from amaranth.sim import Simulator

from hcs_hw import Config, Model
from hcs_hw.cores import ComparatorSampler, Recovery, Sampler

CONFIG = Config(n=2, m=8, k=5, sample_bits=6, dacs=2)
FRAME = [25, -9]
BITS = Model(CONFIG).measure(FRAME)
WORD = int(np.packbits(BITS, bitorder="little")[0])


def first_frame(core, drive):
    """The beats of the first frame out, and the clock of the first. `drive` sets the inputs."""
    beats, clocks = [], []

    async def bench(ctx):
        ctx.set(core.o.ready, 1)
        for clock in range(core.latency + 2 * core.clocks_per_frame + 50):
            drive(ctx, clock)
            assert not ctx.get(core.frame_error)
            if ctx.get(core.o.valid):
                beats.append(ctx.get(core.o.payload.data))
                clocks.append(clock)
                if ctx.get(core.o.payload.last):
                    return
            await ctx.tick()
        raise AssertionError("no whole frame came out")

    simulator = Simulator(core)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    return beats, clocks[0]


@pytest.mark.parametrize(
    ("kind", "given", "expected"),
    [(Sampler, FRAME, [WORD]), (Recovery, [WORD], Model(CONFIG).recover(BITS).tolist())],
)
def test_a_frame_goes_through_in_the_stated_latency(kind, given, expected):
    core, taken = kind(config=CONFIG), []

    def drive(ctx, clock):
        left = given[len(taken) :]
        ctx.set(core.i.valid, bool(left))
        if left:
            ctx.set(core.i.payload.data, left[0])
            ctx.set(core.i.payload.last, len(left) == 1)
            if ctx.get(core.i.ready):
                taken.append(clock)

    assert first_frame(core, drive) == (expected, taken[-1] + core.latency)


def test_the_comparator_sampler_works_an_ideal_front_end():
    core, holding = ComparatorSampler(config=CONFIG), []

    def drive(ctx, clock):
        ctx.set(core.enable, 1)
        assert not any(map(ctx.get, (core.dac_group, core.integrator_reset, core.integrate)))
        if ctx.get(core.hold):
            holding.append(clock)
        if ctx.get(core.strobe):
            weights = np.array([ctx.get(core.dac_code)], "<u2").view(np.int8)
            ctx.set(core.comparator, int(weights @ FRAME >= 0))

    assert first_frame(core, drive) == ([WORD], holding[0] + core.latency)
    assert core.clocks_per_frame == 1 + 8 * 2

"""Drive a core in Amaranth's simulator, clock by clock, and record what it does."""

import random
from dataclasses import dataclass, field

from amaranth import ClockDomain, Module
from amaranth.sim import Simulator

RESET = "reset"


@dataclass
class Trace:
    beats: list = field(default_factory=list)  # (data, last, user), since the last reset
    taken_at: list = field(default_factory=list)
    given_at: list = field(default_factory=list)
    errors: int = 0


def marked(frames):
    """Frames of beats as (data, last) pairs."""
    return [(int(d), i == len(f) - 1) for f in frames for i, d in enumerate(f)]


def drive(core, script, expect, *, idle=0.0, stall=0.0, seed=0):
    """Send `script`, of (data, last) pairs and RESET; wait for `expect` beats and a silence."""
    rng, trace = random.Random(seed), Trace()
    m = Module()
    m.domains.sync = domain = ClockDomain()
    m.submodules.core = core
    quiet = core.latency + core.clocks_per_frame + 20
    limit = 2000 + 40 * (len(script) + expect) + 4 * quiet * (1 + sum(b[1] == 1 for b in script))
    user = core.o.payload.user if "user" in core.o.payload.shape().members else 0

    async def bench(ctx):
        left, offered, held, last_event, stalled_until = list(reversed(script)), False, None, 0, 0
        for clock in range(limit):
            if left and left[-1] == RESET:
                left.pop()
                ctx.set(core.i.valid, 0)
                ctx.set(domain.rst, 1)
                await ctx.tick()
                ctx.set(domain.rst, 0)
                trace.beats.clear()
                held = None
                continue
            if not offered:
                offered = bool(left) and rng.random() >= idle
                data, last = left[-1] if offered else (rng.getrandbits(8), rng.getrandbits(1))
                ctx.set(core.i.payload, {"data": data, "last": last})
                ctx.set(core.i.valid, offered)
            if stall and rng.random() < 0.5 / quiet:  # now and then, long enough to fill the core
                stalled_until = max(stalled_until, clock + rng.randrange(quiet))
            ready = clock >= stalled_until and rng.random() >= stall
            ctx.set(core.o.ready, ready)
            out = core.o.payload
            _, _, taken, valid, error, *beat = await ctx.tick().sample(
                core.i.ready, core.o.valid, core.frame_error, out.data, out.last, user
            )
            assert held is None or (valid and beat == held), "a stalled beat changed"
            held = beat if valid and not ready else None
            trace.errors += error
            if offered and taken:
                left.pop()
                offered, last_event = False, clock
                trace.taken_at.append(clock)
            if valid and ready:
                trace.beats.append(tuple(beat))
                trace.given_at.append(clock)
                last_event = clock
            if not left and len(trace.beats) >= expect and clock > last_event + quiet:
                return
        raise TimeoutError(f"{len(trace.beats)} of {expect} beats after {limit} clocks")

    simulator = Simulator(m)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    return trace

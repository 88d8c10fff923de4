"""The harness's job in Amaranth's own simulator, as a program of its own.

The cores run one after the other, because an idle core costs Python as much as a busy one.
"""

from __future__ import annotations

import contextlib
import json
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from amaranth.sim import Simulator

from ..config import Config, absolute_keys
from ..cores import Recovery, Sampler
from .beats import BITS, CODES, SAMPLES
from .harness import WAVEFORM, patience

_PERIOD = 1e-8


def build(folder: Path, config: Config) -> list[str]:
    """The command that simulates `config`, from any folder."""
    (folder / "config.json").write_text(json.dumps(absolute_keys(config)))
    return [sys.executable, "-m", __name__, str(folder / "config.json")]


def _play(core: Any, source: str, sink: str, frames: int, waveform: str | None) -> None:
    """Send the beats of the file `source` through `core`, and write `frames` frames to `sink`."""
    lines: list[str] = []
    digits = len(core.o.payload.data) // 4

    async def send(ctx: Any) -> None:
        for line in Path(source).read_text().split():
            ctx.set(core.i.payload, {"data": int(line[2:], 16), "last": int(line[:2])})
            ctx.set(core.i.valid, 1)
            await _when(ctx, core.i.ready)
            await ctx.tick()
        ctx.set(core.i.valid, 0)

    async def receive(ctx: Any) -> None:
        ctx.set(core.o.ready, 1)
        left = frames
        while left and await _when(ctx, core.o.valid, patience(core.config) * _PERIOD):
            *_, data, last = await ctx.tick().sample(core.o.payload.data, core.o.payload.last)
            lines.append(f"{last:02x}{data:0{digits}x}\n")
            left -= last
            if last and sink == BITS:
                print("frame", flush=True)

    simulator = Simulator(core)
    simulator.add_clock(_PERIOD)
    simulator.add_testbench(send, background=True)
    simulator.add_testbench(receive)
    with simulator.write_vcd(waveform) if waveform else contextlib.nullcontext():
        simulator.run()
    Path(sink).write_text("".join(lines))


async def _when(ctx: Any, flag: Any, timeout: float | None = None) -> bool:
    """Sleep until `flag` is high. Waking on every clock would double the run's time."""
    if not ctx.get(flag):
        rise = ctx.posedge(flag)
        await (rise if timeout is None else rise.delay(timeout))
    return bool(ctx.get(flag))


def _main(config_file: str, plusargs: Iterable[str]) -> None:
    config = Config(**json.loads(Path(config_file).read_text()))
    options = {key: value for key, _, value in (arg[1:].partition("=") for arg in plusargs)}
    frames, traced = int(options["frames"]), "waveform" in options
    _play(Sampler(config), SAMPLES, BITS, frames, f"sampler-{WAVEFORM}" if traced else None)
    _play(Recovery(config), BITS, CODES, frames, f"recovery-{WAVEFORM}" if traced else None)
    print("finished")


if __name__ == "__main__":
    _main(sys.argv[1], sys.argv[2:])

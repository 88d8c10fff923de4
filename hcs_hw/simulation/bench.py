"""Chooses a simulator, builds the design once, and runs batches of frames through it."""

from __future__ import annotations

import contextlib
import functools
import shutil
import tempfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..config import Config
from ..cores.schedule import check_buildable
from ..errors import InputError, ToolError
from ..model import Model
from ..tools import find_tool, processors, run_tool, side_by_side
from . import beats, builtin, icarus, verilator
from .harness import WAVEFORM, harness, patience

#: Fastest first, each with the programs that it needs.
SIMULATORS = {
    "verilator": ("verilator", "make", "c++"),
    "icarus": ("iverilog", "vvp"),
    "amaranth": (),
}


@dataclass(frozen=True)
class Result:
    """What came out of the gateware."""

    #: (frames, m) from the sampler, and (frames, n) from the recovery unit.
    bits: NDArray[np.uint8]
    codes: NDArray[np.int64]
    #: Beats that never came, held X or Z, or had a wrong `tlast`.
    lost_beats: int
    simulator: str


@dataclass(frozen=True)
class Bench:
    """The sampler and the recovery unit in a chain, ready to simulate. `open_bench` makes one."""

    model: Model
    simulator: str
    #: Whether the build came from the cache.
    reused: bool
    _command: list[str]
    _folder: Path
    _waveform: Path | None

    def run(self, samples: ArrayLike, on_frame: Callable[[], None] | None = None) -> Result:
        """Reset the cores and send (frames, n) samples, shared out among the processor's cores."""
        frames = self.model.check_samples(samples).reshape(-1, self.model.config.n)
        if not len(frames):
            raise InputError("there are no frames to simulate: pass at least one")
        shares = np.array_split(frames, 1 if self._waveform else min(processors(), len(frames)))
        bits, codes, lost = zip(
            *side_by_side(functools.partial(self._run_share, on_frame), shares), strict=True
        )
        return Result(np.concatenate(bits), np.concatenate(codes), sum(lost), self.simulator)

    def _run_share(
        self, on_frame: Callable[[], None] | None, frames: NDArray[Any]
    ) -> tuple[NDArray[np.uint8], NDArray[np.int64], int]:
        c, count = self.model.config, len(frames)
        # The harness stops a hung core. This limit is for a hung simulator.
        logic = 1 + (c.word_bits * c.lanes + 16 * c.multipliers) / 512
        timeout = 600 + (count + 1) * patience(c) * logic / 500
        with tempfile.TemporaryDirectory(dir=self._folder) as name:
            folder = Path(name)
            beats.write_samples(folder / beats.SAMPLES, frames, c.sample_field_bits)
            said = run_tool(
                [*self._command, f"+frames={count}", *(["+waveform"] if self._waveform else [])],
                cwd=folder,
                timeout=timeout,
                on_line=lambda line: on_frame() if on_frame and line == "frame" else None,
                label=f"the {self.simulator} simulation",
            ).stdout
            if "finished" not in said.split():
                raise ToolError(f"{self.simulator} stopped early: reinstall it, or use another")
            # Simulators ignore a failed write, which would look like lost beats.
            (folder / "room").write_bytes(bytes(1 << 16))
            words, lost_words = beats.read_frames(folder / beats.BITS, count, c.words, c.word_bits)
            octets, lost_codes = beats.read_frames(
                folder / beats.CODES, count, c.code_beats, c.code_field_bits * c.codes_per_beat
            )
            if self._waveform:
                for path in folder.glob(f"*{WAVEFORM}"):
                    shutil.move(path, self._waveform / path.name)
        bits = np.unpackbits(words, axis=1, count=c.m, bitorder="little")
        codes = octets.view(f"<u{c.code_field_bits // 8}")[:, : c.n].astype(np.int64)
        return bits, codes, lost_words + lost_codes


@contextlib.contextmanager
def open_bench(
    model: Model,
    simulator: str = "auto",
    *,
    rtl: Mapping[str, str] | None = None,
    waveform: Path | None = None,
) -> Iterator[Bench]:
    """Build the design. "auto" takes the fastest of `SIMULATORS` that is installed.

    `rtl` is the exported Verilog by file name, if it is at hand already. With `waveform`, each run
    writes VCD files to that folder.
    """
    config = model.config
    check_buildable(config)
    if simulator == "auto":
        simulator = next(name for name, tools in SIMULATORS.items() if all(map(find_tool, tools)))
    if simulator not in SIMULATORS:
        raise InputError(f"unknown simulator {simulator!r}: use auto, {', '.join(SIMULATORS)}")
    with tempfile.TemporaryDirectory(prefix="hcs-hw-") as name:
        folder, reused = Path(name), False
        if simulator == "amaranth":
            command = builtin.build(folder, config)
        elif simulator == "icarus":
            command = icarus.build(folder, _write_sources(folder, config, rtl))
        else:
            sources = _write_sources(folder, config, rtl)
            command, reused = verilator.build(folder, sources, trace=waveform is not None)
        yield Bench(model, simulator, reused, command, folder, waveform)


def simulate(model: Model, samples: ArrayLike, simulator: str = "auto") -> Result:
    """Send (frames, n) integer samples through the sampler and the recovery unit."""
    with open_bench(model, simulator) as bench:
        return bench.run(samples)


def _write_sources(folder: Path, config: Config, rtl: Mapping[str, str] | None) -> list[str]:
    from ..export import rtl_files

    sources = {**(rtl or rtl_files(config)), "harness.v": harness(config)}
    for name, text in sources.items():
        (folder / name).write_text(text)
    return list(sources)

"""The speed of the simulators and of the model, each against its baseline."""

from __future__ import annotations

import os
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hcs_hw import Config, Model
from hcs_hw.design import core_spec, streams
from hcs_hw.export import rtl_files
from hcs_hw.simulation import open_bench
from hcs_hw.tools import scratch
from hcs_hw.verification.runner import run_bench

from .common import LARGE, Table, best_seconds, check, samples


def simulators() -> Table:
    """The default design's top level."""
    yield "Simulator", "Clocks a second", "To Icarus under cocotb"
    config = Config()
    golden, rtl, clocks = (
        Model(config),
        rtl_files(config),
        core_spec(config, "top").clocks_per_frame,
    )
    baseline = clocks / _cocotb_seconds_per_frame(golden, rtl)
    yield "Icarus under cocotb", f"{baseline:,.0f}", "1.0×"
    for name, count in (("amaranth", 8), ("icarus", 4), ("verilator", 1000)):
        frames = samples(config, count)
        with open_bench(golden, name, rtl=rtl) as bench:
            start = sum(os.times()[:4])
            codes = bench.run(frames).codes
            rate = count * clocks / (sum(os.times()[:4]) - start)
        check(codes, golden.recover(golden.measure(frames)))
        yield f"`run --simulator {name}`", f"{rate:,.0f}", f"{rate / baseline:,.1f}×"


def model() -> Table:
    """`Model.recover` against the plainest packed popcount, and at ten times the frames."""
    yield "n", "m", "Speed, to `np.bitwise_count`", "Time at 10× frames", "Memory at 10× frames"
    for config in (Config(), LARGE, Config(n=4096, m=512)):
        golden = Model(config)
        many = golden.measure(samples(config, 5000))
        few = many[:500]
        signs = np.ascontiguousarray(np.packbits(golden.matrix().T >= 0, axis=1)).view(np.uint64)
        plain = partial(_plain_recover, few, signs, golden.thresholds)
        check(plain(), golden.recover(few))
        short, long = partial(golden.recover, few), partial(golden.recover, many)
        seconds = best_seconds(short)
        yield (
            f"{config.n:,}",
            f"{config.m:,}",
            f"{best_seconds(plain) / seconds:.2f}×",
            f"{best_seconds(long) / seconds:.1f}×",
            f"{_peak_bytes(long) / _peak_bytes(short):.1f}×",
        )


def _plain_recover(bits: NDArray[Any], signs: NDArray[Any], thresholds: NDArray[Any]) -> Any:
    words = np.packbits(bits, axis=1).view(np.uint64)
    counts = np.array([np.bitwise_count(frame ^ signs).sum(axis=1) for frame in words], np.int64)
    return np.searchsorted(-thresholds, -counts, side="right")


def _peak_bytes(job: Callable[[], Any]) -> int:
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def _cocotb_seconds_per_frame(golden: Model, rtl: dict[str, str]) -> float:
    frames = samples(golden.config, 4)
    with scratch(rtl) as folder:
        sources = [folder / name for name in rtl]
        beats = {"frames": [streams.samples(golden.config).words(frame) for frame in frames]}
        bench = Path(__file__).with_name("cocotb_stream.py")
        found = run_bench(bench, sources, "hcs_top", parameters=beats, simulator="icarus").published
    check(found["codes"], golden.recover(golden.measure(frames)))
    return float(found["seconds"]) / len(frames)

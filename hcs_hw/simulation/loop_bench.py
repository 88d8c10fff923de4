"""The cocotb side of `loop.Loop`: pins to the front end, its decisions to the pin."""

from __future__ import annotations

import os
import pickle
import shutil
import zlib
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import Event, FallingEdge, First, Timer

from ..config import ceil_div
from ..errors import InputError
from ..frontend.protocol import Pins, signed_codes
from .context import bench_parameters, publish, tell
from .loop import Job, Trace
from .loop_harness import FLAGS, GROUP_BITS, SLICE_BITS

_PERIOD_NS = 10


@cocotb.test()
async def closed_loop(dut: Any) -> None:
    """Run until the codes of every frame are out, or until the job's clocks are spent."""
    parameters = bench_parameters()
    folder = Path(parameters["folder"])
    job: Job = pickle.loads((folder / "job.pickle").read_bytes())
    trace, done = Trace(), Event()
    dut.aresetn.value = dut.running.value = dut.decision.value = 0
    Clock(dut.aclk, _PERIOD_NS, "ns", impl="gpi").start(start_high=False)
    await Timer(_PERIOD_NS + 1, "ns")
    dut.aresetn.value = dut.running.value = 1
    # A user's front end may open files by relative names.
    here = Path.cwd()
    os.chdir(parameters["cwd"])

    async def measure_and_drain() -> None:
        try:
            await _measure(dut, job, trace)
        except InputError as error:
            publish("refusal", str(error))
        else:
            while int(dut.frames_out.value) < len(job.inputs) - len(trace.dropped):
                await FallingEdge(dut.aclk)
        done.set()

    cocotb.start_soon(measure_and_drain())
    await First(done.wait(), Timer(job.most_clocks * _PERIOD_NS, "ns"))
    os.chdir(here)
    assert done.is_set(), f"the cores stopped after {int(dut.frames_out.value)} frames"
    for path in here.glob("*.hex"):
        shutil.move(path, folder)
    (folder / "trace.pickle").write_bytes(pickle.dumps(trace))


async def _measure(dut: Any, job: Job, trace: Trace) -> None:
    board, inputs = job.board, job.inputs
    inputs.flags.writeable = False
    update = job.front_end(board).update
    count = ceil_div(board.dacs * board.coeff_bits, SLICE_BITS)
    slices = [getattr(dut, f"slice{index}") for index in range(count)]
    change, changed, decision = dut.change, dut.change.value_change, dut.decision
    decoded = [[bool(x >> at & 1) for at in range(len(FLAGS))] for x in range(1 << len(FLAGS))]

    frame = checksum = 0
    pins = Pins(False, False, False, False, 0, signed_codes(0, board.dacs, board.coeff_bits))
    driven = decision.value = bool(update(0, pins, inputs[0]))
    trace.changes.append((0, pins))
    while frame < len(inputs):
        await changed
        rest, flags = divmod(int(change.value), len(decoded))
        clock, group = divmod(rest, 1 << GROUP_BITS)
        hold, reset, integrate, strobe, flagged, new_codes = decoded[flags]
        before, codes = pins, pins.dac_code
        if new_codes:
            port = sum(int(part.value) << at * SLICE_BITS for at, part in enumerate(slices))
            codes = signed_codes(port, board.dacs, board.coeff_bits)
            codes.flags.writeable = False
        pins = Pins(hold, reset, integrate, strobe, group, codes)
        if job.record and not frame:
            trace.changes.append((clock, pins))
        if flagged:
            trace.dropped.append(frame)
        if before.hold and not hold:
            trace.checksums.append(checksum)
            frame, checksum = frame + 1, 0
            tell(frame, len(inputs))
        level = bool(update(clock, pins, inputs[min(frame, len(inputs) - 1)]))
        if level != driven:
            driven = decision.value = level
        strobed = strobe and not before.strobe
        if strobed:
            trace.decisions.append(level)
        if integrate if board.has_integrator else strobed:
            checksum = zlib.crc32(codes.data, checksum)

"""The least that a cocotb bench does: frames in, codes out, and the time that takes."""

from __future__ import annotations

import time
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles
from cocotbext.axi import AxiStreamBus, AxiStreamSink, AxiStreamSource

from hcs_hw.verification.context import bench_parameters, publish


@cocotb.test(timeout_time=100, timeout_unit="ms")
async def stream(dut: Any) -> None:
    """Publishes the codes, and the simulator's processor time."""
    dut.aresetn.value = 0
    Clock(dut.aclk, 10, "ns").start(start_high=False)
    await ClockCycles(dut.aclk, 2)
    source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis"), dut.aclk, byte_lanes=1)
    sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis"), dut.aclk, byte_lanes=1)
    dut.aresetn.value = 1
    frames, start = bench_parameters()["frames"], time.process_time()
    for frame in frames:
        source.send_nowait(frame)
    publish("codes", [list((await sink.recv()).tdata) for _ in frames])
    publish("seconds", time.process_time() - start)

"""Clock, reset, and a cocotbext-axi source and sink that idle and stall at random."""

from __future__ import annotations

import contextlib
import logging
import random
import warnings
from collections.abc import Sequence
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import FallingEdge, Timer
from cocotbext.axi import AxiStreamBus, AxiStreamSink, AxiStreamSource

PERIOD_NS = 10

# cocotbext-axi also serves cocotb 1, through calls that cocotb 2 warns of.
warnings.filterwarnings("ignore", category=DeprecationWarning, module="cocotbext.axi")


class _LeavesUnknownsToTheMonitor:
    """cocotbext-axi raises on X or Z without naming the port. The monitor names it."""

    async def _run(self) -> None:
        with contextlib.suppress(ValueError):
            await super()._run()  # type: ignore[misc]


class _Source(_LeavesUnknownsToTheMonitor, AxiStreamSource):
    pass


class _Sink(_LeavesUnknownsToTheMonitor, AxiStreamSink):
    pass


class Driver:
    """Drives every input of `dut`. It holds reset until `reset` is awaited.

    `source` and `sink` are cocotbext-axi's, with one element of `tdata` for each beat. While
    `s_axis_tvalid` is low, `tdata` and `tlast` carry noise.
    """

    def __init__(self, dut: Any, seed: int = 0) -> None:
        self._dut, self._random = dut, random.Random(seed)
        self._falling = FallingEdge(dut.aclk)
        for side in ("s_axis", "m_axis"):
            logging.getLogger(f"cocotb.{dut._name}.{side}").setLevel(logging.ERROR)
        self.source = _Source(AxiStreamBus.from_prefix(dut, "s_axis"), dut.aclk, byte_lanes=1)
        self.sink = _Sink(AxiStreamBus.from_prefix(dut, "m_axis"), dut.aclk, byte_lanes=1)
        #: No pause that `throttle` makes is longer than this many clocks.
        self.longest_pause = 0
        self._throttles: list[Any] = []
        dut.aresetn.value = 0
        self._flush(True)
        self._fresh = True
        Clock(dut.aclk, PERIOD_NS, "ns", impl="gpi").start(start_high=False)
        cocotb.start_soon(self._noise())

    def send(self, beats: Sequence[int]) -> None:
        """Queue any number of beats, with `tlast` on the final one."""
        self.source.send_nowait(list(beats))

    def throttle(self, idle: float = 0, stall: float = 0, burst: float = 1) -> None:
        """Pause the source for the share `idle` of the time, and the sink for `stall`.

        A share of 1 pauses for good. Otherwise a pause lasts about `burst` clocks or more.
        """
        for task in self._throttles:
            task.cancel()
        self._throttles.clear()
        self.longest_pause = 0
        for side, share in ((self.source, idle), (self.sink, stall)):
            side.pause = share >= 1
            if 0 < share < 1:
                means = (burst / share, burst / (1 - share))
                self.longest_pause = max(self.longest_pause, int(6 * means[1]))
                self._throttles.append(cocotb.start_soon(self._pause(side, means)))

    async def clocks(self, count: int) -> None:
        """Wait for `count` rising edges, at the cost of two callbacks. Return at a falling edge."""
        if count > 0:
            await Timer(PERIOD_NS * (count - 0.25), "ns")
            await self._falling

    async def reset(self, clocks: int = 1) -> None:
        """Hold `aresetn` low for `clocks`, and discard the beats that wait to be sent.

        The source and the sink let go a clock late, as logic with a synchronous reset does.
        """
        if not self._fresh:
            await self._falling
        self._fresh = False
        self._dut.aresetn.value = 0
        await self.clocks(1)
        self._flush(True)
        await self.clocks(clocks - 1)
        self._dut.aresetn.value = 1
        self._flush(False)

    def _flush(self, hold: bool) -> None:
        if hold:
            self.source.clear()
        self.source.assert_reset(hold)
        self.sink.assert_reset(hold)

    async def _pause(self, side: Any, means: tuple[float, float]) -> None:
        # A sleeping sink sees the end of a pause at once, but its start a clock late. Start its
        # pauses before the next rising edge, or tready could never be high for just one clock.
        early = 0.75 if side is self.sink else 0
        await self._falling
        while True:
            for paused, mean in enumerate(means):
                side.pause = bool(paused)
                length = 1 + int((mean - 0.5) * min(5, self._random.expovariate(1)))
                await Timer(PERIOD_NS * (length + (early if paused else -early)), "ns")

    async def _noise(self) -> None:
        dut = self._dut
        while True:
            await FallingEdge(dut.s_axis_tvalid)
            await self._falling
            if dut.s_axis_tvalid.value == 0:
                dut.s_axis_tdata.value = self._random.getrandbits(len(dut.s_axis_tdata))
                dut.s_axis_tlast.value = self._random.getrandbits(1)

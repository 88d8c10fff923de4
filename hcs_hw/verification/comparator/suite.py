"""The cocotb tests that `hcs-hw verify` runs on `<name>_comparator_sampler`."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Callable
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.simtime import get_sim_time
from cocotb.triggers import FallingEdge, RisingEdge

from ...design.comparator_sampler import ComparatorSamplerSpec
from ...frontend.protocol import Pins, signed_codes
from ...simulation.context import bench_config, bench_parameters, bench_seed, publish, tell
from . import scenarios
from .checker import Outputs, PinChecker

#: For each effort: the most clocks of one scenario, and the clocks up to which it is repeated.
_BUDGETS = {"quick": (20_000, 0), "normal": (300_000, 5_000), "long": (50_000_000, 200_000)}
_NAMES = ("back to back", "back-pressure", "resets")

_totals: Counter[str] = Counter()
_finished: set[str] = set()


@cocotb.test()
async def back_to_back(dut: Any) -> None:
    """Exact weights, phases and words, at the stated rate."""
    timed = bench_parameters().get("timing", True)
    await _play(dut, "back to back", scenarios.timed if timed else scenarios.steady)


@cocotb.test()
async def back_pressure(dut: Any) -> None:
    """A stalled sink makes the sequence wait, or costs whole frames that are flagged."""
    await _play(dut, "back-pressure", scenarios.back_pressure)


@cocotb.test()
async def resets(dut: Any) -> None:
    """One clock of reset is enough, wherever it falls."""
    await _play(dut, "resets", scenarios.resets)


async def _play(dut: Any, name: str, scenario: Callable[[PinChecker], scenarios.Script]) -> None:
    try:
        await _drive(dut, name, scenario)
    except AssertionError:
        publish("failure", {"time_ns": get_sim_time("ns")})
        raise


async def _drive(dut: Any, name: str, scenario: Callable[[PinChecker], scenarios.Script]) -> None:
    spec, parameters = ComparatorSamplerSpec(bench_config()), bench_parameters()
    if parameters.get("stated"):
        spec.restate(parameters["stated"])
    most, least = _BUDGETS[parameters.get("effort", "normal")]
    board = PinChecker(spec, bench_seed() * len(_NAMES) + _NAMES.index(name))
    ports = _Ports(dut, spec)
    dut.aresetn.value = dut.enable.value = dut.m_axis_tready.value = dut.comparator.value = 0
    Clock(dut.aclk, 10, "ns", impl="gpi").start(start_high=False)
    await RisingEdge(dut.aclk)
    driven = None
    while name not in _finished or board.clock < least:
        board.dropped = 0
        script = itertools.chain(scenario(board), [scenarios.Inputs(reset=True)])
        for inputs in itertools.islice(script, most):
            await FallingEdge(dut.aclk)
            dut.comparator.value = bool(board.observe(ports.read(), inputs.ready))
            if inputs != driven:
                dut.enable.value, dut.m_axis_tready.value = bool(inputs.enable), bool(inputs.ready)
                dut.aresetn.value, driven = not inputs.reset, inputs
            if inputs.reset:
                await RisingEdge(dut.aclk)
                assert dut.m_axis_tvalid.value == 0, "m_axis_tvalid is not low during reset"
                board.reset()
        if next(script, None):
            break  # The frame is too long for this effort, which the coverage shows.
        _finished.add(name)
    _totals.update(frames=board.frames, clocks=board.clock, scenarios=1)
    missed = [scenario for scenario in _NAMES if scenario not in _finished]
    bins = {"reached": len(_finished), "of": len(_NAMES), "missed": missed}
    publish("coverage", {"whole scenarios": bins})
    for key in ("frames", "clocks"):
        publish(key, _totals[key])
    tell(_totals["scenarios"], len(_NAMES))


class _Ports:
    """Reads the outputs, none of which may hold an X or a Z."""

    def __init__(self, dut: Any, spec: ComparatorSamplerSpec) -> None:
        self._dacs, self._bits = spec.dacs, spec.config.coeff_bits
        names = (*Pins._fields, "m_axis_tvalid", "m_axis_tdata", "m_axis_tlast", "frame_error")
        self._handles = {name: getattr(dut, name) for name in names}
        self._port, self._codes = 0, signed_codes(0, self._dacs, self._bits)
        width, due = len(str(dut.dac_code.value)), self._dacs * self._bits
        assert width == due, f"{width} bits of dac_code can be read, not {due}: check it in Icarus"

    def read(self) -> Outputs:
        values = []
        for name, handle in self._handles.items():
            text = str(handle.value)
            assert not text.strip("01"), f"{name} is {text:.64}"
            values.append(int(text, 2))
        hold, reset, integrate, strobe, group, port, valid, data, last, flagged = values
        if port != self._port:
            self._port, self._codes = port, signed_codes(port, self._dacs, self._bits)
        pins = Pins(bool(hold), bool(reset), bool(integrate), bool(strobe), group, self._codes)
        return Outputs(pins, (data, last) if valid else None, bool(flagged))

"""`hcs-hw verify`: check the Verilog in a package against the model."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from ..flows import Report, verify
from ..flows.verifying import COVERAGE, LOG, RESULTS
from ..simulation.simulators import COCOTB
from ..verification.verify import EFFORTS
from . import options
from .report import Row, perform


@click.command("verify")
@click.argument("package", metavar="DIR", type=click.Path(path_type=Path))
@click.option(
    "--core",
    multiple=True,
    type=options.ROLE,
    help="Check only this module. May be repeated.  [default: all that DIR/rtl holds]",
)
@click.option(
    "--effort",
    type=click.Choice(EFFORTS),
    default="normal",
    show_default=True,
    help="How many clocks to spend. Only quick leaves thresholds out.",
)
@click.option("--seed", type=int, help="Seed of the stimulus.  [default: 0]")
@options.simulator_option(COCOTB, "Icarus, which can show X and Z")
@click.option(
    "--source",
    multiple=True,
    type=options.FILE,
    help="One more Verilog file, such as a netlist's cell library. May be repeated.",
)
@click.option(
    "--timing/--no-timing",
    default=True,
    help="Hold the cores to their stated latency and clocks per frame.  [default: true]",
)
@click.option("--waves", is_flag=True, help="Write a VCD file for each module.")
@click.option(
    "--timeout",
    type=click.FloatRange(0, min_open=True),
    default=7200,
    show_default=True,
    help="Seconds that one module may take.",
)
@options.output_option("hcs-verify")
@options.json_option
def command(**given: Any) -> int:
    """Check the Verilog in DIR/rtl against the model, with cocotb.

    DIR is a package from `hcs-hw generate`. Its Verilog may be edited, or replaced by a netlist.
    The run stops at the first failure. It writes JUnit XML, the coverage and a log.
    """
    return perform(verify, _rows, **given)


def _rows(r: Report) -> Iterator[Row]:
    yield from (("simulator", r.simulator), ("seed", r.seed))
    for module, result in r.modules.items():
        counts = [f"{len(result['tests'])} tests"]
        counts += [f"{result[key]:,} {key}" for key in ("frames", "clocks") if result[key]]
        yield module, f"passed: {', '.join(counts)}" if result["passed"] else "FAILED"
        for group, bins in ((result["passed"] and result["coverage"]) or {}).items():
            text = f"{bins['reached']:,} of {bins['of']:,}"
            if named := bins["missed"][:3]:
                more = ", …" if bins["of"] - bins["reached"] > len(named) else ""
                text += f"; not reached: {', '.join(named)}{more}"
            yield f"  {group}", text
    if failure := r.failure:
        at = f", at {failure['time_ns']:.0f} ns" if "time_ns" in failure else ""
        yield "  test", failure["test"] + at
        yield from (("  failure", failure["message"]), ("  repeat", failure["repeat"]))
    yield from ((module, "not run") for module in r.skipped)
    yield from ((module, "NOT CHECKED: no file holds it") for module in r.absent)
    yield "wrote", f"{RESULTS}, {COVERAGE} and {LOG} in {r.junit.parent}"
    yield "result", "passed" if r.passed else "FAILED"

"""`hcs-hw verify`: check the Verilog in a package against the model."""

from __future__ import annotations

from pathlib import Path

import click

from .options import json_option, output_option
from .report import emit, progress, warn


@click.command("verify")
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option(
    "--core",
    "cores",
    multiple=True,
    type=click.Choice(["recovery", "sampler", "top", "comparator_sampler"]),
    help="Check only this module. May be repeated.  [default: all that DIR/rtl holds]",
)
@click.option(
    "--effort",
    type=click.Choice(["quick", "normal", "long"]),
    default="normal",
    show_default=True,
    help="How many clocks to spend. Only quick leaves thresholds out.",
)
@click.option(
    "--seed", type=click.IntRange(0), default=0, show_default=True, help="Seed of the stimulus."
)
@click.option(
    "--simulator",
    type=click.Choice(["auto", "icarus", "verilator"]),
    default="auto",
    show_default=True,
    help="auto prefers Icarus, which can show X and Z.",
)
@click.option(
    "--source",
    "extra_sources",
    multiple=True,
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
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
@output_option("hcs-verify")
@json_option
def command(
    folder: Path,
    cores: tuple[str, ...],
    effort: str,
    seed: int,
    simulator: str,
    extra_sources: tuple[Path, ...],
    timing: bool,
    waves: bool,
    timeout: float,
    output: Path,
    as_json: bool,
) -> None:
    """Check the Verilog in DIR/rtl against the model, with cocotb.

    DIR is a package from `hcs-hw generate`. Its Verilog may be edited, or replaced by a netlist.
    The run stops at the first failure. It writes JUnit XML, the coverage and a log.
    """
    from ..verification.report import recorded, summary, table
    from ..verification.verify import Options, verify

    options = Options(cores, effort, seed, simulator, extra_sources, timing, timeout)
    with recorded(output) as record, progress("verifying") as update:
        verdict = verify(folder, options, waves=record.folder if waves else None, progress=update)
        record.write(verdict)
    for module in verdict.absent:
        warn(f"{module} is not in {folder / 'rtl'}, so it was not checked")
    emit(summary(verdict, output), table(verdict, output), as_json)
    click.get_current_context().exit(0 if verdict.passed else 1)

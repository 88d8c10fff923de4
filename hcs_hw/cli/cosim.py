"""`hcs-hw cosim`: the comparator sampler in a closed loop with an analog front end."""

from __future__ import annotations

from dataclasses import fields
from pathlib import Path
from typing import Any

import click

from ..config import Config
from ..frontend import Impairments
from ..model.dequantizers import METHODS
from .options import Command, config_options, json_option, output_option
from .quantities import Quantity
from .reference import reference_option
from .signal_input import SignalSource, signal_options

_IMPAIRMENTS = {key.name: key.metadata for key in fields(Impairments)}


def _impairment_options(function: Command) -> Command:
    for name, about in reversed(_IMPAIRMENTS.items()):
        flag = f"--{name.replace('_', '-')}"
        function = click.option(flag, type=Quantity(about["unit"]), help=about["help"])(function)
    return function


@click.command("cosim", short_help="Simulate the gateware around an analog front end.")
@output_option("hcs-cosim")
@_impairment_options
@click.option(
    "--delay",
    type=Quantity("s"),
    help="From the strobe to the comparator's pin.  [default: what comparator_latency allows]",
)
@click.option(
    "--sweep",
    type=click.Choice([name.replace("_", "-") for name in _IMPAIRMENTS]),
    help="Plot the loss over this impairment, and find the value that costs 1 dB.",
)
@click.option("--front-end", metavar="FILE.py:NAME", help="Use your own Python model.")
@click.option(
    "--spice",
    is_flag=True,
    help="Use a transistor-level comparator in ngspice, on one frame unless --max-frames is given.",
)
@click.option(
    "--netlist",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="The same with your own subcircuit, named frontend or comparator.",
)
@click.option(
    "--param",
    "parameters",
    metavar="NAME=VALUE",
    multiple=True,
    help="Set a parameter of the subcircuit. May be repeated.",
)
@click.option(
    "--supply", type=Quantity("V", positive=True), help="The subcircuit's vdd.  [default: 1.8]"
)
@click.option(
    "--clock",
    type=Quantity("Hz", positive=True),
    default="50M",
    show_default=True,
    help="The gateware's clock.",
)
@click.option(
    "--volts-per-unit",
    type=Quantity("V", positive=True),
    help="Volts for a value of 1 in FILE.  [default: what puts the largest input at 1 V]",
)
@click.option(
    "--sum-gain",
    type=Quantity("", positive=True),
    help="From Σ weight × input to the comparator.  [default: 1/√n]",
)
@click.option(
    "--noise-seed", type=click.IntRange(0), default=0, help="Seed of the front end.  [default: 0]"
)
@reference_option
@click.option(
    "--method",
    type=click.Choice(METHODS),
    default="midpoint",
    show_default=True,
    help="Dequantiser.",
)
@click.option("--sparsity", type=int, help="Non-zero values in a frame.  [default: dense]")
@click.option(
    "--simulator",
    type=click.Choice(["auto", "icarus", "verilator"]),
    default="auto",
    help="Simulator to use.  [default: Icarus if it is installed]",
)
@click.option("--waveform", is_flag=True, help="Write the first frame as VCD.")
@json_option
@signal_options
@config_options
def command(
    config: Config, signal: SignalSource, output: Path, as_json: bool, **options: Any
) -> int:
    """Simulate the comparator sampler and the recovery unit around an analog front end.

    The signal is FILE, or an ECG. The front end is ideal and has n DACs, unless options say
    otherwise. Quantities take SI prefixes, as in --offset 5m or --bandwidth 20M.
    """
    from ..files import staged
    from .cosim_report import table
    from .cosim_session import Session, Settings
    from .report import emit

    given = {name: value for name in _IMPAIRMENTS if (value := options.pop(name)) is not None}
    session = Session(config, signal, Settings(impairments=given, **options))
    with staged(output) as stage:
        result = session.run(stage)
        written = sorted(path.name for path in stage.iterdir())
    result["output"] = output
    emit(result, [*table(config, result), ("wrote", f"{output}: {', '.join(written)}")], as_json)
    return 1 if result["mismatches"] else 0

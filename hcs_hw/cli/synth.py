"""`hcs-hw synth`: area and estimated speed on an FPGA."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from typing import Any

import click

from ..config import Config
from ..errors import InputError
from ..synthesis import PARTS, Figures, measure
from ..synthesis.parts import RESOURCES
from .options import config_options, hertz, json_option
from .report import emit, progress


def megahertz(text: str) -> float:
    """A clock in MHz: a bare number, or one with a unit as `plan` and `cosim` take it."""
    value = hertz(text) / (1e6 if text.strip()[-1:].isalpha() else 1)
    if not 0 < value <= 10_000:
        raise ValueError(f"{text!r} is out of range: give up to 10000 MHz, as 100 or 100M.")
    return value


@click.command("synth")
@click.option(
    "--part",
    type=click.Choice(list(PARTS), case_sensitive=False),
    default="ecp5-25k",
    show_default=True,
    help="FPGA. xc7 gives cell counts only.",
)
@click.option(
    "--core",
    "cores",
    type=click.Choice(["sampler", "recovery", "top", "comparator_sampler"]),
    multiple=True,
    help="Module to measure; top is sampler and recovery together.  [default: each core]",
)
@click.option(
    "--clock",
    type=megahertz,
    metavar="MHZ",
    help="Target clock, as 100 or 100M. Missing it exits with 1.",
)
@click.option(
    "--placements",
    type=click.IntRange(0, 99),
    default=1,
    show_default=True,
    help="Placements whose median is the Fmax; 0 gives cell counts only.",
)
@json_option
@config_options
def command(
    config: Config,
    part: str,
    cores: tuple[str, ...],
    clock: float | None,
    placements: int,
    as_json: bool,
) -> int:
    """Measure LUTs, RAMs, DSPs and Fmax with Yosys and nextpnr. Timing is an estimate."""
    from ..export import rtl_files
    from ..export.describe import timing

    device = PARTS[part]
    if clock is not None and not (device.placer and placements):
        raise InputError("--clock needs place and route: use an ECP5 or iCE40 part and a placement")
    rtl = rtl_files(config)
    present = [name.removeprefix(f"{config.name}_").removesuffix(".v") for name in rtl]
    for core in set(cores) - set(present):
        raise InputError(f"this configuration has no {core}: use --core {' or '.join(present)}")
    chosen = list(dict.fromkeys(cores or (core for core in present if core != "top")))

    results: dict[str, Any] = {}
    rows: list[tuple[str, object]] = [("part", device.title)]
    misses = []
    with progress("cores synthesised") as update:
        for index, core in enumerate(chosen):
            update(index, len(chosen))
            top = f"{config.name}_{core}"
            sources = rtl if core == "top" else {f"{top}.v": rtl[f"{top}.v"]}
            figures = measure(sources, top, device, placements)
            results[core] = _result(figures, timing(config)[core]["clocks_per_frame"])
            rows += _rows(core, figures, results[core])
            if figures.exhausted:
                misses.append(_no_room(config, core, device.title, figures))
            elif clock is not None and figures.fmax_mhz and figures.fmax_mhz < clock:
                misses.append(f"{core} reaches {figures.fmax_mhz} MHz and misses {clock:g} MHz")
    emit({"part": part, "clock_mhz": clock, "met": not misses, "cores": results}, rows, as_json)
    for line in misses:
        click.echo(line, err=True)
    return 1 if misses else 0


def _result(figures: Figures, clocks: int) -> dict[str, Any]:
    path = figures.critical_path
    return {
        **figures.used,
        "fits": None if not figures.available else figures.exhausted is None,
        "fmax_mhz": figures.fmax_mhz,
        "placements_mhz": figures.placements_mhz,
        "clocks_per_frame": clocks,
        "frames_per_second": figures.fmax_mhz and figures.fmax_mhz * 1e6 / clocks,
        "critical_path": path and dataclasses.asdict(path),
    }


def _rows(core: str, figures: Figures, result: dict[str, Any]) -> Iterator[tuple[str, object]]:
    yield core, ""
    for key, label in RESOURCES.items():
        room = figures.available.get(key)
        yield f"  {label}", f"{figures.used[key]}{f' of {room}' if room else ''}"
    yield "  clocks per frame", result["clocks_per_frame"]
    if path := figures.critical_path:
        yield "  Fmax", f"{figures.fmax_mhz} MHz (estimate)"
        yield "  frames a second", f"{result['frames_per_second']:,.1f}"
        delays = f"{path.logic_ns} ns in cells, {path.routing_ns} ns in routing"
        yield "  critical path", f"{path.start} to {path.end}: {delays}"


def _no_room(config: Config, core: str, part: str, figures: Figures) -> str:
    """One line that names the resource and the keys that take most of it."""
    from ..cores.schedule import recovery_ram_style

    key = str(figures.exhausted)
    logic = {
        "sampler": "multipliers",
        "recovery": "lanes or word_bits",
        "top": "multipliers, lanes or word_bits",
    }.get(core, "dacs")
    if key == "dsps":
        fix = f"lower multipliers{' or sample_bits' if config.sample_bits > 16 else ''}"
    elif key == "rams" and config.is_stored:
        fix = "lower m or n, or use matrix = sliding without a basis"
    elif key == "rams":
        fix = "lower m, word_bits or lanes" if core == "recovery" else "lower m or coeff_bits"
    else:
        style = config.ram_style if "sampler" in core else recovery_ram_style(config)
        fix = f"{'use ram_style = block, or ' * (style == 'distributed')}lower {logic}"
    return (
        f"{core} does not fit the {part}: it needs {figures.used[key]} of its "
        f"{figures.available[key]} {RESOURCES[key]}; {fix}"
    )

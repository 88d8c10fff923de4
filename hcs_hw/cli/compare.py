"""`hcs-hw compare`: check captured bits or codes against the model."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..config import Config
from .options import Command, config_options, json_option
from .report import emit, warn

if TYPE_CHECKING:
    from ..captures.compare import Check

_STREAMS = {
    "samples": "Capture of the samples that went in.",
    "bits": "Capture of the measurements.",
    "codes": "Capture of the codes that came out.",
}


def _capture_options(function: Command) -> Command:
    file = click.Path(exists=True, dir_okay=False, path_type=Path)
    for stream, text in reversed(_STREAMS.items()):
        how = click.option(f"--{stream}-as", metavar="KEY=VALUE,…", help="How to read it.")
        function = click.option(f"--{stream}", type=file, help=text)(how(function))
    return function


@click.command("compare", short_help="Check captured bits or codes against the model.")
@click.argument("package", required=False, type=click.Path(exists=True, path_type=Path))
@_capture_options
@click.option("--partial", is_flag=True, help="Let one capture stop before the other.")
@json_option
@config_options
def command(
    config: Config, package: Path | None, partial: bool, as_json: bool, **given: Any
) -> int:
    """Check captured bits or codes against the model, and name a usual slip.

    Give two or three of --samples, --bits and --codes: VCD, CSV, $readmemh or any signal file, the
    same one if it holds several streams. The design is that of the folder PACKAGE, or of the flags.

    \b
    Keys of --samples-as, --bits-as and --codes-as, for what the file does not make plain:
      data, valid, ready, last, user, clock
               a column's name or number, or none; data=D0..D7 joins wires, lowest first
      radix    2, 10 or 16
      dtype    type of a raw binary file's words, as uint8 or uint32
      per_row  values in a row, if a row is not a beat
      skip     beats to leave out at the start
    """
    from ..captures.capture import read_capture
    from ..captures.compare import compare
    from ..captures.settings import parse_settings
    from ..export.manifest import load_config
    from ..model import Model

    streams = [stream for stream in _STREAMS if given[stream]]
    if len(streams) < 2:
        raise click.UsageError("Give an input and an output: two of --samples, --bits and --codes.")
    for stream in _STREAMS:
        if given[f"{stream}_as"] and not given[stream]:
            raise click.UsageError(f"--{stream}-as says how to read --{stream}: give that too.")
    if package:
        config = load_config(package).replace(**config.model_dump(exclude_unset=True))
    captures = {}
    for stream in streams:
        settings = parse_settings(stream, given[f"{stream}_as"])
        # Of the streams in one file, the earliest is the core's input.
        together = [other for other in streams if given[other].samefile(given[stream])]
        is_input = stream == (together if len(together) > 1 else streams)[0]
        side = "s_axis|^in|^s_" if is_input else "m_axis|^out|^m_"
        hints = (f"{stream[:-1]}s?(_|$)", side)
        captures[stream] = read_capture(given[stream], config, settings, hints)
    result = compare(Model(config), captures)

    notes = [note for capture in captures.values() for note in capture.warnings]
    for note in dict.fromkeys([*notes, *result.warnings]):
        warn(note)
    passed = result.passed(partial)
    origins = {stream: capture.origin for stream, capture in captures.items()}
    rows = [
        *((f"read {stream}", origin) for stream, origin in origins.items()),
        ("frames", result.frames),
        *(row for check in result.checks for row in _rows(config, check, partial)),
        ("result", "equal to the model" if passed else "NOT equal to the model"),
    ]
    summary = {
        "passed": passed,
        "frames": result.frames,
        "mismatches": sum(check.mismatches for check in result.checks),
        "captures": origins,
        "checks": [asdict(check) for check in result.checks],
    }
    emit(summary, rows, as_json)
    return 0 if passed else 1


def _rows(config: Config, check: Check, partial: bool) -> Iterator[tuple[str, str]]:
    yield check.signal, f"{check.mismatches} of {check.compared} differ, given the {check.source}"
    if first := check.first:
        noun, size = (
            ("measurement", config.m) if check.signal == "bits" else ("coordinate", config.n)
        )
        what = f"{noun} {first.index}" + (" (padding)" if first.index >= size else "")
        what = f"beat {first.index}" if check.signal.startswith("tlast") else what
        got = "X" if first.actual is None else first.actual
        where = f"frame {first.frame}, {what}, at {first.place}"
        yield "  first", f"{where}: expected {first.expected}, got {got}"
        for slip in check.slips:
            yield "  slip", slip.text
        if not check.slips and check.signal in _STREAMS:
            many = 4 * check.mismatches > check.compared
            yield "  slip", "none of the usual" + ("; check n, m, k, matrix and seed" * many)
    hint = "" if partial or check.mismatches else "; pass --partial if a capture was cut short"
    if check.missing_beats:
        yield "  missing", f"{check.missing_beats} beats at the end{hint}"
    if check.extra_beats:
        yield "  extra", f"{check.extra_beats} beats that the {check.source} do not explain{hint}"

"""`python -m hcs_hw.verification.mutation`: how many planted faults does `verify` find?"""

from __future__ import annotations

import dataclasses
import itertools
import signal
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from ...cli.options import json_option
from ...cli.report import emit, progress
from ...config import Config
from ...config_file import read_keys
from ...errors import HcsError
from ...tools import side_by_side
from .campaign import Campaign, Outcome
from .mutants import Mutant, all_mutants, threshold_mutants

#: Small, with several passes in each core, partial last words and passes, and padded samples.
DESIGN: dict[str, Any] = dict(
    n=11, m=43, k=11, sample_bits=7, coeff_bits=6, word_bits=16, lanes=4, multipliers=8
)
#: The share of the logic mutants, less the equivalent ones, that must be caught.
TARGET = 0.95
_COUNT = click.IntRange(0)


@click.command(context_settings={"help_option_names": ["-h", "--help"], "show_default": True})
@click.option(
    "-c",
    "--config",
    "config_file",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="TOML file of the design.  [default: a small one]",
)
@click.option("--mutants", type=click.IntRange(1), default=200, help="Mutants of the logic.")
@click.option("--rom-mutants", type=_COUNT, default=20, help="Mutants of ROM contents.")
@click.option("--thresholds/--no-thresholds", default=True, help="Move each threshold by ±1.")
@click.option("--seed", type=_COUNT, default=0, help="Seed of the sample and the stimulus.")
@click.option("--effort", type=click.Choice(["quick", "normal", "long"]), default="normal")
@click.option("--proof-seconds", type=_COUNT, default=40, help="For each survivor; 0 for none.")
@json_option
def command(
    config_file: Path | None,
    mutants: int,
    rom_mutants: int,
    thresholds: bool,
    seed: int,
    effort: str,
    proof_seconds: int,
    as_json: bool,
) -> int:
    """Plant one fault at a time in the exported Verilog, and run hcs-hw verify on it.

    A survivor is missed unless it is proved equivalent. The exit status is 1 if less than 95 % of
    the other logic mutants are caught, or if a threshold mutant is missed.
    """
    config = Config(**(read_keys(config_file) if config_file else DESIGN))
    campaign = Campaign(config, effort, seed, proof_seconds)
    campaign.check_original()
    every = all_mutants(campaign.files, seed)
    chosen = [m for m in every if m.kind == "logic"][:mutants]
    chosen += [m for m in every if m.kind == "rom"][:rom_mutants]
    chosen += threshold_mutants(config) if thresholds else []
    done = itertools.count(1)
    with progress("mutants") as update:

        def judge(mutant: Mutant) -> Outcome:
            outcome = campaign.judge(mutant)
            update(next(done), len(chosen))
            return outcome

        outcomes = side_by_side(judge, chosen)
    kinds = {kind: tally(outcomes, kind) for kind in ("logic", "rom", "threshold")}
    passed = (kinds["logic"]["share"] or 0) >= TARGET and not kinds["threshold"]["missed"]
    result = {
        "passed": passed,
        "seed": seed,
        "possible": {kind: sum(m.kind == kind for m in every) for kind in ("logic", "rom")},
        **kinds,
        "mutants": [_record(outcome) for outcome in outcomes],
    }
    emit(result, _rows(kinds, outcomes), as_json)
    return 0 if passed else 1


def tally(outcomes: Sequence[Outcome], kind: str) -> dict[str, Any]:
    """How many of `kind` had each status, and the `share` caught of those not equivalent."""
    statuses = [outcome.status for outcome in outcomes if outcome.mutant.kind == kind]
    counts = {status: statuses.count(status) for status in ("caught", "equivalent", "missed")}
    real = counts["caught"] + counts["missed"]
    return {"mutants": len(statuses), **counts, "share": counts["caught"] / real if real else None}


def _record(outcome: Outcome) -> dict[str, Any]:
    fields = dataclasses.asdict(outcome.mutant)
    del fields["text"]
    return {**fields, "status": outcome.status, "reason": outcome.reason}


def _rows(kinds: dict[str, Any], outcomes: Sequence[Outcome]) -> list[tuple[str, str]]:
    rows = []
    for outcome in outcomes:
        if outcome.status == "missed":
            m = outcome.mutant
            where = f"{m.file}:{m.line}, {m.kind}, {outcome.reason}"
            rows += [("missed", where), ("  from", m.before), ("  to", m.after)]
    for kind, t in kinds.items():
        share = "" if t["share"] is None else f" ({100 * t['share']:.1f} %)"
        text = f"{t['caught']} caught{share}, {t['missed']} missed, {t['equivalent']} equivalent"
        rows.append((kind, f"{t['mutants']} mutants: {text}"))
    return rows


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    try:
        return int(command.main(argv, standalone_mode=False))
    except (HcsError, click.ClickException) as error:
        message = error.format_message() if isinstance(error, click.ClickException) else error
        print(f"error: {message}", file=sys.stderr)
        return 2
    except click.Abort:
        return 130


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    sys.exit(main())

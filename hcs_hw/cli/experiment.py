"""hcs-hw experiment: reproduce the paper's experiments."""

from __future__ import annotations

import dataclasses
from pathlib import Path
from typing import Any

import click

from .. import limits
from ..experiments import SUMMARIES
from .options import json_option, output_option
from .report import emit, progress, warn

_LIST = "\n".join(f"  {name:<14}{summary}" for name, summary in SUMMARIES.items())


@click.command("experiment", epilog=f"\b\nExperiments:\n{_LIST}")
@click.argument("names", metavar="[NAME]...", nargs=-1, type=click.Choice(list(SUMMARIES)))
@click.option(
    "--size",
    type=click.Choice(["quick", "full"]),
    default="quick",
    show_default=True,
    help="Minutes, or the paper's numbers of points and trials.",
)
@click.option("--trials", type=click.IntRange(1, 10_000), help="Trials at each point.")
@click.option("--n", type=click.IntRange(8, 1024), help="Use only this frame length.")
@click.option("--k", type=click.IntRange(2, limits.MAX_K), help="Use only this number of levels.")
@click.option(
    "--seed", type=click.IntRange(min=0), default=0, show_default=True, help="Seed of the sweep."
)
@click.option("-j", "--jobs", type=click.IntRange(1, 1024), help="Processes.  [default: all cores]")
@click.option("--dask", metavar="ADDRESS", help="Run on the Dask scheduler at tcp://HOST:PORT.")
@click.option("--restart", is_flag=True, help="Discard these experiments' checkpoints.")
@output_option("hcs-experiments")
@json_option
def command(
    names: tuple[str, ...],
    jobs: int | None,
    dask: str | None,
    restart: bool,
    output: Path,
    as_json: bool,
    **choices: Any,
) -> None:
    """Reproduce the paper's experiments, with plots and CSV.

    Without a NAME, all of them run. After an interruption, the same command resumes. The numbers,
    timings aside, do not depend on where or in how many parts a sweep ran.
    """
    from ..experiments.experiment import Settings
    from ..experiments.sweep import Sweep
    from ..experiments.workers import available_cores, dask_workers, local_workers

    if dask is not None and jobs is not None:
        raise click.UsageError("--jobs counts local processes: give it or --dask, not both.")
    settings = Settings(**choices)
    sweeps = [Sweep(name, settings, output, restart) for name in dict.fromkeys(names or SUMMARIES)]
    place = local_workers(jobs or available_cores()) if dask is None else dask_workers(dask, warn)
    outcomes = {}
    with place as workers:
        for sweep in sweeps:
            with progress(sweep.name) as update:
                outcomes[sweep.name] = outcome = sweep.run(workers, update)
            if not as_json:
                click.echo(f"{sweep.name}: {SUMMARIES[sweep.name]}")
                rows = [("  trials", f"{outcome.trials}, {outcome.resumed} from the checkpoint")]
                rows += [
                    (f"  {label}", f"{value:.5g}") for label, value in outcome.findings.items()
                ]
                emit({}, rows + [("  wrote", str(path)) for path in outcome.files], as_json)
    if as_json:
        results = {name: dataclasses.asdict(outcome) for name, outcome in outcomes.items()}
        emit({"settings": dataclasses.asdict(settings), "experiments": results}, [], as_json)

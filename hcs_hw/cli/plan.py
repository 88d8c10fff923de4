"""hcs-hw plan: choose a design for a target."""

from __future__ import annotations

import math
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..config import GENERATED_MATRICES, Config
from ..config_file import to_toml
from ..files import staged
from ..model.golden import BLOCK
from .options import config_options, hertz, json_option
from .report import emit, progress, warn
from .signal_input import SignalSource, signal_options

if TYPE_CHECKING:
    from ..planning.parallelism import Rate
    from ..planning.planner import Plan
    from ..planning.targets import Target
    from ..planning.workload import Workload

DEFAULT_NAME = "hcs-plan.toml"


@click.command("plan")
@click.option("--snr", type=float, metavar="DB", help="Target: SNR of the midpoint output.")
@click.option("--peaks", type=int, metavar="K", help="Target: find a frame's K largest entries.")
@click.option("--probability", type=float, help="Chance of finding all K.  [default: 0.99]")
@click.option("--frame-rate", type=hertz, metavar="HZ", help="Frames a second, such as 10k.")
@click.option("--clock", type=hertz, metavar="HZ", help="Clock of the cores, such as 100M.")
@click.option(
    "--seeds",
    type=click.IntRange(1, 10_000),
    default=20,
    show_default=True,
    help="Matrix seeds to try the design with.",
)
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path),
    default=DEFAULT_NAME,
    show_default=True,
    help="Configuration file to write.",
)
@json_option
@signal_options
@config_options
def command(
    config: Config,
    signal: SignalSource,
    snr: float | None,
    peaks: int | None,
    probability: float | None,
    frame_rate: float | None,
    clock: float | None,
    seeds: int,
    output: Path,
    as_json: bool,
) -> int:
    """Choose m, k, the range and coeff_bits for a target.

    The plan is for the recording FILE, or else for dense Gaussian frames (--snr) or equal peaks
    (--peaks). With --frame-rate and --clock it sets the parallelism too. Any key that you give
    is held, so a whole configuration is only checked. If the target is out of reach, the nearest
    design is written and the exit status is 1.
    """
    from ..planning.planner import plan

    target, rate = _target(snr, peaks, probability), _rate(frame_rate, clock)
    if output.is_dir():
        output /= DEFAULT_NAME
    if signal.path and output.exists() and output.samefile(signal.path):
        raise click.UsageError(f"-o {output} would overwrite the recording: choose another name.")
    with staged(output.parent) as stage:
        workload = _workload(config, signal, by_energy=snr is not None)
        with progress("seeds") as update:
            result = plan(config, target, workload, rate, seeds, update)
        text = to_toml(_seen_from(output.parent, result.config))
        (stage / output.name).write_text(text, encoding="utf-8")
    emit(_report(result, output), _rows(result, output), as_json)
    for line in result.misses:
        warn(f"target missed: {line}")
    return 1 if result.misses else 0


def _target(snr: float | None, peaks: int | None, probability: float | None) -> Target:
    from ..planning.targets import PeakTarget, SnrTarget

    if peaks is not None and snr is None:
        return PeakTarget(peaks) if probability is None else PeakTarget(peaks, probability)
    if snr is not None and peaks is None and probability is None:
        return SnrTarget(snr)
    raise click.UsageError("Give one target: --snr DB, or --peaks K with its --probability.")


def _rate(frame_rate: float | None, clock: float | None) -> Rate | None:
    from ..planning.parallelism import Rate

    if frame_rate is None and clock is None:
        return None
    if frame_rate is None or clock is None:
        raise click.UsageError("--frame-rate and --clock go together: give both or neither.")
    return Rate(frame_rate, clock)


def _workload(config: Config, signal: SignalSource, by_energy: bool) -> Workload | None:
    from ..planning.workload import recorded_frames

    if signal.path is None:
        if signal.framing:
            flag = "--" + next(iter(signal.framing)).replace("_", "-")
            raise click.UsageError(f"{flag} applies to a recording: give a FILE, or drop the flag.")
        return None
    frames = signal.frames(config.n, config.sample_bits)
    batches = (samples for _, samples in frames.batches(BLOCK // config.n))
    return recorded_frames(config, batches, frames.description, by_energy)


def _seen_from(folder: Path, config: Config) -> Config:
    """`config` with its files named as a configuration file in `folder` must name them."""
    paths = {
        key: os.path.relpath(Path(name).resolve(), folder.resolve())
        for key, name in (("matrix", config.matrix), ("basis", config.basis))
        if name and name not in GENERATED_MATRICES and os.path.isfile(name)  # noqa: PTH113
    }
    return config.model_copy(update=paths)


def _verdict(result: Plan) -> str:
    adc = f"an ADC, which would need about {result.adc_bits}"
    if result.bits_per_sample > result.adc_bits:
        return f"This design needs more bits per sample than {adc}. It does not compress."
    return f"This design needs no more bits per sample than {adc}."


def _report(result: Plan, output: Path) -> dict[str, Any]:
    target, spread, figure = result.target, result.spread, result.target.figure
    return {
        **result.config.model_dump(),
        "config_file": output,
        "signal": result.workload.description,
        "met": not result.misses,
        "misses": result.misses,
        "peaks": getattr(target, "peaks", None),
        f"target_{figure}": target.goal,
        f"predicted_{figure}": result.predicted,
        f"measured_{figure}": spread.mean,
        "seed_spread": {
            "seeds": len(spread.results),
            "frames": spread.frames,
            "std": spread.deviation,
            "min": min(spread.results),
            "max": max(spread.results),
            "this_seed": spread.results[0],
        },
        "bits_per_sample": result.bits_per_sample,
        "adc_bits": result.adc_bits,
        "more_bits_than_adc": result.bits_per_sample > result.adc_bits,
        "verdict": _verdict(result),
        "clocks_per_frame": result.clocks,
    }


def _rows(result: Plan, output: Path) -> list[tuple[str, object]]:
    config, show, spread = result.config, result.target.show, result.spread

    def keys(*names: str) -> str:
        return ", ".join(f"{name} = {getattr(config, name)}" for name in names)

    clocks = ", ".join(f"{core} {count}" for core, count in result.clocks.items())
    rows: list[tuple[str, object]] = [
        ("signal", result.workload.description),
        ("design", keys("n", "m", "k", "x_min", "x_max", "coeff_bits")),
        ("parallelism", keys("multipliers", "word_bits", "lanes", "codes_per_beat")),
        ("clocks a frame", clocks + (f", of {result.rate.clocks} allowed" if result.rate else "")),
        ("target", show(result.target.goal)),
        ("plan", "MISSED: the warning says what" if result.misses else "met"),
        ("predicted", show(result.predicted)),
        ("measured", f"{show(spread.mean)} in the model, on {spread.frames} frames"),
    ]
    if not math.isnan(spread.deviation):
        ends = f"{show(min(spread.results))} to {show(max(spread.results))}"
        own = f"seed {config.seed} gives {show(spread.results[0])}"
        label = f"over {len(spread.results)} seeds"
        rows.append((label, f"deviation {show(spread.deviation)}, {ends}; {own}"))
    return [
        *rows,
        ("bits per sample", f"{result.bits_per_sample:.3g}"),
        ("", _verdict(result)),
        ("written", output),
    ]

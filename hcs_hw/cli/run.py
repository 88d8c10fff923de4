"""`hcs-hw run`: a signal through the gateware, checked against the model."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from ..config import Config
from ..model import Model
from ..model.dequantizers import METHODS
from .options import backup_option, config_options, json_option, output_option
from .reference import reference_option, referenced_frames
from .report import emit, progress, warn
from .signal_input import SignalSource, signal_options

#: Frames that `--waveform` records. A VCD file grows with every clock.
WAVEFORM_FRAMES = 2


@click.command("run", short_help="Simulate both cores on a signal, and check them.")
@output_option("hcs-run")
@click.option(
    "--simulator",
    type=click.Choice(["auto", "verilator", "icarus", "amaranth"]),
    default="auto",
    help="Simulator to use.  [default: the fastest one installed]",
)
@click.option(
    "--method",
    "methods",
    type=click.Choice(METHODS),
    multiple=True,
    default=["midpoint"],
    help="Dequantiser. Repeat it to plot several; snr_db is the first's.  [default: midpoint]",
)
@click.option("--sparsity", type=int, help="Non-zero values in a frame.  [default: dense]")
@reference_option
@click.option("--waveform", is_flag=True, help=f"Write the first {WAVEFORM_FRAMES} frames as VCD.")
@backup_option
@json_option
@signal_options
@config_options
def command(
    config: Config,
    signal: SignalSource,
    output: Path,
    simulator: str,
    methods: tuple[str, ...],
    sparsity: int | None,
    reference: str | None,
    waveform: bool,
    backup: bool,
    as_json: bool,
) -> int:
    """Simulate both cores on FILE, or on an ECG, and compare them with the model."""
    from ..cores.schedule import check_buildable
    from ..export.describe import timing
    from ..export.folder import staged_package
    from ..export.package import package_files
    from ..simulation import open_bench
    from ..simulation.tally import Tally
    from .plot import plot_recovery

    check_buildable(config)
    model = Model(config)
    frames, level = referenced_frames(signal, config, reference)
    tally = Tally(model, frames, methods, sparsity, level)

    def package() -> dict[str, bytes]:
        with progress("exporting Verilog"):
            return package_files(config)

    with staged_package(output, package, backup=backup) as (stage, _):
        rtl = {
            path.name: path.read_text(encoding="utf-8") for path in sorted(stage.glob("rtl/*.v"))
        }
        with progress("frames") as update, open_bench(model, simulator, rtl=rtl) as bench:
            tally.run(bench, stage, update)
        if waveform:
            with progress("waveform"), open_bench(model, simulator, rtl=rtl, waveform=stage) as vcd:
                vcd.run(next(tally.batches(WAVEFORM_FRAMES))[1])
        shown, recovered = tally.excerpt()
        title = f"n = {config.n}, m = {config.m}, k = {config.k}: {tally.mismatches} mismatches"
        if len(shown) < frames.length:
            title += f" (the first {len(shown)} of {frames.length} samples)"
        meters = tally.scaled_snr or tally.snr
        labelled = {f"{name}, {meters[name].db:.1f} dB": recovered[name] for name in recovered}
        plot_recovery(stage / "plot.png", title, shown, labelled, frames.sample_rate)
        written = sorted(x.name for x in stage.iterdir() if x.suffix in (".csv", ".png", ".vcd"))
    for line in tally.ranges.warnings():
        warn(line)

    clocks = {role: times["clocks_per_frame"] for role, times in timing(config).items()}
    sampler, recovery = clocks["sampler"], clocks["recovery"]
    snr = {name: meter.db for name, meter in tally.snr.items()}
    result: dict[str, Any] = {
        "signal": frames.description,
        "samples": frames.length,
        "frames": len(frames),
        "mismatches": tally.mismatches,
        "first_mismatch": tally.first_mismatch,
        "simulator": bench.simulator,
        "build_reused": bench.reused,
        "clocks_per_frame": clocks["top"],
        "sampler_clocks_per_frame": sampler,
        "recovery_clocks_per_frame": recovery,
        "bits_per_sample": config.m / config.n,
        "snr_db": snr[methods[0]],
        "snr_db_by_method": snr,
        "output": output,
    }
    checked = f"in {len(frames) * config.m} bits and {len(frames) * config.n} codes"
    rows = [
        ("signal", frames.description),
        ("frames", f"{len(frames)} (n = {config.n}, m = {config.m}, k = {config.k})"),
        ("mismatches", f"{tally.mismatches} {tally.first_mismatch or checked}"),
        ("simulator", bench.simulator + " (build reused)" * bench.reused),
        ("clocks per frame", f"{sampler} in the sampler, {recovery} in recovery"),
        ("bits per sample", f"{config.m / config.n:.4g} measured, {config.code_bits} in a code"),
        *(
            ("SNR", f"{db:.1f} dB ({name} values, scaled by each frame's true norm)")
            for name, db in snr.items()
        ),
    ]
    if level:
        scaled, error = tally.scaled_snr[methods[0]].db, tally.amplitude_error
        result |= {"reference": level.level, "scaled_snr_db": scaled, "amplitude_error": error}
        rows += [
            ("SNR", f"{scaled:.1f} dB ({methods[0]} values, scaled by the reference alone)"),
            ("amplitude", f"{error:.1%} median error, from a reference of {level.level:.4g}"),
        ]
    rows.append(("wrote", f"{output}: {', '.join(written)}, and the IP package with rtl/"))
    emit(result, rows, as_json)
    return 1 if tally.mismatches else 0

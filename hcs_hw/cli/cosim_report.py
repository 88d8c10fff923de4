"""The result of `hcs-hw cosim`, for a person."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from ..config import Config
from ..frontend.behavioural import UNITS
from ..frontend.sweep import INVERSE
from .quantities import with_prefix


def table(config: Config, result: Mapping[str, Any]) -> list[tuple[str, object]]:
    """Labelled rows for what `--json` prints."""

    def volts(key: str) -> str:
        return with_prefix(result[f"{key}_volts"], "V")

    frames, clocks, clock_hz = result["frames"], result["clocks_per_frame"], result["clock_hz"]
    faults = [
        f"{name.replace('_', ' ')} {with_prefix(value, UNITS[name])}"
        for name, value in result["impairments"].items()
    ]
    dacs = f"{result['dacs']} DAC{'s' * (result['dacs'] > 1)}"
    rate = with_prefix(clock_hz / clocks, "Hz")
    errors = f"{result['bit_errors']} of {frames * config.m}"
    if result["bit_errors"]:
        errors += f" ({result['bit_error_rate']:.2%}), at sums up to {volts('largest_wrong_sum')}"
    rows: list[tuple[str, object]] = [
        ("signal", result["signal"]),
        ("frames", f"{frames} (n = {config.n}, m = {config.m}, k = {config.k})"),
        ("front end", ", ".join([result["front_end"], dacs, *faults])),
        ("levels", f"inputs up to {volts('peak')}, sum {volts('sum_rms')} RMS"),
        ("frame rate", f"{rate}: {clocks} clocks at {with_prefix(clock_hz, 'Hz')}"),
        ("simulator", result["simulator"]),
        ("mismatches", f"{result['mismatches']} between gateware and model, on the same decisions"),
        ("analog bit errors", errors),
    ]
    if result["bit_errors"] and math.isfinite(result["apparent_offset_volts"]):
        rows.append(("apparent offset", volts("apparent_offset")))
    rows += [
        ("SNR", f"{result['snr_db']:.1f} dB (scaled by each frame's true norm)"),
        ("SNR lost", f"{result['snr_loss_db']:.2f} dB of an ideal {result['ideal_snr_db']:.1f} dB"),
    ]
    if "reference_volts" in result:
        rows.append(
            (
                "from the reference",
                f"{result['scaled_snr_db']:.1f} dB, and a median amplitude error of "
                f"{result['amplitude_error']:.1%}, at {volts('reference')}",
            )
        )
    if "sweep" in result:
        rows.append(("sweep", sweep_verdict(result["sweep"])))
    return rows


def sweep_verdict(curve: Mapping[str, Any]) -> str:
    """What a sweep found, in one line."""
    name = curve["name"].replace("_", " ")
    if curve["limit"] is None:
        return f"every {name} tried costs 1 dB or more: ease the other impairments"
    side = "down to" if curve["name"] in INVERSE else "up to"
    found = f"{name} {side} {with_prefix(curve['limit'], UNITS[curve['name']])} costs under 1 dB"
    return found if curve["bounded"] else f"{found}, and nothing worse was tried"

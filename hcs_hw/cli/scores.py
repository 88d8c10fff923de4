"""The rows that commands with a decoded signal share."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ..flows import Report
from ..units import plural, with_prefix
from .report import Row


def score_rows(r: Report) -> Iterator[Row]:
    """Each method's SNR, and what lies behind it."""
    if math.isnan(r.snr_db):
        yield "SNR", "none, because the signal is all zeros"
        return
    for name, db in r.snr_db_by_method.items():
        yield "SNR", f"{db:.1f} dB ({name} values, scaled by each frame's true norm)"
    for name, db in r.facts.get("scaled_snr_db_by_method", {}).items():
        yield "SNR", f"{db:.1f} dB ({name} values, scaled by the reference alone)"
    yield from learnt_rows(r)
    if "reference_level" in r.facts:
        best = f"about {r.best_reference_level} suits this signal best"
        yield "reference_level", f"{r.reference_level}; {best}"


def learnt_rows(r: Report) -> Iterator[Row]:
    """What gamp was trained on, and the medians of what it found."""
    if r.facts.get("trained_on"):
        yield "trained on", r.trained_on
    if found := r.facts.get("learnt"):
        sparse = "" if r.trained_on else f"{plural(round(found['sparsity']), 'non-zero value')}, "
        yield "gamp found", f"{sparse}{found['flip_rate']:.1%} of the bits flipped"
        if volts := r.facts.get("learnt_volts"):
            yield (
                "",
                ", ".join(f"{key} {with_prefix(round(x, 6), 'V')}" for key, x in volts.items()),
            )
        else:
            levels = (f"{key} {found[key]:z.3f}" for key in ("noise", "offset", "hysteresis"))
            yield "", f"{', '.join(levels)}, of the sum's RMS"

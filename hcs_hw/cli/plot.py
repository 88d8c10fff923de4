"""The picture of a signal beside what was recovered from it."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

_COLOURS = ("#d95f02", "#1b9e77", "#7570b3", "#e7298a")


def plot_recovery(
    path: Path,
    title: str,
    signal: NDArray[np.float64],
    recovered: Mapping[str, NDArray[np.float64]],
    sample_rate: float | None = None,
) -> None:
    """Write a PNG with one panel for each labelled result, drawn over the input."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 1 + 2.4 * len(recovered)), dpi=100, layout="constrained")
    panels = figure.subplots(len(recovered), sharex=True, sharey=True, squeeze=False)[:, 0]
    time = np.arange(len(signal)) / (sample_rate or 1)
    for index, (label, values) in enumerate(recovered.items()):
        panel = panels[index]
        panel.plot(time, signal, color="0.2", linewidth=1.6, label="input")
        panel.plot(time, values, color=_COLOURS[index % len(_COLOURS)], linewidth=0.8, label=label)
        panel.legend(loc="upper right", frameon=False, ncols=2)
        panel.margins(x=0, y=0.15)
        panel.spines[["top", "right"]].set_visible(False)
    panels[-1].set_xlabel("time (s)" if sample_rate else "sample")
    figure.suptitle(title, fontsize=11, parse_math=False)
    figure.savefig(path, format="png", metadata={"Software": None})

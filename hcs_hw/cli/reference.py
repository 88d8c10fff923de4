"""`--reference`: a known level on one input, for every command that recovers a signal."""

from __future__ import annotations

import click
import numpy as np

from ..config import Config
from ..errors import InputError
from ..model.amplitude import Reference
from ..signals.framing import Frames
from .report import warn
from .signal_input import SignalSource

#: Further than this factor from the median frame norm, a reference loses much accuracy.
_FAR = 4

reference_option = click.option(
    "--reference",
    metavar="LEVEL|auto",
    help="Hold the last input at LEVEL, in the file's units, and recover each frame's scale from "
    "it. A frame then carries n − 1 samples. auto takes the median frame norm.",
)


def referenced_frames(
    signal: SignalSource, config: Config, reference: str | None
) -> tuple[Frames, Reference | None]:
    """The signal in frames of n, or in frames of n − 1 with the reference that completes them."""
    if reference is None:
        return signal.frames(config.n, config.sample_bits), None
    try:
        level = None if reference == "auto" else float(reference)
    except ValueError:
        raise InputError(f"--reference {reference!r} is not valid: use a level, or auto") from None
    # Refuse a bad level or design before the file is read.
    Reference.fitted(1.0 if level is None else level, np.inf, config)
    frames = signal.frames(config.n - 1, config.sample_bits)
    batches = frames.batches(max(1, 65_536 // config.n))
    norms = np.concatenate([np.linalg.norm(values, axis=1) for values, _ in batches])
    typical = float(np.median(norms[norms > 0])) if norms.any() else 1.0
    fitted = Reference.fitted(typical if level is None else level, frames.scale, config)
    if norms.any() and not 1 / _FAR <= fitted.level / typical <= _FAR:
        warn(
            f"the reference of {fitted.level:.4g} is far from the median frame norm, so the scale "
            f"is unreliable: use --reference {typical:.3g}"
        )
    return frames, fitted

"""The signal that a flow is given, and its frames."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..config import Config
from ..errors import InputError
from ..files import PathLike
from ..model.amplitude import Reference
from ..signals import Recording, read_recording
from ..signals.framing import Frames, cut_frames
from ..signals.request import check_options
from .report import Log

_FRAMING = ("partial", "dc", "clip", "max_frames")
#: Further than this factor from the median frame norm, a reference loses much accuracy.
_FAR = 4


class Signal:
    """A file, an array or, for None, an ECG, with the flags of docs/signals.md as keywords."""

    def __init__(self, source: PathLike | ArrayLike | None = None, **flags: Any) -> None:
        self.source = source
        self.path = Path(source) if isinstance(source, str | os.PathLike) else None
        self.framing = {key: flags.pop(key) for key in _FRAMING if key in flags}
        self._reading = flags
        if flags and self.path is None:
            check_options({key: None for key in flags if key != "channel"})
            flag = next(iter(flags)).replace("_", "-")
            raise InputError(f"--{flag} says how to read a FILE: give one, or drop the flag")

    @classmethod
    def of(cls, given: Any) -> Self:
        """`given`, if it is a signal already."""
        return given if isinstance(given, cls) else cls(given)

    def frames(self, n: int, sample_bits: int, log: Log, **defaults: Any) -> Frames:
        """Read the signal and cut it into frames."""
        if self.path is not None:
            recording = read_recording(self.path, **self._reading)
        elif self.source is None:
            import pywt.data

            recording = Recording(pywt.data.ecg(), "the ECG of PyWavelets")
        else:
            recording = Recording(np.asarray(self.source))
        frames = cut_frames(recording, n, sample_bits, **{**defaults, **self.framing})
        log.warn(*frames.warnings)
        return frames

    def referenced(
        self, config: Config, reference: float | str | None, log: Log, **defaults: Any
    ) -> tuple[Frames, Reference | None]:
        """Frames of n, or frames of n − 1 and the reference that completes them."""
        if reference is None:
            return self.frames(config.n, config.sample_bits, log, **defaults), None
        try:
            level = None if reference == "auto" else float(reference)
        except ValueError:
            raise InputError(
                f"--reference {reference!r} is not valid: use a level, or auto"
            ) from None
        # Refuse a bad level or design before the file is read.
        Reference.fitted(1.0 if level is None else level, np.inf, config)
        frames = self.frames(config.n - 1, config.sample_bits, log, **defaults)
        batches = frames.batches(max(1, 65_536 // config.n))
        norms = np.concatenate([np.linalg.norm(values, axis=1) for values, _ in batches])
        typical = float(np.median(norms[norms > 0])) if norms.any() else 1.0
        fitted = Reference.fitted(typical if level is None else level, frames.scale, config)
        if norms.any() and not 1 / _FAR <= fitted.level / typical <= _FAR:
            log.warn(
                f"the reference of {fitted.level:.4g} is far from the median frame norm, so the "
                f"scale is unreliable: use --reference {typical:.3g}"
            )
        return frames, fitted


AnySignal = Signal | PathLike | ArrayLike | None

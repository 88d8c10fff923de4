"""The FILE argument and the reader's flags, for every command that takes a signal."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import click

from ..signals import Recording, read_recording
from ..signals.framing import Frames, cut_frames
from .options import Command
from .report import warn

#: Keyword arguments of `read_recording`, each with the settings of its flag.
_READING: dict[str, dict[str, Any]] = {
    "channel": {"metavar": "NAME|NUMBER", "help": "Channel of FILE, by name or from 0."},
}

#: The same for `cut_frames`.
_FRAMING: dict[str, dict[str, Any]] = {
    "partial": {
        "type": click.Choice(["pad", "drop", "error"]),
        "help": "What to do with a short last frame.  [default: pad]",
    },
    "dc": {
        "type": click.Choice(["keep", "remove"]),
        "help": "Keep or subtract the mean.  [default: keep, and warn if it is large]",
    },
    "clip": {
        "type": float,
        "metavar": "LEVEL",
        "help": "Full scale in the file's units; clip what exceeds it.  [default: the peak]",
    },
    "max_frames": {"type": click.IntRange(min=1), "help": "Use only the first frames."},
}


@dataclass(frozen=True)
class SignalSource:
    """A signal file with the flags given for it, or the bundled ECG where `path` is None."""

    path: Path | None = None
    reading: Mapping[str, Any] = field(default_factory=dict)
    framing: Mapping[str, Any] = field(default_factory=dict)

    def frames(self, n: int, sample_bits: int) -> Frames:
        """Read the signal, cut it into frames and print the warnings."""
        frames = cut_frames(self._recording(), n, sample_bits, **self.framing)
        for message in frames.warnings:
            warn(message)
        return frames

    def _recording(self) -> Recording:
        if self.path is not None:
            return read_recording(self.path, **self.reading)
        import pywt.data

        return Recording(pywt.data.ecg(), "the ECG of PyWavelets")


def signal_options(function: Command) -> Command:
    """An optional FILE and the flags that say how to read it, passed together as `signal`."""

    @functools.wraps(function)
    def wrapper(signal_file: Path | None, **arguments: Any) -> Any:
        reading, framing = _take(arguments, _READING), _take(arguments, _FRAMING)
        if reading and signal_file is None:
            flag = _flag(next(iter(reading)))
            raise click.UsageError(f"{flag} says how to read a FILE: give one, or drop the flag.")
        return function(signal=SignalSource(signal_file, reading, framing), **arguments)

    command: Command = wrapper
    for key, settings in reversed({**_READING, **_FRAMING}.items()):
        command = click.option(_flag(key), f"signal_{key}", default=None, **settings)(command)
    return click.argument(
        "signal_file",
        metavar="[FILE]",
        required=False,
        type=click.Path(exists=True, dir_okay=False, path_type=Path),
    )(command)


def _flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def _take(arguments: dict[str, Any], keys: Mapping[str, Any]) -> dict[str, Any]:
    values = {key: arguments.pop(f"signal_{key}") for key in keys}
    return {key: value for key, value in values.items() if value is not None}

"""What the readers return."""

from __future__ import annotations

import difflib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from ..errors import InputError

Array = NDArray[Any]


class SignalWarning(UserWarning):
    """A file was read, but something in it was left out, filled in or assumed."""


@dataclass(frozen=True)
class Recording:
    """One channel of a file."""

    #: The samples as stored: 1-D, or 2-D with one frame a row.
    values: Array
    #: Which file and which column, in a few words.
    origin: str = "array"
    sample_rate: float | None = None
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Table:
    """The channels of a file. A time or index column is no channel."""

    path: str
    #: One for each channel; empty where the file names none.
    names: tuple[str, ...]
    #: One 1-D array for each channel. Words wider than 63 bits are Python integers.
    columns: tuple[Array, ...]
    #: The time or index column, if the file has one.
    time: Array | None = None
    sample_rate: float | None = None
    warnings: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.columns[0])

    def column(self, channel: int | str = 0) -> Array:
        """One channel, by name or by number from 0."""
        return self.columns[find_channel(self.path, self.names, channel)]


def find_channel(path: str, names: Sequence[str], channel: int | str) -> int:
    """The position of `channel` among `names`."""
    if channel in names:
        return names.index(str(channel))
    if str(channel).isdecimal() and int(channel) < len(names):
        return int(channel)
    close = difflib.get_close_matches(str(channel), names, n=1)
    fix = f"did you mean {close[0]}?" if close else f"use 0 to {len(names) - 1}"
    raise InputError(f"{path} has no channel {channel!r}: {fix}")

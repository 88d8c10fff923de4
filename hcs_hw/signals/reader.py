"""The one way in: find a file's format, and give its channels as a table, signal or matrix."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from .table import Array, Recording, Table, find_channel

PathLike = str | os.PathLike[str]


def read_table(path: PathLike, **options: Any) -> Table:
    """Every channel of a file."""
    names, data = _load(Path(path), options.get("radix", 10))
    if names[0].lower().startswith("time") and len(names) > 1:
        return Table(str(path), names[1:], tuple(data.T[1:]), data[:, 0])
    return Table(str(path), names, tuple(data.T))


def read_recording(path: PathLike, channel: int | str = 0, **options: Any) -> Recording:
    """One channel of a file, with where it came from."""
    table = read_table(path, **options)
    if len(table) == 1:
        return Recording(np.concatenate(table.columns), f"{path}, its one row")
    index = find_channel(table.path, table.names, channel)
    return Recording(table.columns[index], f"{path}, channel {index}")


def read_signal(path: PathLike, channel: int | str = 0, **options: Any) -> Array:
    """One channel of a file as a 1-D array, with its values as stored."""
    return read_recording(path, channel, **options).values


def read_matrix(path: PathLike, **options: Any) -> Array:
    """A file's numbers as a 2-D array."""
    return np.column_stack(read_table(path, **options).columns)


def _load(path: Path, radix: int) -> tuple[tuple[str, ...], Array]:
    names: tuple[str, ...] = ()
    suffix = path.suffix.lower()
    try:
        if suffix == ".npy":
            data = np.load(path)
        elif suffix == ".wav":
            from scipy.io import wavfile

            data = wavfile.read(path)[1]
        else:
            rows = [line.replace(",", " ").split() for line in path.read_text().splitlines()]
            radix = 16 if suffix in (".hex", ".mem") else radix
            if radix == 10 and rows[0][0][0].isalpha():
                names = tuple(rows.pop(0))
            data = np.array([[_number(cell, radix) for cell in row] for row in rows if row])
    except (ValueError, IndexError) as error:
        raise InputError(f"{path} cannot be read ({error}): use CSV, WAV or .npy") from None
    data = data.reshape(len(data), -1)
    return names or ("",) * data.shape[1], data


def _number(cell: str, radix: int) -> int | float:
    try:
        return int(cell, 16 if cell.startswith("0x") else radix)
    except ValueError:
        return float(cell)

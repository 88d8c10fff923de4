"""From a file's rows to a stream's values: clock edges, handshakes and packing."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..config import ceil_div
from ..design.stream import LAST, UNKNOWN, Array, Beats, Stream
from ..errors import InputError
from ..signals import Table, read_table
from .columns import Columns
from .settings import Reading


@dataclass(frozen=True)
class Capture:
    """The beats of one stream."""

    #: With as many values in a beat as a row of the file holds.
    stream: Stream
    #: Which file and which columns, in a few words.
    origin: str
    beats: Beats
    #: Each beat's row of the file, or its time, and a format that says which.
    places: Array
    place_format: str = "data row {}"
    warnings: tuple[str, ...] = ()

    @property
    def values(self) -> Array:
        """The beats of `tdata`."""
        return self.beats[self.stream.name]

    def place(self, beat: int) -> str:
        """Where a beat is in the file."""
        return self.place_format.format(self.places[beat])


@dataclass
class _Rows:
    """Each part's column, with the wires of a bus joined."""

    parts: dict[str, Array]
    names: dict[str, str]
    places: Array
    place_format: str = "data row {}"
    wires: int = 1
    warnings: tuple[str, ...] = ()


def read_capture(path: Path, stream: Stream, settings: Reading, hints: Sequence[str]) -> Capture:
    """The beats in a file. `hints` are patterns for the name of its data, best first."""
    rows = _read_rows(path, settings, hints, stream)
    taken, at = _transfers(rows, settings)
    words, places, per_beat = rows.parts["data"][taken], rows.places[at], stream.per_beat
    per_row = settings.per_row or _per_row(rows, words, stream.data.width, per_beat, stream.size)
    stream, beats = replace(stream, per_beat=per_row), Beats()
    if not stream.user:
        rows.names.pop("user", None)
    for part in (part for part in stream.widths if part in rows.parts):
        column, width = rows.parts[part][taken], stream.widths[part]
        known = np.asarray(column == column, bool)
        numbers = np.where(known, column, 0).tolist()
        # A word may be printed as a signed number, and a float has lost its low bits beyond 2^53.
        top = min(2**width, 2**53) if column.dtype.kind == "f" else 2**width
        lowest = -(top // 2) if width > 1 else 0
        for place, word in zip(places, numbers, strict=True):
            if not lowest <= word < top or word != int(word):
                raise InputError(
                    f"{path} has {word} at {rows.place_format.format(place)}, which is no whole "
                    f"number of {width} bits: capture the core's own t{part}, check the "
                    f"configuration, or set {part}, radix or per_row in {settings.flag}"
                )
        for name, fields in stream.split((int(x) % 2**width for x in numbers), part).items():
            beats[name] = np.where(known[:, np.newaxis], fields, UNKNOWN)
    if "last" in rows.parts:
        beats[LAST] = (rows.parts["last"][taken, np.newaxis] == 1).astype(np.int8)
    packed = f"{per_row} a row" if per_beat > 1 or per_row > 1 else ""
    scope = re.sub(r"[^./]*$", "", rows.names.get("data", ""))
    named = [
        f"{part} {name if part == 'data' else name.removeprefix(scope)}"
        for part, name in rows.names.items()
    ]
    origin = ", ".join(filter(None, [str(path), *named, f"{len(words)} beats", packed]))
    return Capture(stream, origin, beats, places, rows.place_format, rows.warnings)


def _read_rows(path: Path, settings: Reading, hints: Sequence[str], stream: Stream) -> _Rows:
    if path.suffix.lower() == ".vcd":
        from .vcd import Dump

        dump = Dump(path)
        found = Columns(str(path), dump.names, settings).find(hints)
        if "clock" not in found:
            raise InputError(f"{path} has no aclk: pass {settings.flag} clock=NAME")
        columns, times = dump.read([index for _, indices in found.values() for index in indices])
        rows = _Rows({}, {}, times, f"time {{}} {dump.unit}".rstrip())
    else:
        table = _table(path, settings)
        numbers, width, size = np.arange(1, len(table) + 1), len(table.columns), stream.size
        rows = _Rows({}, {}, numbers, warnings=table.warnings)
        unnamed = not settings.columns and not any(table.names)
        if unnamed and table.time is not None and 1 < width == size - 1:
            # Each row is a frame, and its first value only happened to rise like a time.
            table, width = replace(table, columns=(table.time, *table.columns)), size
            rows.warnings = ()
        if unnamed and (width in (1, size) or len(table) == 1):
            rows.parts["data"] = np.column_stack(table.columns).ravel()
            rows.places = np.repeat(numbers, width)
            if settings.dtype and not stream.data.signed:
                rows.wires = 8 * rows.parts["data"].itemsize
            return rows
        found = Columns(str(path), table.names, settings).find(hints)
        columns = dict(enumerate(table.columns))
    for part, (name, indices) in found.items():
        wires = [columns[index] for index in indices]
        if len(wires) > 1 or part not in ("data", "user"):
            for wire in wires:
                if np.any((wire != 0) & (wire != 1) & (wire == wire)):
                    raise InputError(
                        f"{path} has values other than 0 and 1 in {name}: export logic levels, "
                        f"or set {part} in {settings.flag}"
                    )
        rows.parts[part], rows.names[part] = _joined(wires), name
    rows.wires = len(found["data"][1])
    return rows


def _table(path: Path, settings: Reading) -> Table:
    try:
        return read_table(path, radix=settings.radix, dtype=settings.dtype)
    except InputError as error:
        # The reader's advice names the flags of other commands.
        cause, _, fix = str(error).rpartition(": ")
        if key := re.search(r"--(radix|dtype)", fix):
            example = {"radix": "16", "dtype": "uint8"}[key[1]]
            fix = f"pass {settings.flag} {key[1]}={example} or the like"
        elif "--" in fix:
            fix = "save it as a plain table of one beat a row"
        raise InputError(f"{cause}: {fix}") from None


def _joined(wires: Sequence[Array]) -> Array:
    if len(wires) == 1:
        return wires[0]
    kind = np.int64 if len(wires) < 63 else object
    word = sum((wire == 1).astype(np.int64).astype(kind) << at for at, wire in enumerate(wires))
    unknown = np.any([wire != wire for wire in wires], axis=0)
    return np.where(unknown, np.nan, np.asarray(word, object)) if unknown.any() else np.array(word)


def _transfers(rows: _Rows, settings: Reading) -> tuple[Array, Array]:
    """The rows that hold a beat, and the rows at which each is taken."""
    taken = at = np.arange(len(rows.places))
    if "clock" in rows.parts:
        clock = rows.parts["clock"]
        # A testbench that prints on each edge shows its clock as a constant.
        if np.any(clock != clock[0]) or "clock" in settings.columns:
            # A flip-flop takes what was there just before the edge.
            taken = np.flatnonzero((clock[:-1] == 0) & (clock[1:] == 1))
            at = taken + 1
        else:
            del rows.names["clock"]
    kept = np.ones(len(taken), bool)
    for part in ("valid", "ready"):
        if part in rows.parts:
            kept &= rows.parts[part][taken] == 1
    return taken[kept][settings.skip :], at[kept][settings.skip :]


def _per_row(rows: _Rows, words: Array, bits: int, per_beat: int, size: int) -> int:
    """A row is a beat, unless its wires say otherwise, or no row has more than one value in it."""
    if rows.wires > 1:
        return ceil_div(rows.wires, bits)
    known = words[words == words]
    if rows.names.get("data", "").lower().endswith("tdata") or len(known) < size:
        return per_beat
    return 1 if known.min() >= 0 and known.max() < 2**bits else per_beat

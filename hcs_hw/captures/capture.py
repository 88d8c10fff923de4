"""From a file's rows to a stream's values: clock edges, handshakes and packing."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from ..config import ceil_div, ceil_pow2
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
    #: Each port's bytes, a beat a row, and the beats in which it held X or Z.
    octets: dict[str, Array]
    unknown: dict[str, Array]
    last: Array | None
    #: Each beat's row of the file, or its time, and a format that says which.
    places: Array | range
    place_format: str = "data row {}"
    warnings: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.places)

    def between(self, start: int, stop: int) -> Beats:
        """Some of the beats, with a number for each value."""
        beats = Beats() if self.last is None else {LAST: self.last[start:stop, np.newaxis]}
        for port, octets in self.octets.items():
            first, end = np.searchsorted(self.unknown[port], [start, stop])
            for name, fields in self.stream.split(octets[start:stop], port).items():
                fields[self.unknown[port][first:end] - start] = UNKNOWN
                beats[name] = fields
        return beats

    @cached_property
    def beats(self) -> Beats:
        """All of them."""
        return self.between(0, len(self))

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
    places: Array | range
    place_format: str = "data row {}"
    wires: int = 1
    warnings: tuple[str, ...] = ()


def read_capture(path: Path, stream: Stream, settings: Reading, hints: Sequence[str]) -> Capture:
    """The beats in a file. `hints` are patterns for the name of its data, best first."""
    rows = _read_rows(path, settings, hints, stream)
    taken, at = _transfers(rows, settings)
    words, per_beat = rows.parts["data"][taken], stream.per_beat
    places = rows.places[at] if isinstance(at, slice) else np.asarray(rows.places)[at]
    per_row = settings.per_row or _per_row(rows, words, stream.data.width, per_beat, stream.size)
    stream, octets, unknown = replace(stream, per_beat=per_row), {}, {}
    if not stream.user:
        rows.names.pop("user", None)
    for part in (part for part in stream.widths if part in rows.parts):
        column, width = rows.parts[part][taken], stream.widths[part]
        unknown[part] = np.flatnonzero(column != column)
        if len(unknown[part]):
            column = np.where(column == column, column, 0)
        if (wrong := _first_misfit(column, width)) is not None:
            place = rows.place_format.format(places[wrong])
            raise InputError(
                f"{path} has {column[wrong]} at {place}, which is no whole number of {width} "
                f"bits: capture the core's own t{part}, check the configuration, or set {part}, "
                f"radix or per_row in {settings.flag}"
            )
        octets[part] = _octets(column, width)
    last = (rows.parts["last"][taken] == 1).astype(np.int8) if "last" in rows.parts else None
    packed = f"{per_row} a row" if per_beat > 1 or per_row > 1 else ""
    scope = re.sub(r"[^./]*$", "", rows.names.get("data", ""))
    named = [
        f"{part} {name if part == 'data' else name.removeprefix(scope)}"
        for part, name in rows.names.items()
    ]
    origin = ", ".join(filter(None, [str(path), *named, f"{len(words)} beats", packed]))
    return Capture(stream, origin, octets, unknown, last, places, rows.place_format, rows.warnings)


def _first_misfit(words: Array, width: int) -> int | None:
    # A word may be printed as a signed number, and a float has lost its low bits beyond 2^53.
    top = min(2**width, 2**53) if words.dtype.kind == "f" else 2**width
    lowest = -(top // 2) if width > 1 else 0
    if (
        words.dtype.kind in "biu"
        and lowest <= int(words.min(initial=0)) <= int(words.max(initial=0)) < top
    ):
        return None
    numbers = enumerate(words.tolist())
    return next((at for at, x in numbers if not lowest <= x < top or x != int(x)), None)


def _octets(words: Array, width: int) -> Array:
    size = ceil_div(width, 8)
    if words.dtype.kind in "biu" and size <= 8:
        whole = np.ascontiguousarray(words, f"<u{ceil_pow2(size)}")
        return whole[:, np.newaxis].view(np.uint8)[:, :size]
    joined = b"".join((int(x) % 2**width).to_bytes(size, "little") for x in words.tolist())
    return np.frombuffer(joined, np.uint8).reshape(-1, size)


def name_hints(stream: str, is_input: bool) -> tuple[str, str]:
    """Patterns for the name of a stream's data, best first."""
    return f"{stream[:-1]}s?(_|$)", "s_axis|^in|^s_" if is_input else "m_axis|^out|^m_"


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
        table, settings = _table(path, settings)
        numbers, width, size = range(1, len(table) + 1), len(table.columns), stream.size
        rows = _Rows({}, {}, numbers, warnings=table.warnings)
        unnamed = not settings.columns and not any(table.names)
        if unnamed and table.time is not None and 1 < width == size - 1:
            # Each row is a frame, and its first value only happened to rise like a time.
            table, width = replace(table, columns=(table.time, *table.columns)), size
            rows.warnings = ()
        if unnamed and (width in (1, size) or len(table) == 1):
            rows.parts["data"] = table.columns[0]
            if width > 1:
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


def _table(path: Path, settings: Reading) -> tuple[Table, Reading]:
    # Raw bytes may happen to look like text.
    if path.suffix.lower() in (".bin", ".raw") and not (settings.radix or settings.columns):
        settings = replace(settings, dtype=settings.dtype or settings.usual_dtype)
    try:
        return read_table(path, radix=settings.radix, dtype=settings.dtype), settings
    except InputError as error:
        # The reader's advice names the flags of other commands.
        cause, _, fix = str(error).rpartition(": ")
        if key := re.search(r"--(radix|dtype)", fix):
            if key[1] == "dtype" and settings.usual_dtype and not settings.dtype:
                return _table(path, replace(settings, dtype=settings.usual_dtype))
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


def _transfers(rows: _Rows, settings: Reading) -> tuple[Array | slice, Array | slice]:
    """The rows that hold a beat, and the rows at which each is taken."""
    if not rows.parts.keys() & {"clock", "valid", "ready"}:
        return slice(settings.skip, None), slice(settings.skip, None)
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

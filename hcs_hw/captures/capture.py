"""From a file's rows to a stream's values: clock edges, handshakes and packing."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..config import Config, ceil_div
from ..errors import InputError
from ..signals import Table, read_table
from .columns import Columns
from .settings import Settings

Array = NDArray[Any]
#: Stands for a value with an X or a Z in it. It equals nothing that the model gives.
UNKNOWN = -1


@dataclass(frozen=True)
class Capture:
    """The beats of one stream."""

    stream: str
    #: Which file and which columns, in a few words.
    origin: str
    #: (beats, values in a beat), unsigned, padding included.
    values: Array
    #: Values in a frame, without padding.
    size: int
    #: Each beat's row of the file, or its time, and a format that says which.
    places: Array
    place_format: str = "data row {}"
    last: Array | None = None
    user: Array | None = None
    warnings: tuple[str, ...] = ()

    @property
    def per_beat(self) -> int:
        """Values in a beat."""
        return int(self.values.shape[1])

    @property
    def frame_beats(self) -> int:
        """Beats in a frame."""
        return ceil_div(self.size, self.per_beat)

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


def read_capture(path: Path, config: Config, settings: Settings, hints: Sequence[str]) -> Capture:
    """The beats in a file. `hints` are patterns for the name of its data, best first."""
    size, bits, per_beat = {
        "samples": (config.n, config.sample_field_bits, 1),
        "bits": (config.m, 1, config.word_bits),
        "codes": (config.n, config.code_field_bits, config.codes_per_beat),
    }[settings.stream]
    rows = _read_rows(path, settings, hints, size)
    taken, at = _transfers(rows, settings)
    words = rows.parts["data"][taken]
    per_row = settings.per_row or _per_row(rows, words, bits, per_beat, size)
    places = rows.places[at]

    def unpacked(part: str, width: int) -> Array:
        column = rows.parts[part][taken]
        try:
            return _unpack(column, width, per_row)
        except _UnfitError as error:
            beat = error.args[0]
            raise InputError(
                f"{path} has {column[beat]} at {rows.place_format.format(places[beat])}, which is "
                f"no whole number of {width * per_row} bits: capture the core's own t{part}, "
                f"check the configuration, or set {part}, radix or per_row in {settings.flag}"
            ) from None

    if settings.stream != "codes" or not config.user_field_bits:
        rows.names.pop("user", None)
    packed = f"{per_row} a row" if per_beat > 1 or per_row > 1 else ""
    scope = re.sub(r"[^./]*$", "", rows.names.get("data", ""))
    named = [
        f"{part} {name if part == 'data' else name.removeprefix(scope)}"
        for part, name in rows.names.items()
    ]
    return Capture(
        stream=settings.stream,
        origin=", ".join(filter(None, [str(path), *named, f"{len(words)} beats", packed])),
        values=unpacked("data", bits),
        size=size,
        places=places,
        place_format=rows.place_format,
        last=rows.parts["last"][taken] == 1 if "last" in rows.parts else None,
        user=unpacked("user", config.user_field_bits) if "user" in rows.names else None,
        warnings=rows.warnings,
    )


def _read_rows(path: Path, settings: Settings, hints: Sequence[str], size: int) -> _Rows:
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
        numbers, width = np.arange(1, len(table) + 1), len(table.columns)
        rows = _Rows({}, {}, numbers, warnings=table.warnings)
        unnamed = not settings.columns and not any(table.names)
        if unnamed and table.time is not None and 1 < width == size - 1:
            # Each row is a frame, and its first value only happened to rise like a time.
            table, width = replace(table, columns=(table.time, *table.columns)), size
            rows.warnings = ()
        if unnamed and (width in (1, size) or len(table) == 1):
            rows.parts["data"] = np.column_stack(table.columns).ravel()
            rows.places = np.repeat(numbers, width)
            if settings.dtype and settings.stream != "samples":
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


def _table(path: Path, settings: Settings) -> Table:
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


def _transfers(rows: _Rows, settings: Settings) -> tuple[Array, Array]:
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


class _UnfitError(Exception):
    """The word of this index is not whole, or is too wide."""


def _unpack(words: Array, bits: int, per_row: int) -> Array:
    """Unsigned fields, the lowest first. A word may be printed as a signed number."""
    width, known = bits * per_row, np.asarray(words == words, bool)
    words = np.where(known, words, 0)
    # A float has lost its low bits beyond 2^53.
    top = min(2**width, 2**53) if words.dtype.kind == "f" else 2**width
    lowest = -(top // 2) if width > 1 else 0
    numbers = words.tolist()
    for index, word in enumerate(numbers):
        if not lowest <= word < top or word != int(word):
            raise _UnfitError(index)
    size, mask = ceil_div(width, 8), 2**width - 1
    octets = b"".join((int(word) & mask).to_bytes(size, "little") for word in numbers)
    table = np.frombuffer(octets, np.uint8).reshape(len(words), size)
    if bits == 1:
        fields = np.unpackbits(table, axis=1, count=per_row, bitorder="little").view(np.int8)
    else:
        fields = table.reshape(len(words), per_row, bits // 8) @ 256 ** np.arange(bits // 8)
    fields[~known] = UNKNOWN
    return fields

"""Finds a stream's columns among those of a capture, by their names."""

from __future__ import annotations

import difflib
import re
from collections.abc import Sequence

from ..errors import InputError
from .settings import Reading

_SELECT = re.compile(r"\s*\[(\d+)(:\d+)?\]$")
_CLOCKS = ("aclk", "clk", "clock")


class Columns:
    """The signals of a file. Wires named `x[0]`, `x[1]`, … are the one signal `x`."""

    def __init__(self, path: str, names: Sequence[str], settings: Reading) -> None:
        self._path, self._settings = path, settings
        self._names = [name.strip() or str(index) for index, name in enumerate(names)]
        wires: dict[str, list[tuple[int, int]]] = {}
        for index, name in enumerate(self._names):
            select = _SELECT.search(name)
            place = int(select[1]) if select and not select[2] else 0
            wires.setdefault(_SELECT.sub("", name), []).append((place, index))
        #: The columns of each signal, lowest bit first. A repeated column counts once.
        self._signals = {name: list(dict(sorted(found)).values()) for name, found in wires.items()}

    def find(self, hints: Sequence[str]) -> dict[str, tuple[str, list[int]]]:
        """The name and the columns of each part that the file has. `hints` choose among streams."""
        given = self._settings.columns
        streams = _ending(self._signals, "tdata") or _ending(self._signals, "data")
        data = self._named(given["data"]) if "data" in given else self._data(streams, hints)
        found = {"data": data}
        prefix = re.sub(r"data$", "", data[0].lower())
        scope = re.sub(r"[^./]*$", "", prefix)
        for part in ("valid", "ready", "last", "user", "clock"):
            if part in given:
                if given[part].lower() != "none":
                    found[part] = self._named(given[part])
                continue
            if part == "clock":
                wanted = [at + name for at in (prefix.removesuffix("t"), scope) for name in _CLOCKS]
                loose = [name for name in self._signals if _leaf(name) in _CLOCKS]
            else:
                wanted = [prefix + part, f"{prefix}_{part}", scope + part, f"{scope}t{part}"]
                loose = _ending(self._signals, part) if len(streams) <= 1 else []
            lower = {name.lower(): name for name in self._signals}
            names = [lower[name] for name in wanted if name in lower][:1] or _outermost(loose)
            if len(names) > 1:
                raise self._ambiguous(part, names)
            if names:
                found[part] = (names[0], self._signals[names[0]])
        return found

    def _data(self, streams: list[str], hints: Sequence[str]) -> tuple[str, list[int]]:
        control = re.compile(r"(valid|ready|last|user|clk|clock|resetn?|rst_?n?|error)$")
        names = streams or [name for name in self._signals if not control.search(name.lower())]
        for hint in hints:
            if hinted := [name for name in names if re.search(hint, _leaf(name))]:
                names = _outermost(hinted)
                break
        if len(names) != 1:
            raise self._ambiguous("data", names or list(self._signals))
        return names[0], self._signals[names[0]]

    def _named(self, text: str) -> tuple[str, list[int]]:
        """A signal by its name, the end of its path or its number, or columns `FIRST..LAST`."""
        if ".." in text:
            first, last = (self._named(end.strip())[1][0] for end in text.split("..", 1))
            step = 1 if last >= first else -1
            return text, list(range(first, last + step, step))
        if text not in self._signals and text in self._names:
            index = self._names.index(text)
            return (_SELECT.sub("", text) if ":" in text else text), [index]
        ending = re.compile(rf"(^|[./]){re.escape(text)}$", re.IGNORECASE)
        names = [text] if text in self._signals else list(filter(ending.search, self._signals))
        if len(names := _outermost(names)) == 1:
            return names[0], self._signals[names[0]]
        if not names and text.isdecimal() and int(text) < len(self._names):
            return self._names[int(text)], [int(text)]
        close = names or difflib.get_close_matches(text, self._signals) or list(self._signals)
        raise InputError(
            f"{self._path} has {'several columns' if names else 'no column'} {text!r}: "
            f"in {self._settings.flag}, use one of {_some(close)}"
        )

    def _ambiguous(self, part: str, names: Sequence[str]) -> InputError:
        wires = ", or data=FIRST..LAST for a column a bit, lowest first" if part == "data" else ""
        return InputError(
            f"{self._path} has no one column that is plainly the {self._settings.stream}' {part}, "
            f"among {_some(names)}: pass {self._settings.flag} {part}=NAME{wires}"
        )


def _leaf(name: str) -> str:
    return re.split(r"[./]", name.lower())[-1]


def _ending(names: dict[str, list[int]], end: str) -> list[str]:
    return [name for name in names if name.lower().endswith(end)]


def _outermost(names: Sequence[str]) -> list[str]:
    """Those nearest the top of the hierarchy."""
    depths = [len(re.findall(r"[./]", name)) for name in names]
    return [name for name, depth in zip(names, depths, strict=True) if depth == min(depths)]


def _some(names: Sequence[str]) -> str:
    return ", ".join(names[:6]) + (", …" if len(names) > 6 else "")

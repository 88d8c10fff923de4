"""A simulator's value change dump, as rows of the few signals that are wanted."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from vcd.reader import Token, TokenKind, VCDParseError, tokenize

from ..errors import InputError


class Dump:
    """The names in a VCD file. `read` goes through its changes."""

    def __init__(self, path: Path) -> None:
        self._path, self._codes, self.unit = path, [], ""
        self.names: list[str] = []
        self._step = 1
        scopes: list[str] = []
        for token in self._tokens():
            if token.kind is TokenKind.SCOPE:
                scopes.append(token.scope.ident)
            elif token.kind is TokenKind.UPSCOPE:
                scopes = scopes[:-1]
            elif token.kind is TokenKind.VAR:
                bit = token.var.bit_index
                wire = f"[{bit}]" if isinstance(bit, int) else ""
                self.names.append(".".join([*scopes, token.var.reference]) + wire)
                self._codes.append(token.var.id_code)
            elif token.kind is TokenKind.TIMESCALE:
                self._step, self.unit = token.timescale.magnitude.value, token.timescale.unit.value
            elif token.kind is TokenKind.ENDDEFINITIONS:
                break
        if not self.names:
            raise InputError(f"{path} declares no signal: dump the core's ports with $dumpvars")

    def read(self, wanted: Sequence[int]) -> tuple[dict[int, NDArray[Any]], NDArray[Any]]:
        """A column for each of `wanted`, and the time of each row. X and Z are NaN."""
        values: dict[str, Any] = {self._codes[index]: np.nan for index in wanted}
        rows, times, now, changed = [], [], 0, False
        for token in self._tokens():
            if token.kind is TokenKind.CHANGE_TIME:
                if changed and token.time_change != now:
                    rows.append(tuple(values.values()))
                    times.append(now * self._step)
                    changed = False
                now = token.time_change
            elif token.kind in (TokenKind.CHANGE_SCALAR, TokenKind.CHANGE_VECTOR):
                scalar = token.kind is TokenKind.CHANGE_SCALAR
                code, value = token.scalar_change if scalar else token.vector_change
                if code in values:
                    known = isinstance(value, int) or value in ("0", "1")
                    values[code], changed = int(value) if known else np.nan, True
        table = np.array([*rows, tuple(values.values())], object)
        columns = {index: table[:, list(values).index(self._codes[index])] for index in wanted}
        return columns, np.array([*times, now * self._step], object)

    def _tokens(self) -> Iterator[Token]:
        with self._path.open("rb") as stream:
            try:
                yield from tokenize(stream)
            except (VCDParseError, ValueError) as error:
                raise InputError(
                    f"{self._path} cannot be read as VCD ({error}): dump the core's ports only"
                ) from None

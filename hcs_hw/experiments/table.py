"""Rows of results, selected and averaged by column."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Row = dict[str, Any]


class Rows:
    """Rows that all have the same columns."""

    def __init__(self, rows: Iterable[Row]) -> None:
        self.rows = list(rows)

    def __getitem__(self, column: str) -> NDArray[Any]:
        return np.array([row[column] for row in self.rows])

    def where(self, **values: Any) -> Rows:
        """The rows that have these values."""
        return Rows(row for row in self.rows if values.items() <= row.items())

    def groups(self, *columns: str) -> dict[tuple[Any, ...], Rows]:
        """A table for each combination of values in `columns`, in order of appearance."""
        groups: dict[tuple[Any, ...], list[Row]] = {}
        for row in self.rows:
            groups.setdefault(tuple(row[column] for column in columns), []).append(row)
        return {key: Rows(rows) for key, rows in groups.items()}

    def mean(self, column: str) -> float:
        """The mean of one column."""
        return float(self[column].mean())

    def curve(self, x: str, y: str) -> tuple[list[Any], list[float]]:
        """Each value of `x`, and the mean of `y` there."""
        groups = self.groups(x)
        return [key for (key,) in groups], [group.mean(y) for group in groups.values()]

    def averaged(self, keys: Sequence[str]) -> Rows:
        """One row for each combination of `keys`, with the number of trials and their means."""
        results = [column for column in self.rows[0] if column not in (*keys, "trial")]
        return Rows(
            {
                **dict(zip(keys, values, strict=True)),
                "trials": len(group.rows),
                **{column: group.mean(column) for column in results},
            }
            for values, group in self.groups(*keys).items()
        )

    def csv(self) -> str:
        """A header line and the rows, with every digit."""
        text = io.StringIO()
        writer = csv.DictWriter(text, list(self.rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(self.rows)
        return text.getvalue()

"""The first lines of a text table, as cells of known kinds."""

from __future__ import annotations

from dataclasses import dataclass

from .cells import EMPTY, kind_of, unquote
from .dialect import comment_text, split
from .request import Request


@dataclass(frozen=True)
class Row:
    """A line from the start of a table."""

    line: int
    text: str
    cells: list[str]
    #: One letter for each cell.
    kinds: str
    comment: bool

    def cell(self, position: int) -> str:
        """The cell at `position`, which is empty past the end of the row."""
        return self.cells[position] if position < len(self.cells) else ""

    def kind(self, position: int) -> str:
        """What that cell holds."""
        return self.kinds[position : position + 1] or EMPTY


def make_row(number: int, line: str, delimiter: str, request: Request) -> Row:
    """Split a line, and find what each cell holds. A comment loses its mark."""
    comment = comment_text(line)
    text = line if comment is None else comment
    cells = [unquote(cell) for cell in split(text, delimiter)]
    kinds = "".join(kind_of(cell, request.options.radix or 10) for cell in cells)
    return Row(number, text, cells, kinds, comment is not None)

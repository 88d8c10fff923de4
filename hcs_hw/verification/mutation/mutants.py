"""Every small fault that can be planted in the exported Verilog, one line each."""

from __future__ import annotations

import random
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from unittest import mock

from ...config import Config
from ...design import core_spec
from ...export.verilog import module_files
from ...model import Model

_DECLARATION = re.compile(
    r"^\s*(?:input |output )?(?:wire|reg) (?:signed )?\[(\d+):0\] (\w+)", re.M
)
_STATEMENT = re.compile(r"\s*(?:assign (\w+)(\[[\d:]+\])? =|(\w+)(\[.*\])? <=) (.*);")
_CONDITION = re.compile(r"\s*if \((.*)\)(?: begin)?")
_MEMORY_WORD = re.compile(r"\s*(\w+)\[\d+\] = (.*);")
_CONSTANT = r"(\d+)'(s?)([hd])([0-9a-f]+)"
#: The last multiplexer of a table that is built from logic.
_TABLE_PAIR = re.compile(rf"\w+(?:\[\d+\])? \? {_CONSTANT} : {_CONSTANT}")
_SWAPS = {
    " & ": [" | "],
    " | ": [" & "],
    " ^ ": [" | "],
    " + ": [" - "],
    " - ": [" + "],
    " * ": [" + "],
    " == ": [" != "],
    " != ": [" == "],
    " < ": [" <= "],
    " <= ": [" < "],
    " > ": [" >= "],
    " >= ": [" > "],
    "~ ": [""],
    "! ": [""],
    "$signed(": ["$unsigned("],
    " ? ": [" || 1'h1 ? ", " && 1'h0 ? "],
}


@dataclass(frozen=True)
class Mutant:
    """The file `file`, with line `line` (from 1) changed. `kind` is logic, rom or threshold."""

    kind: str
    file: str
    line: int
    before: str
    after: str
    #: The whole file, where more than one line changes.
    text: str | None = None

    def apply(self, files: Mapping[str, str]) -> dict[str, str]:
        """`files` with this fault in them."""
        if self.text is not None:
            return {**files, self.file: self.text}
        lines = files[self.file].split("\n")
        lines[self.line - 1] = lines[self.line - 1].replace(self.before, self.after, 1)
        return {**files, self.file: "\n".join(lines)}

    def is_unread(self, files: Mapping[str, str]) -> bool:
        """Whether it changes a wire whose name stands only in its declaration and on that line."""
        target = re.match(r"assign (\w+) = ", self.before)
        if target is None:
            return False
        uses = re.findall(rf"(?m)^.*\b{target[1]}\b", re.sub("//.*", "", files[self.file]))
        return len(uses) == 2 and any(use.split()[0] == "wire" for use in uses)


def all_mutants(files: Mapping[str, str], seed: int) -> list[Mutant]:
    """Every logic and ROM mutant, in an order that `seed` shuffles. It also picks the bits.

    Initial values of registers and RAMs are left alone, because nothing may depend on them.
    """
    rng = random.Random(seed)
    mutants = [m for name in sorted(files) for m in _file_mutants(name, files[name], rng)]
    rng.shuffle(mutants)
    return mutants


def threshold_mutants(config: Config) -> Iterator[Mutant]:
    """The recovery unit exported with each threshold one too low, and one too high."""
    thresholds, spec = Model(config).thresholds, core_spec(config, "recovery")
    for index, value in enumerate(thresholds.tolist()):
        for changed in (value - 1, value + 1):
            wrong = thresholds.copy()
            wrong[index] = changed
            with mock.patch.object(Model, "thresholds", wrong):
                ((name, text),) = module_files([spec]).items()
            before, after = (f"T_{index + 1} = {limit}" for limit in (value, changed))
            yield Mutant("threshold", name, 0, before, after, text)


def _file_mutants(name: str, text: str, rng: random.Random) -> Iterator[Mutant]:
    widths = {signal: int(top) + 1 for top, signal in _DECLARATION.findall(text)}
    rams = set(re.findall(r"(\w+)\[.*\] <= ", text))
    for number, whole in enumerate(text.split("\n"), 1):
        line = whole.strip()
        for kind, start, end, new in _edits(line, widths, rams, rng):
            yield Mutant(kind, name, number, line, line[:start] + new + line[end:])


def _edits(
    line: str, widths: Mapping[str, int], rams: set[str], rng: random.Random
) -> Iterator[tuple[str, int, int, str]]:
    """Each edit of `line`: its kind, the span that it replaces, and the new text."""
    if word := _MEMORY_WORD.fullmatch(line):
        if word[1] not in rams and (constant := re.search(_CONSTANT, line)):
            yield "rom", *constant.span(), _flipped(constant, rng)
    elif condition := _CONDITION.fullmatch(line):
        for value in ("1'h0", "1'h1"):
            yield "logic", *condition.span(1), value
    elif statement := _STATEMENT.fullmatch(line):
        width = widths.get(statement[1] or statement[3], 1)
        if statement[2]:
            ends = [int(end) for end in statement[2][1:-1].split(":")]
            width = ends[0] - ends[-1] + 1
        # One bit of the result stuck at 0, stuck at 1, or inverted. A signed mask keeps the
        # signedness of the expression.
        for operator in "&|^":
            mask = 1 << rng.randrange(width) ^ ((1 << width) - 1 if operator == "&" else 0)
            yield "logic", *statement.span(5), f"({statement[5]}) {operator} {width}'sh{mask:x}"
        yield from _operand_edits(line, statement.start(5), widths, rng)


def _operand_edits(
    line: str, start: int, widths: Mapping[str, int], rng: random.Random
) -> Iterator[tuple[str, int, int, str]]:
    for old, replacements in _SWAPS.items():
        for found in re.compile(re.escape(old)).finditer(line, start):
            yield from (("logic", *found.span(), new) for new in replacements)
    tables = [range(*pair.span()) for pair in _TABLE_PAIR.finditer(line) if _is_table(pair)]
    for constant in re.compile(_CONSTANT).finditer(line, start):
        kind = "rom" if any(constant.start() in table for table in tables) else "logic"
        yield kind, *constant.span(), _flipped(constant, rng)
    for select in re.compile(r"(\w+)\[(\d+)(?::(\d+))?\]").finditer(line, start):
        ends = [int(end) for end in select.groups()[1:] if end]
        steps = [s for s in (-1, 1) if ends[-1] + s >= 0 and ends[0] + s < widths.get(select[1], 0)]
        if steps:
            step = rng.choice(steps)
            yield "logic", *select.span(), f"{select[1]}[{':'.join(str(e + step) for e in ends)}]"


def _is_table(pair: re.Match[str]) -> bool:
    """All ones against all zeros is no table: that is how Yosys repeats a bit."""
    return {_value(*pair.group(3, 4)), _value(*pair.group(7, 8))} != {0, (1 << int(pair[1])) - 1}


def _flipped(constant: re.Match[str], rng: random.Random) -> str:
    value = _value(*constant.group(3, 4)) ^ 1 << rng.randrange(int(constant[1]))
    return f"{constant[1]}'{constant[2]}h{value:x}"


def _value(base: str, digits: str) -> int:
    return int(digits, 16 if base == "h" else 10)

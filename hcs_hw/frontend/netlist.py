"""Finds the subcircuit to simulate in a user's SPICE file: its pins and its parameters."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError

BUNDLED = Path(__file__).with_name("strongarm.cir")
#: The first of these that a file defines is the one that is simulated.
NAMES = ("frontend", "comparator")


@dataclass(frozen=True)
class Subcircuit:
    """A `.subckt` line, in lower case as SPICE reads it."""

    path: Path
    name: str
    pins: tuple[str, ...]
    parameters: tuple[str, ...]

    def instance(self, values: Mapping[str, float]) -> list[str]:
        """The lines that include the file and wire each pin to the node of its name."""
        for key in values:
            if key.lower() not in self.parameters:
                known = ", ".join(self.parameters)
                fix = f"use {known}" if known else "declare it on the .subckt line"
                raise InputError(f"{self.name} in {self.path.name} has no parameter {key!r}: {fix}")
        settings = [f"{key.lower()}={float(value)!r}" for key, value in values.items()]
        return [f'.include "{self.path}"', " ".join(["xdut", *self.pins, self.name, *settings])]


def read_subcircuit(path: Path) -> Subcircuit:
    """The subcircuit `frontend` in `path`, or else `comparator`."""
    path = path.resolve()
    if re.search(r'["\';$\x00-\x1f]', str(path)):
        raise InputError(f"ngspice cannot include {str(path)!r}: use a path without quotes, ; or $")
    text = path.read_text("utf-8", "replace").lower()
    text = re.sub(r"(?m)^[ \t]*\*.*|(?:;|\s\$\s|//).*", "", text)
    text = re.sub(r"\n\s*\+", " ", text)
    for name in NAMES:
        if line := re.search(rf"(?m)^[ \t]*\.subckt[ \t]+{name}[ \t](.*)", text):
            pins = re.split(r"params:|\w+\s*=", line[1])[0].split()
            if "out" not in pins:
                raise InputError(f"{name} in {path.name} has no pin out: name its output so")
            return Subcircuit(path, name, tuple(pins), tuple(re.findall(r"(\w+)\s*=", line[1])))
    raise InputError(
        f"{path.name} defines no subcircuit to simulate: name yours {' or '.join(NAMES)}"
    )

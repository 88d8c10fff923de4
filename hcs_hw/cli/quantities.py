"""Physical quantities on the command line: 5m, 20M, 3.5n or 1e-3."""

from __future__ import annotations

import math
from typing import Any

import click

_PREFIXES = {"f": -15, "p": -12, "n": -9, "u": -6, "m": -3, "": 0, "k": 3, "M": 6, "G": 9, "T": 12}


class Quantity(click.ParamType):
    """A finite number with an optional SI prefix and unit."""

    def __init__(self, unit: str, *, positive: bool = False) -> None:
        self.name, self._unit, self._positive = unit or "number", unit, positive

    def get_metavar(self, param: click.Parameter, ctx: click.Context) -> str:
        return self._unit or "NUMBER"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> float:
        text = str(value).strip().removesuffix(self._unit).replace("µ", "u")
        prefix = text[-1:] if text[-1:] in _PREFIXES else ""
        try:
            number = float(
                f"{text.removesuffix(prefix).strip()}e{_PREFIXES[prefix]}" if prefix else text
            )
        except ValueError:
            number = math.nan
        if not math.isfinite(number):
            self.fail(f"{value!r} is no number: write it like 0.005, 5e-3 or 5m.", param, ctx)
        if self._positive and not 1e-18 <= number <= 1e18:
            self.fail(f"{value!r} is out of range: use 1e-18 to 1e18.", param, ctx)
        return number


def with_prefix(number: float, unit: str) -> str:
    """Three digits, with an SI prefix if there is a unit to put it on."""
    if unit in ("", "LSB") or not number or not math.isfinite(number):
        return f"{number:.3g} {unit}".rstrip()
    rounded = float(f"{number:.3g}")
    power = min(max(3 * math.floor(math.log10(abs(rounded)) / 3), -15), 12)
    prefix = next(key for key, exponent in _PREFIXES.items() if exponent == power)
    return f"{rounded / 10.0**power:.3g} {prefix}{unit}"

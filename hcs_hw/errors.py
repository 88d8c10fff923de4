"""The errors that users see. Each message is one line that names the cause and the fix."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any


class HcsError(Exception):
    """Base of every error that hcs-hw raises on purpose. The command line exits with 2."""


class InputError(HcsError, ValueError):
    """A configuration, a file or an argument cannot be used."""


class ToolError(HcsError, RuntimeError):
    """An external program or an optional package is missing, unfit or failed."""


def one_of(name: str, value: object, choices: Collection[object]) -> None:
    """Refuse an argument that is none of `choices`."""
    if value not in tuple(choices):
        shown = (str(x) if str(x)[0].isalnum() else repr(x) for x in choices)
        raise InputError(f"{name} {value!r} is unknown: use one of {', '.join(shown)}")


def within(name: str, value: Any, low: float, high: float) -> None:
    """Refuse an argument out of range. Between whole numbers it must be whole."""
    kind: Any = Integral if isinstance(low, int) else Real
    if not (isinstance(value, kind) and type(value) is not bool and low <= value <= high):
        top = "or more" if high == math.inf else f"to {high:.12g}"
        raise InputError(f"{name} = {value!r:.40} is not valid: use {low:g} {top}")

"""The C header of a package."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence

from ..design.spec import CoreSpec
from ..design.stream import Array
from ..model import Model
from .template import fill


def c_header(model: Model, specs: Sequence[CoreSpec]) -> str:
    """The parameters, each code's value, and functions that unpack frames."""
    c, prefix = model.config, model.config.name.upper()
    constants: dict[str, object] = {
        "N": c.n,
        "M": c.m,
        "K": c.k,
        "X_MIN": f"({c.x_min!r})",
        "X_MAX": f"({c.x_max!r})",
        "SEED": f"UINT64_C({c.seed})",
    }
    for spec in specs:
        given = {**spec.takes.constants, **spec.gives.constants}
        constants |= {key: f"({x})" if x < 0 else x for key, x in given.items()}
    for spec in specs:
        constants |= {f"{spec.role}_{key}".upper(): value for key, value in spec.timing.items()}
    longest = max(map(len, constants))
    return fill(
        "header.h",
        name=c.name,
        NAME=prefix,
        defines="\n".join(
            f"#define {prefix}_{key:<{longest}} {value}" for key, value in constants.items()
        ),
        midpoints=_table(model.midpoints),
        values=_table(model.values),
        thresholds=_table(model.thresholds),
    )


def _table(values: Array) -> str:
    text = ", ".join(map(repr, values.tolist()))
    return textwrap.indent(textwrap.fill(text, 96, break_on_hyphens=False), "    ")

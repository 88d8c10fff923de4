"""The C header of a package."""

from __future__ import annotations

import textwrap
from typing import Any

from numpy.typing import NDArray

from ..model import Model
from .describe import timing
from .template import fill


def c_header(model: Model) -> str:
    """The parameters, each code's value, and functions that unpack frames."""
    c, prefix = model.config, model.config.name.upper()
    constants = {
        "N": c.n,
        "M": c.m,
        "K": c.k,
        "X_MIN": f"({c.x_min!r})",
        "X_MAX": f"({c.x_max!r})",
        "SEED": f"UINT64_C({c.seed})",
        "SAMPLE_BITS": c.sample_bits,
        "SAMPLE_BYTES": c.sample_field_bits // 8,
        "WORD_BITS": c.word_bits,
        "WORDS_PER_FRAME": c.words,
        "CODE_BITS": c.code_bits,
        "CODE_BYTES": c.code_field_bits // 8,
        "CODES_PER_BEAT": c.codes_per_beat,
        "CODE_BEATS_PER_FRAME": c.code_beats,
        "COUNT_BYTES": c.count_field_bits // 8,
        "VALUE_BYTES": c.value_field_bits // 8,
        "USER_BYTES": c.user_field_bits // 8,
        "VALUE_FRACTION_BITS": c.value_bits - 1,
    }
    for role, clocks in timing(c).items():
        constants.update({f"{role}_{key}".upper(): value for key, value in clocks.items()})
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


def _table(values: NDArray[Any]) -> str:
    text = ", ".join(map(repr, values.tolist()))
    return textwrap.indent(textwrap.fill(text, 96, break_on_hyphens=False), "    ")

"""Frames as the `tdata` and `tuser` of stream beats. docs/interfaces.md gives the layouts."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..config import Config
from .golden import Model


def pack(fields: ArrayLike, bits: int, per_beat: int) -> list[int]:
    """Beats of `per_beat` fields, the earliest lowest. Zeros pad the last beat."""
    values = [int(value) & ((1 << bits) - 1) for value in np.asarray(fields).tolist()]
    return [
        sum(value << bits * place for place, value in enumerate(values[start : start + per_beat]))
        for start in range(0, len(values), per_beat)
    ]


def unpack(beats: Iterable[int], bits: int, per_beat: int) -> NDArray[np.int64]:
    """The unsigned fields of `beats`, padding included."""
    mask = (1 << bits) - 1
    fields = [beat >> bits * place & mask for beat in beats for place in range(per_beat)]
    return np.array(fields, np.int64)


def sample_beats(config: Config, frame: ArrayLike) -> list[int]:
    """One frame of samples, sign-extended to whole bytes."""
    return pack(frame, config.sample_field_bits, 1)


def bit_beats(config: Config, bits: ArrayLike) -> list[int]:
    """One frame of measurements."""
    octets = np.packbits(np.asarray(bits, np.uint8), bitorder="little").tobytes()
    size = config.word_bits // 8
    return [int.from_bytes(octets[at : at + size], "little") for at in range(0, len(octets), size)]


def code_beats(config: Config, codes: ArrayLike) -> list[int]:
    """One frame of codes."""
    return pack(codes, config.code_field_bits, config.codes_per_beat)


def user_beats(model: Model, counts: ArrayLike) -> list[int]:
    """The `tuser` beside one frame of codes: all zeros if no optional output is on."""
    c = model.config
    fields = np.zeros(c.n, np.int64)
    if c.output_count:
        fields += np.asarray(counts)
    if c.output_value:
        fields += model.values[model.encode(counts)] << c.count_field_bits
    return pack(fields, c.user_field_bits, c.codes_per_beat)

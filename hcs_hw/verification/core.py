"""One Verilog module as its ports show it: what goes in, and what the model says comes out."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..config import Config
from ..cores.schedule import recovery_schedule, sampler_schedule
from ..errors import InputError
from ..model import Model, packing

ROLES = ("recovery", "sampler", "top")


class Beat(NamedTuple):
    """One transfer on the output stream."""

    data: int
    last: bool
    user: int = 0


class Timing(NamedTuple):
    """What a module promises, in clocks. A latency of None promises nothing."""

    latency: int | None
    clocks_per_frame: int


class Prediction(NamedTuple):
    """A frame's samples or bits, the counts behind its codes, and its output."""

    values: NDArray[Any]
    counts: NDArray[np.int64] | None
    beats: list[Beat]


class Core:
    """The module `<name>_<role>`. The recovery unit takes bits, and the others take samples."""

    def __init__(self, config: Config, role: str) -> None:
        if role not in ROLES:
            raise InputError(f"role {role!r} is unknown: use sampler, recovery or top")
        self.config, self.role, self.model = config, role, Model(config)
        self.takes_bits, self.gives_bits = role == "recovery", role == "sampler"
        #: Beats in a frame on each side.
        self.beats_in = config.words if self.takes_bits else config.n
        self.beats_out = config.words if self.gives_bits else config.code_beats
        sampler, recovery = sampler_schedule(config), recovery_schedule(config)
        parts = {"sampler": [sampler], "recovery": [recovery], "top": [sampler, recovery]}[role]
        #: What this release of the generator promises.
        self.timing = Timing(
            None if role == "top" else parts[0].latency, max(p.clocks_per_frame for p in parts)
        )
        #: No frame takes longer from its last beat in to its last beat out, on an idle core.
        self.transit = sum(part.latency + part.clocks_per_frame for part in parts)
        #: Long enough for a few passes. Whatever a core has begun shows within this.
        self.settling = min(self.transit, 4 * sum(part.latency for part in parts))
        #: Coordinate i goes through threshold search i mod this.
        self.searches = min(recovery.per_group, config.n)

    @property
    def ports(self) -> dict[str, int]:
        """The width of each port."""
        c = self.config
        singles = ["aclk", "aresetn", "frame_error"]
        singles += [f"{side}_axis_t{name}" for side in "sm" for name in ("valid", "ready", "last")]
        widths = dict.fromkeys(singles, 1)
        widths["s_axis_tdata"] = c.word_bits if self.takes_bits else c.sample_field_bits
        codes = c.codes_per_beat
        widths["m_axis_tdata"] = c.word_bits if self.gives_bits else codes * c.code_field_bits
        if c.user_field_bits and not self.gives_bits:
            widths["m_axis_tuser"] = codes * c.user_field_bits
        return widths

    def beats(self, frame: ArrayLike, noise: np.random.Generator | None = None) -> list[int]:
        """A frame of samples or bits as `tdata`. With `noise`, the padding is random."""
        c, given = self.config, np.asarray(frame)
        half = 1 << c.sample_bits - 1
        size, low, high = (c.m, 0, 1) if self.takes_bits else (c.n, -half, half - 1)
        if given.shape != (size,) or np.any(given != np.clip(np.rint(given * 1.0), low, high)):
            raise InputError(
                f"that is no frame for the {self.role}: "
                f"pass {size} whole numbers from {low} to {high}"
            )
        values = given.astype(np.int64)
        if self.takes_bits:
            if noise:
                values = np.append(values, noise.integers(2, size=-c.m % c.word_bits))
            return packing.bit_beats(c, values)
        if noise:
            values = values ^ noise.integers(256, size=len(values)) << c.sample_bits
        return packing.sample_beats(c, values)

    def predict(self, beats: Sequence[int]) -> Prediction:
        """What the model makes of one whole frame of `tdata`."""
        c, model = self.config, self.model
        values: NDArray[Any]
        if self.takes_bits:
            octets = b"".join(beat.to_bytes(c.word_bits // 8, "little") for beat in beats)
            values = np.unpackbits(np.frombuffer(octets, np.uint8), count=c.m, bitorder="little")
        else:
            half = 1 << c.sample_bits - 1
            values = (np.array(beats, np.int64) + half) % (2 * half) - half
        bits = values if self.takes_bits else model.measure(values)
        if self.gives_bits:
            counts, data = None, packing.bit_beats(c, bits)
            users = [0] * len(data)
        else:
            counts = model.count(bits)
            data = packing.code_beats(c, model.encode(counts))
            users = packing.user_beats(model, counts)
        lasts = [index == len(data) - 1 for index in range(len(data))]
        return Prediction(values, counts, list(map(Beat, data, lasts, users)))

    def difference(self, frame: Prediction, index: int, actual: Beat) -> dict[str, Any]:
        """The first field of beat `index` that differs, its coordinate, and both values."""
        c, expected = self.config, frame.beats[index]
        per_beat, total = (c.word_bits, c.m) if self.gives_bits else (c.codes_per_beat, c.n)
        name, bits = ("bit", 1) if self.gives_bits else ("code", c.code_field_bits)
        for place in range(per_beat):
            user = place * c.user_field_bits
            for field, port, low, width in (
                (name, "data", place * bits, bits),
                ("count", "user", user, c.count_field_bits),
                ("value", "user", user + c.count_field_bits, c.value_field_bits),
            ):
                pair = [
                    getattr(beat, port) >> low & (1 << width) - 1 for beat in (expected, actual)
                ]
                if pair[0] != pair[1]:
                    if field == "value":
                        pair = [value - (value >> width - 1 << width) for value in pair]
                    coordinate = index * per_beat + place
                    field = field if coordinate < total else "padding"
                    return _difference(field, coordinate, *pair)
        last = min((index + 1) * per_beat, total) - 1
        return _difference("tlast", last, int(expected.last), int(actual.last))


def _difference(field: str, coordinate: int, expected: int, actual: int) -> dict[str, Any]:
    return {"field": field, "coordinate": coordinate, "expected": expected, "actual": actual}

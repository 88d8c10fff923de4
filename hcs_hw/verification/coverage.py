"""Functional coverage: named bins in groups. Data counts only once its frame has been checked."""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from .core import Core, Prediction
from .stimulus import count_targets, extreme_sums, row_sums

#: Names of missed bins in a report, for each group.
LISTED = 32

_HANDSHAKES = (
    "source idles in a frame",
    "source is held back",
    "sink stalls",
    "sink stalls on a last beat",
    "both sides stall at once",
    "frames back to back",
)
_RESETS = (
    "when idle",
    "in an input frame",
    "with frames inside",
    "in an output frame",
    "in a stall",
    "while dropping a frame",
    "of several clocks",
)


class Coverage:
    """The bins of one core, and which of them have been hit."""

    def __init__(self, core: Core) -> None:
        self._core = core
        self._hit: dict[str, set[Hashable]] = {}

    def hit(self, group: str, *bins: Hashable) -> None:
        """Mark bins. Those that this core does not have are ignored."""
        self._hit.setdefault(group, set()).update(bins)

    def frame(self, frame: Prediction) -> None:
        """Mark the bins of a frame whose output was right."""
        core = self._core
        if core.takes_bits and frame.counts is not None:
            slots = np.arange(core.config.n) % core.searches
            self.hit("threshold sides", *zip(frame.counts.tolist(), slots.tolist(), strict=True))
            self.hit("codes", *core.model.encode(frame.counts).tolist())
        if core.gives_bits:
            sums, half = row_sums(core.model, frame.values), 1 << core.config.sample_bits - 1
            lowest, highest = self._extremes
            reached = {
                "zero frame": not frame.values.any(),
                "all samples lowest": (frame.values == -half).all(),
                "all samples highest": (frame.values == half - 1).all(),
                "sum 0 from a non-zero frame": frame.values.any() and (sums == 0).any(),
                "sum -1": (sums == -1).any(),
                "lowest possible sum": sums.min() == lowest,
                "highest possible sum": sums.max() == highest,
            }
            self.hit("sums", *(name for name, yes in reached.items() if yes))
            self.hit("bit values", *(2 * np.arange(len(sums)) + (sums >= 0)).tolist())

    def report(self) -> dict[str, dict[str, Any]]:
        """For each group: how many bins were `reached`, `of` how many, and the first `missed`."""
        result = {}
        for group, bins in self._bins().items():
            hit = self._hit.get(group, set())
            missed = (self._name(group, item) for item in bins if item not in hit)
            result[group] = {
                # A range may be far too long to walk.
                "reached": len(hit if isinstance(bins, range) else hit.intersection(bins)),
                "of": len(bins),
                "missed": list(itertools.islice(missed, LISTED)),
            }
        return result

    @cached_property
    def _extremes(self) -> tuple[int, int]:
        lows, highs = extreme_sums(self._core.model)
        return int(lows.min()), int(highs.max())

    def _bins(self) -> dict[str, Sequence[Any]]:
        core, c = self._core, self._core.config
        bins: dict[str, Sequence[Any]] = {}
        if core.takes_bits:
            targets = count_targets(core.model).tolist()
            bins["threshold sides"] = [(t, slot) for t in targets for slot in range(core.searches)]
            bins["codes"] = np.unique(core.model.encode(np.array(targets))).tolist()
        if core.gives_bits:
            bins["sums"] = (
                "zero frame",
                "all samples lowest",
                "all samples highest",
                "sum 0 from a non-zero frame",
                "sum -1",
                "lowest possible sum",
                "highest possible sum",
            )
            bins["bit values"] = range(2 * c.m)
        # What a short frame or an ignored tlast rules out is no bin.
        absent = set()
        if core.beats_in == 1:
            absent |= {"source idles in a frame", "in an input frame", "early tlast"}
            absent |= {"tlast ignored"}
        if core.beats_out == 1:
            absent.add("in an output frame")
        bad = ("early tlast", "late tlast", "two bad frames in a row")
        absent |= {"tlast ignored"} if c.use_tlast else {*bad, "while dropping a frame"}
        named = {"handshakes": _HANDSHAKES, "framing": (*bad, "tlast ignored"), "resets": _RESETS}
        for group, names in named.items():
            if kept := [name for name in names if name not in absent]:
                bins[group] = kept
        bins["reset phases"] = range(core.timing.clocks_per_frame)
        return bins

    def _name(self, group: str, item: Any) -> str:
        if group == "threshold sides":
            return f"count {item[0]}" + (f" in search {item[1]}" if self._core.searches > 1 else "")
        if group == "bit values":
            return f"bit {item // 2} = {item % 2}"
        return {"codes": "code ", "reset phases": "clock "}.get(group, "") + str(item)

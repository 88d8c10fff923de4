"""A wrong count shows only beside a threshold, so that is where these bits put the counts."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from ...model import Model
from ..stream import Array, Stream, Values
from . import Stimulus


class CountStimulus(Stimulus):
    """For a core in which coordinate i goes through threshold search i mod `searches`."""

    def __init__(self, model: Model, stream: Stream, seed: int, searches: int) -> None:
        super().__init__(model, stream, seed)
        m, thresholds = model.config.m, model.thresholds
        counts = np.unique(np.clip([0, m, *thresholds, *(thresholds + 1)], 0, m))
        #: 0, m, and both sides of every threshold, those furthest from m/2 first.
        self._targets = counts[np.argsort(-np.abs(2 * counts - m), kind="stable")]
        self._searches = searches

    def directed(self) -> Iterator[Array]:
        """Bits that between them give each target to each search.

        A frame forces two columns, and what the others hit by chance is not forced again. A third
        would gain little: no two unrelated columns can both be further than m/4 from m/2.
        """
        targets, searches = self._targets, self._searches
        wanted = np.ones((len(targets), searches), bool)
        while wanted.any():
            index, slot = np.argwhere(wanted)[0]
            wanted[index, slot] = False
            column = int(self.rng.choice(np.arange(slot, self.model.config.n, searches)))
            bits = self._forced(column, int(targets[index]), targets, wanted)
            counts = self.model.count(bits)
            for slot in range(searches):
                wanted[np.isin(targets, counts[slot::searches]), slot] = False
            yield bits

    def random(self) -> Iterator[Array]:
        """All 0, all 1, then random bits, mostly with two counts beside a threshold."""
        c, rng, targets = self.model.config, self.rng, self._targets
        yield from super().directed()
        while True:
            for column in rng.permutation(c.n).tolist():
                kind, count = rng.random(), int(rng.choice(targets))
                if kind < 0.15:
                    yield (rng.random(c.m) < rng.random()).astype(np.uint8)
                elif kind < 0.4:  # whole words that agree or differ, for the popcounts' carries
                    yield self._signs(column) ^ np.roll(np.arange(c.m) < count, rng.randint(c.m))
                else:
                    wanted = np.ones((len(targets), 1), bool)
                    yield self._forced(column, count, rng.permutation(targets), wanted)

    def bins(self) -> dict[str, Sequence[Any]]:
        sides = [(t, slot) for t in self._targets.tolist() for slot in range(self._searches)]
        codes = np.unique(self.model.encode(self._targets)).tolist()
        return {"threshold sides": sides, "codes": codes}

    def reached(self, frame: Array, predicted: Values) -> dict[str, Iterable[Hashable]]:
        sides = ((x, at % self._searches) for at, x in enumerate(predicted["counts"].tolist()))
        return {"threshold sides": sides, "codes": predicted["codes"].tolist()}

    def name(self, group: str, case: Any) -> str:
        if group == "codes":
            return f"code {case}"
        return f"count {case[0]}" + f" in search {case[1]}" * (self._searches > 1)

    def _forced(self, column: int, count: int, targets: Array, wanted: Array) -> Array:
        """Bits that give `column` its `count`, and another the first wanted target it can."""
        c, rng, signs = self.model.config, self.rng, self._signs(column)
        # With `a` flips where the two columns agree and `count − a` where they differ, the other
        # column's count is a + (differences − (count − a)).
        best, differ, agreeing = len(targets), np.zeros(c.m, bool), count
        for other in rng.permutation(c.n)[:8].tolist():
            unlike = signs != self._signs(other)
            differences = int(unlike.sum())
            a, odd = np.divmod(targets + count - differences, 2)
            fits = (a >= max(0, count - differences)) & (a <= min(count, c.m - differences))
            found = np.flatnonzero(wanted[:, other % wanted.shape[1]] & fits & (odd == 0))
            if other != column and len(found) and found[0] < best:
                best, differ, agreeing = int(found[0]), unlike, int(a[found[0]])
        for rows, flips in ((~differ, agreeing), (differ, count - agreeing)):
            signs[rng.permutation(np.flatnonzero(rows))[:flips]] ^= 1
        return signs

    def _signs(self, column: int) -> Array:
        return self.model.phi.column_signs(slice(column, column + 1))[0].astype(np.uint8)

"""Follows the frames through a capture of bits that starts anywhere and has lost some."""

from __future__ import annotations

import functools

import numpy as np

from ..config import Config
from ..design.stream import UNKNOWN, Array
from ..model.decoder import Decoder
from ..tools import Progress
from .search import Search
from .tape import LOST, Alignment, Tape

#: Evidence for another alignment, in nats, that calls for a closer look, and its loss each frame.
_ALARM, _LEAK = 25, 0.5
#: Bits of fit that a shift must gain if it is by whole rows of the capture, and if it is not.
_START_COST, _SLIP_COST = (3, 12), (20, 35)
#: The most frames before an alarm that are looked at again.
_HINDSIGHT = 32


def can_tell(config: Config) -> bool:
    """Whether a frame has bits enough to show where it starts. Far fewer fit almost anything."""
    return config.m >= max(4 * config.n, 128)


class Tracker:
    """The search watches every shift of each frame. When one gains on it, the decoder decides."""

    def __init__(self, decoder: Decoder, tape: Tape, period: int) -> None:
        self._decoder, self._tape, self._period = decoder, tape, period
        self._half, c = period // 2, decoder.model.config
        search = Search(decoder.model, period)
        #: The evidence for each shift of the frame at a place, from minus half a period on.
        self._evidence = functools.lru_cache(2 * _HINDSIGHT)(
            lambda start: search.evidence(tape, start - self._half)
        )
        #: Frames that it takes to tell shifts apart.
        self._foresight = int(np.clip(128 * c.n // c.m, 3, _HINDSIGHT // 2))
        self._whole_rows = (np.arange(period) - self._half) % tape.unit == 0

    def strength(self) -> float:
        """The most evidence that any one alignment has over the first frames."""
        return float(np.max(sum(self._evidence(at * self._period) for at in range(_HINDSIGHT))))

    def follow(self, progress: Progress) -> tuple[Alignment, Array]:
        """Where the frames lie, and the search's evidence for each."""
        period, size, length = self._period, self._tape.stream.size, len(self._tape)
        at = self._path(0, 2 * self._foresight, [0, 1, 2], _START_COST)[0]
        starts: list[int] = []
        slips: list[int] = []
        found, fixed = [], 1
        gains, since = np.zeros(period), np.zeros(period, int)
        while at - self._half + size <= length:
            evidence, here = self._evidence(at), len(starts)
            starts.append(at)
            found.append(evidence[self._half])
            since[gains == 0] = here
            gains = np.maximum(0, gains + evidence - evidence[self._half] - _LEAK)
            at += period
            progress(here, length // period + 1)
            if gains.max() < _ALARM or here < fixed:
                continue
            first = max(fixed, since[gains.argmax()] - 2, here - _HINDSIGHT)
            gains[:], now = 0, here - first
            path = self._path(starts[first], now + 1 + self._foresight, [now, now + 1], _SLIP_COST)
            moved = next((x for x in range(min(len(path), now + 2)) if path[x]), None)
            if moved is None:
                continue
            at, shift = starts[first] + moved * period + path[moved], path[moved]
            del starts[first + moved :], found[first + moved :]
            if not any(found):  # What came before is no frame, so it keeps no place of its own.
                starts, slips = [at - period * x for x in range(len(starts), 0, -1)], []
            else:
                if shift > period // 8:
                    starts.append(LOST)
                    found.append(0)
                slips.append(len(starts))
            fixed = len(starts) + 1
        places = np.array(starts, np.int64)
        whole = np.flatnonzero((places >= 0) & (places + size <= length))
        kept = slice(whole[0], whole[-1] + 1) if len(whole) else slice(0, 0)
        slips = [x - kept.start for x in slips if kept.start < x < kept.stop]
        return Alignment(places[kept], period, "fit", slips), np.array(found)[kept]

    def _path(self, start: int, count: int, telling: list[int], cost: tuple[int, int]) -> list[int]:
        """The likeliest shift of each of `count` frames, by Viterbi's algorithm on their fits."""
        places = start + self._period * np.arange(count)
        places = places[: max(1, np.sum(places - self._half < len(self._tape)))]
        evidence = np.array([self._evidence(at) for at in places.tolist()])
        shifts = self._candidates(evidence, [x for x in telling if x < len(places)])
        if len(shifts) == 1:
            return [0] * len(places)
        bits = self._tape.frames((places[:, np.newaxis] + shifts).ravel())
        # What was not captured stands as random bits, which fit every shift alike.
        bits = np.where(
            bits == UNKNOWN, np.random.default_rng(0).integers(2, size=bits.shape[1]), bits
        )
        fits = self._decoder.infer(bits).fit.reshape(len(places), -1) * bits.shape[1]

        def price(shift: Array, prices: tuple[int, int]) -> Array:
            return np.where(shift % self._tape.unit, prices[1], prices[0]) * (shift != 0)

        best, origins = fits[0] - price(shifts, cost), []
        for fit in fits[1:]:
            ways = best - price(shifts[:, np.newaxis] - shifts, _SLIP_COST)
            best = fit + ways.max(axis=1)
            origins.append(ways.argmax(axis=1))
        path = [best.argmax()]
        for origin in reversed(origins):
            path.append(origin[path[-1]])
        return shifts[path[::-1]].tolist()

    def _candidates(self, evidence: Array, telling: list[int]) -> Array:
        """No shift, the best few over all frames, and the best of single frames."""
        chosen, overall = {self._half}, evidence.sum(axis=0)
        single = [(evidence[x] * self._whole_rows, 2) for x in telling]
        single += [(evidence[x], 1) for x in telling]
        for values, count in [(overall, 3), (overall * self._whole_rows, 3), *single]:
            chosen.update(x for x in np.argsort(-values)[:count].tolist() if values[x] > 0)
        return np.array(sorted(chosen)) - self._half

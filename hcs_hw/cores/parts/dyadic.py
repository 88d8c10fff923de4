"""What the cores need to read a dyadic matrix, whose entry at row j and column i is g[j XOR i]."""

from __future__ import annotations

from typing import Any

import numpy as np
from amaranth import Cat, Mux, Value
from numpy.typing import NDArray


def swapped(word: Value, bits: int, swap: Value) -> Value:
    """`word`, with neighbouring fields of `bits` exchanged if `swap` is high.

    If field e holds g[e], one such stage for each bit of j leaves g[j XOR e] there.
    """
    fields = [word[at : at + bits] for at in range(0, len(word), bits)]
    return Mux(swap, Cat(fields[at ^ 1] for at in range(len(fields))), word)


def xor_sums(values: NDArray[Any], count: int, places: int) -> NDArray[np.int64]:
    """Σ values[t XOR p] over t below `count`, for each p below `places`.

    The t fall into one aligned run for each set bit of `count`, and XOR only moves such a run.
    """
    sums, runs, place = np.zeros(places, np.int64), values.astype(np.int64), np.arange(places)
    for bit in range(count.bit_length()):
        if count >> bit & 1:
            sums += runs[(count >> bit ^ 1) ^ place >> bit]
        runs = np.add.reduceat(runs, np.arange(0, len(runs), 2))
    return sums

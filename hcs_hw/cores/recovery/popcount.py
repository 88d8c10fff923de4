"""A pipelined tree of full adders that counts bits in many lanes at once."""

from __future__ import annotations

from typing import Any

from amaranth import Module, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...design.recovery import ADDERS_PER_STAGE, popcount_latency
from ..parts.pipeline import delay


class Popcount(wiring.Component):
    """Counts the set bits among `inputs`, a power of two from 4, in each of `lanes` lanes.

    Every port is one bit for each lane, so the Verilog does not grow with the lanes. All but one of
    the inputs fill a binary number exactly, with no half adder; the odd one is left for the carry
    input of the adder that follows.

    bits    The bits to count.
    digits  With `carry`, `latency` clocks later: count = carry + Σ digits[p] · 2^p.
    """

    def __init__(self, inputs: int, lanes: int) -> None:
        self.latency = popcount_latency(inputs)
        super().__init__(
            {
                "bits": In(lanes).array(inputs),
                "digits": Out(lanes).array(inputs.bit_length() - 1),
                "carry": Out(lanes),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        odd, *rest = self.bits
        # columns[p] holds the bits of weight 2^p.
        columns: list[list[Value]] = [rest, *([] for _ in self.digits[1:])]
        for stage in range(self.latency):
            for _ in range(ADDERS_PER_STAGE):
                columns = _compress(columns)
            columns = [
                [delay(m, bit, f"stage{stage}_weight{1 << p}_{i}") for i, bit in enumerate(column)]
                for p, column in enumerate(columns)
            ]
        m.d.comb += [digit.eq(bit) for digit, (bit,) in zip(self.digits, columns, strict=True)]
        m.d.comb += self.carry.eq(delay(m, odd, "odd_bit", self.latency))
        return m


def _compress(columns: list[list[Value]]) -> list[list[Value]]:
    """One level of full adders: each turns three bits into one, and a carry of twice the weight."""
    result: list[list[Value]] = [list(column[len(column) // 3 * 3 :]) for column in columns]
    for place, column in enumerate(columns):
        for a, b, c in zip(column[::3], column[1::3], column[2::3], strict=False):
            either = a ^ b
            result[place].append(either ^ c)
            result[place + 1].append(a & b | either & c)
    return result

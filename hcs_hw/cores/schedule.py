"""How each core spends its clocks, as arithmetic on a configuration.

Both cores buffer a frame and make passes over it. A pass reads one buffered beat a clock, and its
results leave in groups while the next pass runs.
"""

from __future__ import annotations

from dataclasses import dataclass

from .. import limits
from ..config import Config, ceil_div, ceil_pow2
from ..errors import InputError

#: Clocks from a RAM's address to its data.
READ_LATENCY = 2
#: A ROM up to this deep is one LUT4 a bit, and answers in one clock.
LUT_DEPTH = 16
#: Full adders between two registers of a popcount tree.
ADDERS_PER_STAGE = 2
#: Clocks from the sequencer to the sampler's products.
PRODUCT_DELAY = 5


@dataclass(frozen=True)
class Schedule:
    """The passes of one core."""

    #: Input beats in a frame, and so steps in a pass.
    steps: int
    #: Clocks from the start of one pass to the start of the next.
    period: int
    #: Results in a frame, in a pass, in a group and in an output beat.
    results: int
    lanes: int
    per_group: int
    per_beat: int
    #: Clocks from the sequencer to the buffer's address, and to the accumulators.
    read_delay: int
    sum_delay: int
    #: Clocks from the read-out to the output queue.
    finish_delay: int

    @property
    def passes(self) -> int:
        """Passes in a frame."""
        return ceil_div(self.results, self.lanes)

    @property
    def groups(self) -> int:
        """Groups in a frame."""
        return ceil_div(self.results, self.per_group)

    @property
    def pass_groups(self) -> int:
        """Groups in a whole pass."""
        return min(self.groups, self.lanes // self.per_group)

    @property
    def clocks_per_frame(self) -> int:
        """Clocks between frames when neither side stalls."""
        return self.passes * self.period

    @property
    def banks(self) -> int:
        """Frames to buffer so that passes never wait: two, unless a frame takes few clocks."""
        held = 2 * self.steps + 2 + self.read_delay + (self.passes - 1) * self.period
        return ceil_div(held, self.clocks_per_frame)

    @property
    def credits(self) -> int:
        """Passes whose results the output queue must have room for, so that none waits."""
        return ceil_div(self._first_push + self.pass_groups + READ_LATENCY + 2, self.period)

    @property
    def latency(self) -> int:
        """Clocks from taking a frame's last beat to offering its first result, on an idle core."""
        gathered = self.per_beat // self.per_group
        passes, groups = divmod(min(gathered, self.groups) - 1, self.pass_groups)
        pushed = 2 + passes * self.period + self._first_push + groups
        return pushed + READ_LATENCY + 2 + (gathered > 1)

    @property
    def _first_push(self) -> int:
        """Clocks from admitting a pass to queueing its first group."""
        return self.steps + self.sum_delay + 1 + self.finish_delay


def sampler_schedule(config: Config) -> Schedule:
    """Each multiplier sums one row. Multipliers that the frame cannot feed are left out."""
    lanes = min(config.multipliers, ceil_pow2(config.n), ceil_pow2(config.m))
    period = max(config.n, lanes)
    return Schedule(
        steps=config.n,
        period=period,
        results=config.m,
        lanes=lanes,
        per_group=min(lanes, config.word_bits),
        per_beat=config.word_bits,
        read_delay=1,
        sum_delay=PRODUCT_DELAY,
        finish_delay=1,
    )


def recovery_schedule(config: Config) -> Schedule:
    """Each lane counts one column. There are only as many searches as the lanes keep busy."""
    lanes = min(config.lanes, ceil_pow2(config.n))
    searches = min(config.codes_per_beat, ceil_pow2(ceil_div(lanes, config.words)))
    look_up = counted_rom_latency(config)
    read_delay = 1 + look_up - READ_LATENCY + window_shifts(config, lanes)
    value_delay = rom_latency(config.k) if config.output_value else 0
    return Schedule(
        steps=config.words,
        period=max(config.words, ceil_div(min(lanes, config.n), searches)),
        results=config.n,
        lanes=lanes,
        per_group=searches,
        per_beat=config.codes_per_beat,
        read_delay=read_delay,
        sum_delay=read_delay + READ_LATENCY + tile_latency(config.word_bits, lanes),
        finish_delay=look_up + 1 + search_latency(config.code_bits) + value_delay + 1,
    )


def recovery_ram_style(config: Config) -> str:
    """What `ram_style` means for the recovery unit. For the other cores "auto" is "block".

    Memories in LUTs allow a faster clock. "auto" takes them where that outweighs their area: if
    they are small and shallow, beside a tile that no iCE40, which lacks LUT RAM, could hold anyway.
    """
    c = config
    if c.ram_style != "auto":
        return c.ram_style
    tile = min(c.word_bits, c.m) * min(c.lanes, c.n)
    bits = 4 * c.m + 2 * c.n + (c.n + c.k * c.codes_per_beat) * c.count_bits
    small = c.matrix == "sliding" and bits <= 6 * tile and max(2 * c.words, c.n, c.k) <= 512
    return "distributed" if small and tile >= 4096 else "block"


def window_shifts(config: Config, lanes: int) -> int:
    """Shifter stages behind the ROM of a sliding matrix's signs.

    With none, the ROM holds every window whole, which repeats each sign many times when the tile
    is far from square. Each stage halves the ROM's depth. The ROM stays within four bits a sign.
    """
    if config.matrix != "sliding":
        return 0
    grain, span = min(config.word_bits, lanes), config.word_bits + lanes - 1
    length = config.m + config.n
    shifts = 0
    while length * (span + (grain << shifts) - grain) > max(4 * length, 16_384) * grain << shifts:
        shifts += 1
    return shifts


def rom_latency(depth: int) -> int:
    """The fewest clocks from a ROM's address to its data."""
    return 1 if depth <= LUT_DEPTH else READ_LATENCY


def counted_rom_latency(config: Config) -> int:
    """Clocks from a counter to the ROM word that it points to, in the recovery unit.

    A ROM of logic gets an address register of its own. Synthesis would otherwise borrow terms from
    the counter's carry chain, and put that chain in front of the ROM.
    """
    return READ_LATENCY + (recovery_ram_style(config) == "distributed")


def search_latency(code_bits: int) -> int:
    """Each bit of a code takes a comparison, and all but the first a look-up before it."""
    return code_bits + sum(rom_latency(1 << level) for level in range(1, code_bits))


def popcount_latency(inputs: int) -> int:
    """Register stages of a tree of full adders on `inputs` bits, a power of two."""
    heights, levels = [inputs - 1], 0
    while max(heights) > 1:
        carries = [0, *(height // 3 for height in heights)]
        heights = [h - h // 3 * 2 + c for h, c in zip([*heights, 0], carries, strict=True)]
        levels += 1
    return ceil_div(levels, ADDERS_PER_STAGE)


def spread_latency(word_bits: int, lanes: int) -> int:
    """A large tile registers its inputs again, so that a RAM's own register can stay beside it."""
    return int(word_bits * lanes >= 512)


def tile_latency(word_bits: int, lanes: int) -> int:
    """Clocks to spread the inputs, one to compare pairs, then the tree."""
    return spread_latency(word_bits, lanes) + 1 + popcount_latency(word_bits // 2)


def check_buildable(config: Config) -> None:
    """Refuse a configuration that the model can take but whose memories are too large to export."""
    most = limits.rom_entries(config.coeff_bits)
    if config.is_stored and config.m * config.n > most:
        raise InputError(
            f"m × n = {config.m * config.n} is above the limit of {most} for a matrix in ROM with "
            f"coeff_bits = {config.coeff_bits}: lower m or n, or use matrix = sliding "
            "without a basis"
        )
    if config.ram_style == "distributed":
        size = config.m * config.n // config.multipliers if config.is_stored else config.m
        if size + config.n > limits.MAX_DISTRIBUTED_DEPTH:
            raise InputError(
                f"ram_style = distributed needs a ROM of {size + config.n} words, above the limit "
                f"of {limits.MAX_DISTRIBUTED_DEPTH}: use ram_style = block, or lower m or n"
            )

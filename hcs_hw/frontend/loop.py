"""The closed loop: exported Verilog under cocotb, with a front end between its pins."""

from __future__ import annotations

import pickle
import tempfile
import zlib
from dataclasses import dataclass, field
from itertools import zip_longest
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..config import Config
from ..cores.comparator_timing import ComparatorTiming
from ..cores.schedule import recovery_schedule
from ..errors import InputError, ToolError
from ..model import Model, packing
from ..model.golden import BLOCK, spans
from ..tools import Progress, require_extra
from ..verification.runner import run_bench
from ..verification.simulators import find_simulator
from .harness import TOP, sources
from .protocol import Board, FrontEndFactory, Pins, Volts
from .waveform import Waveform

#: Starts the line that the bench prints after each frame.
PROGRESS = "hcs-hw frame"

Beats = list[tuple[int, int]]


@dataclass(frozen=True)
class Job:
    """What the bench is given."""

    board: Board
    front_end: FrontEndFactory
    inputs: Volts
    record: bool
    code_beats: int
    most_clocks: int


@dataclass
class Trace:
    """What the bench saw."""

    decisions: bytearray = field(default_factory=bytearray)
    bit_beats: Beats = field(default_factory=list)
    code_beats: Beats = field(default_factory=list)
    dropped: list[int] = field(default_factory=list)
    #: For each frame, a CRC of the weights that the front end summed.
    checksums: list[int] = field(default_factory=list)
    changes: list[tuple[int, Pins]] = field(default_factory=list)


@dataclass(frozen=True)
class Outcome:
    """The frames that came through the loop."""

    #: Their places in the input. Only a free-running core leaves any out.
    kept: NDArray[np.intp]
    #: The front end's output at each strobe, and the cores' outputs.
    decisions: NDArray[np.uint8]
    bits: NDArray[np.uint8]
    codes: NDArray[np.int64]
    #: Bits, codes and `tlast`s that differ from the model's for these decisions, and frames whose
    #: weights were wrong.
    mismatches: int
    waveform: Waveform | None


def board_for(
    config: Config, clock_hz: float = 50e6, gain: float | None = None, seed: int = 0
) -> Board:
    """The board that suits `config`. The default gain of 1/√n keeps the sum below the inputs."""
    dacs, integrates = ComparatorTiming(config).dacs, config.reset_clocks > 0
    gain = config.n**-0.5 if gain is None else gain
    return Board(config.n, dacs, config.coeff_bits, integrates, clock_hz, gain, seed)


class Loop:
    """The comparator sampler and the recovery unit, exported once and run on any front end.

    `delay` is the comparator's real delay in whole clocks: `comparator_latency` unless given.
    """

    def __init__(
        self, model: Model, board: Board, delay: int | None = None, simulator: str = "auto"
    ) -> None:
        require_extra("verify", "cocotb")
        config = model.config
        self.model, self.board, self.simulator = model, board, find_simulator(simulator)
        self._timing = ComparatorTiming(config)
        #: The text of the Verilog, by file name.
        self.sources = sources(config, config.comparator_latency if delay is None else delay)

    def run(
        self,
        front_end: FrontEndFactory,
        inputs: ArrayLike,
        *,
        record: bool = False,
        waves: Path | None = None,
        progress: Progress | None = None,
    ) -> Outcome:
        """Measure (frames, n) volts. `front_end` is built in the simulator, so it must pickle.

        `record` keeps the first frame's pins, and `waves` names a VCD file to write.
        """
        config, volts = self.model.config, np.array(inputs, np.float64)
        if volts.ndim != 2 or volts.shape[1] != config.n or not len(volts):
            raise InputError(f"inputs have shape {volts.shape}: pass rows of n = {config.n}")
        recovery = recovery_schedule(config)
        slowest = self._timing.clocks_per_frame + recovery.clocks_per_frame + recovery.latency
        clocks = (len(volts) + 2) * (slowest + self._timing.latency) + 1_000
        job = Job(self.board, front_end, volts, record, config.code_beats, clocks)

        def on_line(line: str) -> None:
            if progress and line.startswith(PROGRESS):
                progress(int(line.split()[-1]), len(volts))

        with tempfile.TemporaryDirectory(prefix="hcs-hw-") as name:
            folder = Path(name)
            for file, text in self.sources.items():
                (folder / file).write_text(text)
            (folder / "job.pickle").write_bytes(pickle.dumps(job))
            result = run_bench(
                f"{__package__}.loop_bench",
                [folder / file for file in self.sources],
                TOP,
                parameters={"folder": name, "cwd": str(Path.cwd())},
                simulator=self.simulator,
                timeout=600 + clocks * (5e-3 + 1e-4 * self.board.dacs),
                waves=waves,
                on_line=on_line,
            )
            if "refusal" in result.published:
                raise InputError(result.published["refusal"])
            if result.failure:
                reason = result.failure.message[:300]
                raise ToolError(f"the co-simulation broke off ({reason}): try hcs-hw verify")
            return self._judge(pickle.loads((folder / "trace.pickle").read_bytes()), job)

    def _judge(self, trace: Trace, job: Job) -> Outcome:
        model, c = self.model, self.model.config
        if len(trace.decisions) != len(job.inputs) * c.m:
            raise ToolError(f"a frame did not have m = {c.m} strobes: try hcs-hw verify")
        kept = np.setdiff1d(np.arange(len(job.inputs)), trace.dropped)
        decisions = np.frombuffer(trace.decisions, np.uint8).reshape(-1, c.m)[kept]
        bits, wrong_bits = _fields(trace.bit_beats, decisions, 1, c.word_bits)
        due = model.recover(decisions)
        codes, wrong_codes = _fields(trace.code_beats, due, c.code_field_bits, c.codes_per_beat)
        checksum = 0
        for rows in spans(c.m, BLOCK // c.n):
            weights = np.pad(model.weights.block(rows), ((0, 0), (0, -c.n % self.board.dacs)))
            checksum = zlib.crc32(weights.astype(np.int64).tobytes(), checksum)
        wrong = wrong_bits + wrong_codes + sum(seen != checksum for seen in trace.checksums)
        waveform = Waveform(trace.changes, self._timing.clocks_per_frame) if job.record else None
        return Outcome(kept, decisions, bits.astype(np.uint8), codes, wrong, waveform)


def _fields(
    beats: Beats, due: NDArray[np.integer], bits: int, per_beat: int
) -> tuple[NDArray[np.int64], int]:
    """The frames in `beats`, and how many fields and `tlast`s differ from `due`, padding too."""
    frames, length = due.shape
    padded = np.pad(due, ((0, 0), (0, -length % per_beat)))
    each = padded.shape[1] // per_beat
    wrong, data = 0, []
    for index, beat in zip_longest(range(frames * each), beats[: frames * each]):
        word, last = beat or (0, None)
        wrong += last != (index % each == each - 1)
        data.append(word)
    found = packing.unpack(data, bits, per_beat).reshape(padded.shape)
    return found[:, :length], wrong + int(np.count_nonzero(found != padded))

"""A whole recording through a bench, a batch at a time: mismatches, SNR and the result files."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model import Model, dequantize
from ..model.amplitude import Reference, amplitude_errors
from ..model.golden import unit_norm
from ..model.snr import SnrMeter
from ..planning.ranges import RangeCheck
from ..signals.framing import Frames
from ..tools import Progress
from .bench import Bench, Result

#: Bits and samples in one batch, which bounds the memory.
BATCH = 1 << 22
#: Samples kept for the plot.
EXCERPT = 4_096


class Tally:
    """What `frames` gave in the gateware, and how well each of `methods` recovers them.

    A result takes its scale from `reference`, or without one from the frame's true norm.
    """

    def __init__(
        self,
        model: Model,
        frames: Frames,
        methods: Sequence[str],
        sparsity: int | None,
        reference: Reference | None,
    ) -> None:
        self._model, self._frames, self._sparsity = model, frames, sparsity
        self._reference = reference
        for method in methods:  # Refuses a bad sparsity before any long work.
            dequantize(model, np.empty((0, model.config.m), np.uint8), method, sparsity)
        self.mismatches = 0
        self.first_mismatch: str | None = None
        self.snr = {method: SnrMeter() for method in methods}
        #: With a reference: the SNR at its scale, and the first method's errors of scale.
        self.scaled_snr = {method: SnrMeter() for method in methods if reference}
        self._amplitude_errors: list[NDArray[np.float64]] = []
        self.ranges = RangeCheck(model)
        #: A column for the input, then one for each method.
        self._excerpt = np.empty((0, 1 + len(self.snr)))

    def run(self, bench: Bench, folder: Path, progress: Progress) -> None:
        """Simulate every frame, and write codes.csv and recovered.csv to `folder`."""
        c, frames = self._model.config, self._frames
        done, start = itertools.count(1), 0
        with (folder / "codes.csv").open("w") as codes, (folder / "recovered.csv").open("w") as out:
            print("input", *self.snr, sep=",", file=out)
            for values, samples in self.batches(max(1, BATCH // (c.m + 16 * c.n))):
                result = bench.run(samples, lambda: progress(next(done), len(frames)))
                self._compare(samples, result, start)
                self.ranges.add(samples)
                table = self._recover(values, result.bits, frames.length - start * frames.n)
                np.savetxt(codes, result.codes, "%d", ",")
                np.savetxt(out, table, "%.10g", ",")
                self._excerpt = np.vstack([self._excerpt, table[: EXCERPT - len(self._excerpt)]])
                start += len(samples)

    def batches(self, size: int) -> Iterator[tuple[NDArray[np.float64], NDArray[np.int64]]]:
        """Up to `size` frames at a time: in the file's units, and as the sampler takes them."""
        reference, config = self._reference, self._model.config
        for values, samples in self._frames.batches(size):
            yield values, reference.attach(values, config) if reference else samples

    @property
    def amplitude_error(self) -> float:
        """The median relative error of a frame's norm, as the reference gives it."""
        errors = np.concatenate([[], *self._amplitude_errors])
        return float(np.median(errors)) if len(errors) else math.nan

    def excerpt(self) -> tuple[NDArray[np.float64], dict[str, NDArray[np.float64]]]:
        """The start of the input, and of each method's result."""
        return self._excerpt[:, 0], dict(zip(self.snr, self._excerpt.T[1:], strict=True))

    def _compare(self, samples: NDArray[Any], result: Result, start: int) -> None:
        bits = self._model.measure(samples)
        pairs = ("bit", bits, result.bits), ("code", self._model.recover(bits), result.codes)
        for kind, expected, actual in pairs:
            wrong = np.argwhere(expected != actual)
            self.mismatches += len(wrong)
            if len(wrong) and not self.first_mismatch:
                frame, index = wrong[0]
                self.first_mismatch = (
                    f"from frame {start + frame}, {kind} {index}: expected "
                    f"{expected[frame, index]}, got {actual[frame, index]}"
                )
        self.mismatches += result.lost_beats
        if result.lost_beats and not self.first_mismatch:
            self.first_mismatch = "beats that were missing, unknown or had a wrong tlast"

    def _recover(self, values: NDArray[Any], bits: NDArray[Any], real: int) -> NDArray[np.float64]:
        """The input and each method's estimate as columns, without the last frame's padding."""
        norms = np.linalg.norm(values, axis=1, keepdims=True)
        columns = [values]
        for method, meter in self.snr.items():
            recover = self._reference.restore if self._reference else dequantize
            found = recover(self._model, bits, method, self._sparsity)
            at_true_norm = norms * unit_norm(found)
            meter.add(values, at_true_norm)
            columns.append(found if self._reference else at_true_norm)
            if self._reference:
                self.scaled_snr[method].add(values, found)
        if self._reference:
            self._amplitude_errors.append(amplitude_errors(values, columns[1]))
        return np.column_stack([column.reshape(-1)[:real] for column in columns])

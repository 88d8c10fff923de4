"""Holds each captured output against what the model makes of the captured input."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ..errors import InputError
from ..model import Model
from .capture import UNKNOWN, Array, Capture
from .slips import Slip, about_input, explain, repairs

#: The most beats by which the start of an input is moved in search of a slip.
_INPUT_OFFSETS = 8


@dataclass(frozen=True)
class Difference:
    """One value that is wrong. Frames, indices and beats count from 0."""

    frame: int
    #: The measurement or coordinate. From the frame's size on, it is padding.
    index: int
    beat: int
    place: str
    expected: int
    #: None for X or Z.
    actual: int | None


@dataclass(frozen=True)
class Check:
    """One captured signal against the model."""

    #: `bits`, `codes`, `counts`, `values`, or a stream's `tlast`.
    signal: str
    #: The stream that the model was given.
    source: str
    compared: int
    mismatches: int
    first: Difference | None
    #: Beats that the capture lacks at its end, or has beyond what the input accounts for.
    missing_beats: int = 0
    extra_beats: int = 0
    slips: tuple[Slip, ...] = ()


@dataclass
class Comparison:
    """Every check, and the whole frames of the first input."""

    frames: int = 0
    checks: list[Check] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def passed(self, partial: bool) -> bool:
        """Whether all is equal. With `partial`, either capture may stop before the other."""
        uneven = any(check.missing_beats or check.extra_beats for check in self.checks)
        equal = all(check.compared and not check.mismatches for check in self.checks)
        return equal and (partial or not uneven)


def compare(model: Model, captures: Mapping[str, Capture]) -> Comparison:
    """Check each of two or three streams against the one before it, so a fault shows only once."""
    result = Comparison()
    chain = [captures[name] for name in ("samples", "bits", "codes") if name in captures]
    for source, output in itertools.pairwise(chain):
        frames = _frames(model, source, result.warnings)
        result.frames = result.frames or len(frames)
        if not len(frames):
            if result.checks:
                break
            raise InputError(
                f"{source.origin} holds no whole frame of {source.size} {source.stream}: "
                "check the configuration and the columns, or capture for longer"
            )
        result.checks += _check_stream(model, source, frames, output)
    return result


def _frames(model: Model, capture: Capture, warnings: list[str]) -> Array:
    """The frames that a core would accept, one a row, with their padding."""
    beats, values = capture.frame_beats, capture.values
    if capture.last is not None and model.config.use_tlast:
        bounds = np.concatenate([[0], np.flatnonzero(capture.last) + 1])
        whole = np.diff(bounds) == beats
        starts, rest = bounds[:-1][whole], len(values) - bounds[-1]
        if not whole.all():
            warnings.append(
                f"frames of {capture.stream} with a misplaced tlast are dropped, as the core drops "
                f"them: {np.sum(~whole)}, the first from {capture.place(bounds[np.argmin(whole)])}"
            )
    else:
        starts, rest = np.arange(len(values) // beats) * beats, len(values) % beats
    if rest and len(starts):
        warnings.append(f"the {capture.stream} end within a frame, whose {rest} beats are left out")
    chosen = starts[:, None] + np.arange(beats)
    unknown = (values[chosen] == UNKNOWN).any(axis=2)
    if unknown.any():
        raise InputError(
            f"{capture.origin} has X or Z in the beat at {capture.place(chosen[unknown][0])}: "
            "the model needs known inputs, so drive them or compare the stage before"
        )
    return values[chosen].reshape(len(starts), beats * capture.per_beat)


def _predict(model: Model, source: Capture, frames: Array, stream: str) -> Array:
    """The bits, or for codes the counts, of frames of `source`."""
    values = frames[:, : source.size]
    if source.stream == "samples":
        sign = 1 << model.config.sample_bits - 1
        values = model.measure(((values & 2 * sign - 1) ^ sign) - sign)
    return values.view(np.int8) if stream == "bits" else model.count(values)


def _check_stream(model: Model, source: Capture, frames: Array, output: Capture) -> list[Check]:
    c, predicted = model.config, _predict(model, source, frames, output.stream)
    expected = predicted if output.stream == "bits" else model.encode(predicted)
    check = _check(output.stream, source, output, expected)
    if check.first:
        first = check.first.beat * output.per_beat + check.first.index % output.per_beat
        slips = explain(c, output, _flat(output, expected, -1), first)
        check = replace(check, slips=slips or _input_slips(model, source, output))
    surplus = len(output.values) - len(frames) * output.frame_beats
    checks = [replace(check, missing_beats=max(0, -surplus), extra_beats=max(0, surplus))]
    if output.user is not None:
        unknown = output.user == UNKNOWN
        if c.output_count:
            counts = np.where(unknown, UNKNOWN, output.user % (1 << c.count_field_bits))
            checks.append(_check("counts", source, replace(output, values=counts), predicted))
        if c.output_value:
            values = replace(output, values=output.user >> c.count_field_bits)
            fields = model.values[expected] % (1 << c.value_field_bits)
            checks.append(_check("values", source, values, fields))
    if output.last is not None:
        flags = replace(output, values=output.last[:, None].astype(int), size=output.frame_beats)
        ends = np.tile(np.arange(output.frame_beats) == output.frame_beats - 1, (len(frames), 1))
        checks.append(_check(f"tlast of {output.stream}", source, flags, ends.astype(int)))
    return checks


def _flat(capture: Capture, frames: Array, padding: int) -> Array:
    """Frames laid out as `capture` is."""
    spare = capture.frame_beats * capture.per_beat - capture.size
    return np.pad(frames, ((0, 0), (0, spare)), constant_values=padding).ravel()


def _check(signal: str, source: Capture, output: Capture, frames: Array) -> Check:
    expected, actual = _flat(output, frames, 0), output.values.ravel()
    length = min(len(expected), len(actual))
    wrong = actual[:length] != expected[:length]
    first = None
    if wrong.any():
        at = int(wrong.argmax())
        frame, index = divmod(at, output.frame_beats * output.per_beat)
        beat, got = at // output.per_beat, None if actual[at] == UNKNOWN else int(actual[at])
        first = Difference(frame, index, beat, output.place(beat), int(expected[at]), got)
    whole, rest = divmod(length, output.frame_beats * output.per_beat)
    compared = whole * output.size + min(rest, output.size)
    return Check(signal, source.stream, compared, int(wrong.sum()), first)


def _input_slips(model: Model, source: Capture, output: Capture) -> tuple[Slip, ...]:
    """A slip in the capture of the input, without which the output would be right."""
    length, values = source.frame_beats * source.per_beat, source.values.ravel()
    trials = [(slips, undo(values)) for slips, undo in repairs(model.config, source) if slips]
    for beats in range(1, _INPUT_OFFSETS + 1):
        text = f"an offset of {beats} beat{'s' * (beats > 1)}, extra before the first frame"
        slip = Slip("offset", f"{text}: pass --{source.stream}-as skip={beats}")
        trials.append(((slip,), values[beats * source.per_beat :]))
    trials = [(slips, flat) for slips, flat in trials if len(flat) >= length and flat.min() >= 0]
    if not trials:
        return ()

    def expect(frames: Array) -> Array:
        predicted = _predict(model, source, frames, output.stream)
        return predicted if output.stream == "bits" else model.encode(predicted)

    # One call of the model on every trial's first frame rules out nearly all.
    firsts = expect(np.array([flat[:length] for _, flat in trials]))
    for (slips, flat), first in zip(trials, firsts, strict=True):
        if not _check("", source, output, first[None]).mismatches:
            frames = flat[: len(flat) // length * length].reshape(-1, length)
            if not _check("", source, output, expect(frames)).mismatches:
                return about_input(slips, source.stream)
    return ()

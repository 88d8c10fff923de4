"""What `hcs-hw cosim` does with its options: check them, close the loop, and write the results."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..config import Config
from ..cores.comparator_timing import ComparatorTiming
from ..errors import InputError
from ..frontend import BehaviouralFrontEnd, Impairments
from ..frontend.loop import Loop, Outcome, board_for
from ..frontend.netlist import BUNDLED, read_subcircuit
from ..frontend.protocol import FrontEndFactory
from ..frontend.scoring import Stimulus, apparent_offset
from ..frontend.spice import SpiceFrontEnd, find_ngspice
from ..frontend.sweep import first_guess, plot_sweep, sweep
from ..frontend.user import UserFrontEnd, locate
from ..frontend.waveform import Playback, Waveform
from ..model import Model
from ..model.amplitude import amplitude_errors
from ..model.snr import SnrMeter
from ..planning.ranges import RangeCheck
from ..signals.framing import Frames
from .cosim_report import sweep_verdict
from .plot import plot_recovery
from .quantities import Quantity
from .reference import referenced_frames
from .report import progress, warn
from .signal_input import SignalSource

#: Measurements in one run, all of which are kept in memory. They take hours to simulate.
MAX_MEASUREMENTS = 1 << 25
#: Clocks of delay that the harness models.
MAX_DELAY = 1_024
_PLOTTED = 4_096
#: Below this, chance moves an SNR by more than about 0.4 dB.
_FEW_SAMPLES = 256


@dataclass(frozen=True)
class Settings:
    """The options that are not part of the gateware, under the names that the command gives."""

    impairments: Mapping[str, float]
    delay: float | None
    sweep: str | None
    front_end: str | None
    spice: bool
    netlist: Path | None
    parameters: Sequence[str]
    supply: float | None
    clock: float
    volts_per_unit: float | None
    sum_gain: float | None
    noise_seed: int
    reference: str | None
    method: str
    sparsity: int | None
    simulator: str
    waveform: bool


class Session:
    """One co-simulation. Making it refuses bad options, before any long work."""

    def __init__(self, config: Config, signal: SignalSource, settings: Settings) -> None:
        self._config, self._settings = config, settings
        self._timing = ComparatorTiming(config)
        self._board = board_for(config, settings.clock, settings.sum_gain, settings.noise_seed)
        self._impairments = Impairments(**settings.impairments)
        self._delay = self._delay_in_clocks()
        self._spice = self._spice_front_end()
        self._front_end: FrontEndFactory = partial(
            BehaviouralFrontEnd, impairments=self._impairments
        )
        self._label = "behavioural" if self._impairments != Impairments() else "ideal"
        if settings.front_end:
            path, name = locate(settings.front_end)
            self._front_end = partial(UserFrontEnd, path=path, name=name)
            self._front_end(self._board)
            self._label = f"{name} in {path.name}"
        if self._spice:
            self._label = f"{self._spice.subcircuit.path.name} in ngspice"
            signal = replace(signal, framing={"max_frames": 1, **signal.framing})
        self._frames, self._stimulus = self._read(signal)

    def run(self, folder: Path) -> dict[str, Any]:
        """Write the files to `folder`, and return what `--json` prints."""
        settings, inputs = self._settings, self._stimulus.inputs
        with progress("exporting Verilog"):
            loop = Loop(self._stimulus.model, self._board, self._delay, settings.simulator)
        front_end = self._through_spice(loop, self._spice) if self._spice else self._front_end
        with progress("frames") as update:
            outcome = loop.run(front_end, inputs, record=bool(settings.sweep), progress=update)
        if settings.waveform:
            with progress("waveform"):
                loop.run(front_end, inputs[:1], waves=folder / "waveform.vcd")
        if dropped := len(inputs) - len(outcome.kept):
            warn(
                f"{dropped} of {len(inputs)} frames were dropped and are left out, because "
                "recovery is slower than the comparator sampler: raise --lanes"
            )
        result = {
            "signal": self._frames.description,
            "frames": len(outcome.kept),
            "dropped_frames": dropped,
            "mismatches": outcome.mismatches,
            "simulator": str(loop.simulator),
            "front_end": self._label,
            "impairments": dict(settings.impairments),
            "dacs": self._board.dacs,
            "clock_hz": self._board.clock_hz,
            "clocks_per_frame": self._timing.clocks_per_frame,
            **self._score(outcome, folder),
        }
        if settings.sweep and outcome.waveform:
            result["sweep"] = self._sweep(outcome.waveform, result["sum_rms_volts"], folder)
        return result

    def _delay_in_clocks(self) -> int | None:
        if self._settings.delay is None:
            return None
        clocks = self._settings.delay * self._board.clock_hz
        if not 0 <= clocks < MAX_DELAY:
            raise InputError(f"--delay is {clocks:g} clocks: use 0 to {MAX_DELAY} clocks")
        # An output that changes on a clock edge misses that edge.
        whole = math.floor(clocks + 1e-9)
        early = self._config.comparator_latency - whole >= self._timing.clocks_per_measurement
        if early or whole > self._config.comparator_latency:
            warn(f"the gateware will sample the wrong decision: use --comparator-latency {whole}")
        return whole

    def _spice_front_end(self) -> SpiceFrontEnd | None:
        s = self._settings
        spice = s.spice or s.netlist is not None
        built_in = [f"--{name.replace('_', '-')}" for name in s.impairments]
        built_in += ["--sweep"] * bool(s.sweep)
        if built_in and (spice or s.front_end):
            raise InputError(
                f"{built_in[0]} is for the built-in behavioural front end: drop it, or drop "
                "--front-end, --spice and --netlist"
            )
        if not spice:
            if s.parameters or s.supply:
                raise InputError("--param and --supply are for ngspice: add --spice or --netlist")
            return None
        if s.front_end or s.delay is not None:
            raise InputError("a netlist is the whole front end: drop --front-end and --delay")
        find_ngspice()
        values = {}
        for text in s.parameters:
            key, equals, value = text.partition("=")
            if not equals:
                raise InputError(f"--param {text!r} has no value: write NAME=VALUE")
            values[key.strip()] = Quantity("").convert(value, None, None)
        subcircuit, after = read_subcircuit(s.netlist or BUNDLED), self._config.comparator_latency
        return SpiceFrontEnd(subcircuit, self._board, after + 1, s.supply or 1.8, values)

    def _read(self, signal: SignalSource) -> tuple[Frames, Stimulus]:
        config, s = self._config, self._settings
        frames, reference = referenced_frames(signal, config, s.reference)
        if len(frames) * max(config.m, config.n) > MAX_MEASUREMENTS:
            most = MAX_MEASUREMENTS // max(config.m, config.n)
            raise InputError(
                f"{len(frames)} frames are too many to co-simulate: use --max-frames {most} or less"
            )
        values, samples = next(frames.batches(len(frames)))
        scale = frames.scale
        if reference:
            samples, scale = reference.attach(values, config), reference.scale
        volts = s.volts_per_unit or scale / max(1, int(np.abs(samples).max()))
        model = Model(config)
        stimulus = Stimulus(model, values, samples, volts, scale, reference, s.method, s.sparsity)
        stimulus.only(np.arange(0)).recovered(np.empty((0, config.m), np.uint8))  # checks sparsity
        if s.sweep and not values.any():
            raise InputError("the signal is all zeros, so it has no SNR to lose: use another one")
        if len(frames) > 1:  # One frame says little about the range that a signal needs.
            ranges = RangeCheck(model)
            ranges.add(samples)
            for line in ranges.warnings():
                warn(line)
        return frames, stimulus

    def _through_spice(self, loop: Loop, spice: SpiceFrontEnd) -> FrontEndFactory:
        """The sequence does not depend on the decisions, so ngspice can run between two passes."""
        inputs = self._stimulus.inputs
        with progress("recording the pins"):
            waveform = loop.run(BehaviouralFrontEnd, inputs[:1], record=True).waveform
        assert waveform
        decisions = []
        with progress("ngspice") as update:
            for frame in inputs:
                decisions.append(spice.decide(waveform, frame))
                update(len(decisions), len(inputs))
        return partial(Playback, decisions=np.array(decisions))

    def _score(self, outcome: Outcome, folder: Path) -> dict[str, Any]:
        stimulus = self._stimulus.only(outcome.kept)
        ideal, sums = stimulus.model.measure(stimulus.samples), stimulus.sums(self._board)
        wrong = outcome.decisions != ideal
        snr, ideal_snr = stimulus.snr_db(outcome.bits), stimulus.snr_db(ideal)
        result = {
            "volts_per_unit": stimulus.volts_per_unit,
            "peak_volts": np.abs(stimulus.inputs).max(),
            "sum_rms_volts": math.sqrt(np.mean(sums**2)),
            "bit_errors": int(wrong.sum()),
            "bit_error_rate": wrong.mean(),
            "largest_wrong_sum_volts": np.abs(sums[wrong]).max(initial=0),
            "apparent_offset_volts": apparent_offset(sums, outcome.decisions),
            "snr_db": snr,
            "ideal_snr_db": ideal_snr,
            "snr_loss_db": _loss(ideal_snr, snr),
        }
        if (wrong.any() or self._settings.sweep) and stimulus.values.size < _FEW_SAMPLES:
            warn(
                f"with only {stimulus.values.size} samples the SNR lost is partly chance, and may "
                "be negative: use more frames to judge it"
            )
        recovered = stimulus.recovered(outcome.bits)
        if stimulus.reference:
            meter, errors = SnrMeter(), amplitude_errors(stimulus.values, recovered)
            meter.add(stimulus.values, recovered)
            result["reference_volts"] = stimulus.reference.level * stimulus.volts_per_unit
            result["scaled_snr_db"] = meter.db
            result["amplitude_error"] = np.median(errors) if len(errors) else math.nan

        real = np.arange(self._stimulus.values.size) < self._frames.length
        real = real.reshape(self._stimulus.values.shape)[outcome.kept]
        volts = np.column_stack([stimulus.values[real], recovered[real]]) * stimulus.volts_per_unit
        header = "input_volts,recovered_volts"
        np.savetxt(folder / "recovered.csv", volts, "%.10g", ",", header=header, comments="")
        np.savetxt(folder / "codes.csv", outcome.codes, "%d", ",")
        np.savetxt(folder / "bits.csv", outcome.bits, "%d", ",")
        title = f"front end: {self._label}; {wrong.mean():.2%} of the bits are wrong; in volts"
        shown, found = volts[:_PLOTTED].T
        label = f"{stimulus.method}, {snr:.1f} dB"
        plot_recovery(folder / "plot.png", title, shown, {label: found}, self._frames.sample_rate)
        return result

    def _sweep(self, waveform: Waveform, sum_rms: float, folder: Path) -> dict[str, Any]:
        stimulus, name = self._stimulus, str(self._settings.sweep).replace("-", "_")
        ideal = stimulus.snr_db(stimulus.model.measure(stimulus.samples))

        def loss_db(value: float) -> float:
            impairments = replace(self._impairments, **{name: value})
            bits = waveform.replay(BehaviouralFrontEnd(self._board, impairments), stimulus.inputs)
            return _loss(ideal, stimulus.snr_db(bits))

        with progress("sweep"):
            guess = first_guess(name, self._board, sum_rms, self._timing.clocks_per_frame)
            curve = sweep(name, loss_db, guess)
        points = np.column_stack([curve.values, curve.losses_db])
        np.savetxt(folder / "sweep.csv", points, "%.6g", ",", header=f"{name},loss_db", comments="")
        plot_sweep(folder / "sweep.png", curve, sweep_verdict(asdict(curve)))
        return asdict(curve)


def _loss(ideal_db: float, db: float) -> float:
    """Two results without any error are equal, although both SNRs are infinite."""
    return 0.0 if ideal_db == db else ideal_db - db

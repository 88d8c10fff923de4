"""A spectrum from one comparator, with no ADC and no FFT, in the simulated gateware.

    python sim/spectrum.py [--frames 8] [--simulator auto] [-o hcs-spectrum]

The sampler's weights hold a Fourier basis, so the recovery unit's codes are the frame's cosine and
sine amplitudes. The digital sampler stands for an ideal comparator: both give the sign of a
weighted sum. Exit status 1 means that the gateware and the model differ.
"""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from hcs_hw import Config, HcsError, Model
from hcs_hw.simulation import simulate

N, M = 64, 2048
SAMPLE_RATE = 64_000
#: Frequency in hertz, and level in dB below the strongest.
TONES = {5_000: 0, 12_000: -6, 23_000: -12}

Floats = NDArray[np.floating]


def fourier_basis() -> Floats:
    """Orthonormal columns: the cosines of bins 0 to N/2, then the sines of bins 1 to N/2 − 1."""
    angles = 2 * np.pi * np.outer(np.arange(N), np.arange(N // 2 + 1)) / N
    columns = np.hstack([np.cos(angles), np.sin(angles[:, 1:-1])])
    return columns / np.linalg.norm(columns, axis=0)


def levels(coefficients: Floats) -> Floats:
    """Each bin's power, averaged over the frames, in dB below the strongest, down to −60."""
    powers = np.mean(coefficients**2, axis=0)
    bins = powers[: N // 2 + 1] + np.pad(powers[N // 2 + 1 :], 1)
    return 10 * np.log10(np.maximum(bins / bins.max(), 1e-6))


def make_frames(count: int) -> NDArray[np.int64]:
    """The tones with some noise, and with new phases in each frame."""
    rng = np.random.RandomState(0)
    frames = rng.normal(0, 0.01, (count, N))
    for hertz, db in TONES.items():
        phases = np.arange(N) * hertz / SAMPLE_RATE + rng.random((count, 1))
        frames += 10 ** (db / 20) * np.cos(2 * np.pi * phases)
    return np.rint(frames * 16_000).astype(np.int64)


def plot(path: Path, hertz: Floats, measured: Floats, true: Floats) -> None:
    figure = Figure(figsize=(9, 3.2), layout="constrained")
    axis = figure.subplots()
    axis.plot(hertz / 1000, measured, "o-", label="from the gateware's codes")
    axis.plot(hertz / 1000, true, "x:", label="from the samples")
    axis.set(xlabel="kHz", ylabel="dB", title=f"{M} comparator decisions a frame")
    figure.legend(loc="outside right center")
    figure.savefig(path)


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("-o", "--output", type=Path, default=Path("hcs-spectrum"))
    parser.add_argument("--simulator", default="auto")
    parser.add_argument("--frames", type=int, default=8, help="frames to average")
    options = parser.parse_args(argv)
    if options.frames < 1:
        parser.error("a spectrum needs at least one frame")
    folder, basis, frames = options.output, fourier_basis(), make_frames(options.frames)

    folder.mkdir(parents=True, exist_ok=True)
    np.save(folder / "fourier.npy", basis)
    model = Model(Config(n=N, m=M, k=255, basis=str(folder / "fourier.npy")))
    gateware = simulate(model, frames, options.simulator)
    wrong_bits = np.sum(gateware.bits != model.measure(frames))
    wrong = wrong_bits + np.sum(gateware.codes != model.recover(model.measure(frames)))

    hertz = np.fft.rfftfreq(N, 1 / SAMPLE_RATE)
    measured, true = levels(model.midpoints[gateware.codes]), levels(frames @ basis)
    strongest = np.argsort(-measured)
    for index in strongest[: len(TONES)]:
        print(f"{hertz[index]:5.0f} Hz at {measured[index]:5.1f} dB (true {true[index]:5.1f} dB)")
    print(f"the strongest other bin is at {measured[strongest[len(TONES)]]:.1f} dB")
    print(f"{wrong} mismatches between the model and the gateware in {gateware.simulator}")
    plot(folder / "spectrum.png", hertz, measured, true)
    print(f"wrote {folder / 'spectrum.png'}")
    return 1 if wrong else 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (HcsError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)

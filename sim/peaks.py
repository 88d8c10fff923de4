"""Find four peaks among 4,096 inputs from 512 bits, in the simulated gateware.

    python sim/peaks.py [--frames 20] [--simulator auto] [-o hcs-peaks]

Exit status 1 means that the gateware and the model differ.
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

PEAKS = 4
#: An odd k gives the silent inputs a code of their own, in the middle.
CONFIG = Config(n=4096, m=512, k=127, multipliers=8)


def make_frames(count: int) -> tuple[NDArray[np.int64], NDArray[np.intp]]:
    """Frames of peaks of either sign, 60 dB above each input's noise, and where the peaks are."""
    rng = np.random.RandomState(0)
    frames = rng.normal(0, 20, (count, CONFIG.n))
    places = np.sort([rng.permutation(CONFIG.n)[:PEAKS] for _ in frames])
    np.put_along_axis(frames, places, 20_000 * rng.choice([-1, 1], places.shape), axis=1)
    return np.rint(frames).astype(np.int64), places


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--frames", type=int, default=20)
    parser.add_argument("--simulator", default="auto")
    parser.add_argument("-o", "--output", type=Path, default=Path("hcs-peaks"))
    options = parser.parse_args(argv)
    if options.frames < 1:
        parser.error("--frames must be 1 or more")

    model = Model(CONFIG)
    frames, places = make_frames(options.frames)
    result = simulate(model, frames, options.simulator)
    bits = model.measure(frames)
    mismatches = np.sum(result.bits != bits) + np.sum(result.codes != model.recover(bits))

    # The peaks are the codes furthest from the middle. No arithmetic on the bits is left to do.
    sizes = np.abs(result.codes - CONFIG.k // 2)
    found = np.sort(np.argsort(-sizes, kind="stable")[:, :PEAKS])
    successes = np.all(found == places, axis=1).sum()

    figure = Figure(figsize=(9, 3.2), layout="constrained")
    axis = figure.subplots()
    axis.plot(result.codes[0], linewidth=0.4, label="the gateware's codes")
    axis.plot(places[0], result.codes[0, places[0]], "o", fillstyle="none", label="true peaks")
    axis.set(xlabel="input", ylabel="code", title=f"{CONFIG.n} inputs from {CONFIG.m} bits")
    figure.legend(loc="outside right center")
    options.output.mkdir(parents=True, exist_ok=True)
    figure.savefig(options.output / "peaks.png")

    print(f"first frame: peaks at {places[0].tolist()}, found at {found[0].tolist()}")
    print(f"all {PEAKS} peaks found in {successes} of {len(frames)} frames")
    print(f"{mismatches} mismatches between the model and the gateware in {result.simulator}")
    print(f"wrote {options.output / 'peaks.png'}")
    return 1 if mismatches else 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (HcsError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)

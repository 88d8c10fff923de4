"""The experiments by name, and the task that a worker runs."""

from __future__ import annotations

import json
from collections.abc import Sequence

import numpy as np
from threadpoolctl import threadpool_limits

from .. import __version__
from ..errors import ToolError
from . import bounds, dequantization, designs, recovery
from .experiment import Case, generator

EXPERIMENTS = {
    "phase": recovery.PHASE,
    "phase-noisy": recovery.PHASE_NOISY,
    "measurements": recovery.MEASUREMENTS,
    "consistency": dequantization.CONSISTENCY,
    "iterations": dequantization.ITERATIONS,
    "scaling": designs.SCALING,
    "theorem2": bounds.THEOREM2,
    "corollary2": bounds.COROLLARY2,
    "matrix": designs.MATRIX,
    "dequantizers": dequantization.DEQUANTIZERS,
    "ecg": dequantization.ECG,
    "planner": designs.PLANNER,
}


def run_trials(version: str, name: str, seed: int, cases: Sequence[Case]) -> list[str]:
    """Each case's rows as JSON, which is how they travel and how they are stored."""
    if version != __version__:
        raise ToolError(f"a worker has hcs-hw {__version__}: install {version} on every worker")
    trial = EXPERIMENTS[name].trial
    # One thread each: the workers already fill the cores, and a trial times its own thread.
    with threadpool_limits(1):
        results = [trial(case, generator(seed, case)) for case in cases]
    return [json.dumps(rows, default=np.generic.item) for rows in results]

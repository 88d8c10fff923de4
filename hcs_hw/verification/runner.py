"""The documented place of `run_bench`."""

from ..simulation.runner import run_bench

__all__ = ["run_bench"]

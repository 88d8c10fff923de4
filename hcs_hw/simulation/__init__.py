"""Frames through the real gateware, in whichever simulator is at hand."""

from .bench import SIMULATORS, Bench, Result, open_bench, simulate

__all__ = ["SIMULATORS", "Bench", "Result", "open_bench", "simulate"]

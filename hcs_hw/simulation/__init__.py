"""Frames through the real gateware, in whichever simulator is at hand."""

from .beats import Result
from .bench import open_bench, simulate

__all__ = ["Result", "open_bench", "simulate"]

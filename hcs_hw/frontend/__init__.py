"""Analog front ends, in a closed loop with the comparator sampler. See docs/frontend.md."""

from .behavioural import BehaviouralFrontEnd, Impairments
from .protocol import Board, FrontEnd, Pins

__all__ = ["BehaviouralFrontEnd", "Board", "FrontEnd", "Impairments", "Pins"]

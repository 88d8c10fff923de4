"""Signals, matrices and captures, read from files as instruments and people save them."""

from .reader import read_matrix, read_recording, read_signal, read_table
from .table import Recording, SignalWarning, Table

__all__ = [
    "Recording",
    "SignalWarning",
    "Table",
    "read_matrix",
    "read_recording",
    "read_signal",
    "read_table",
]

"""The golden model: numpy alone, and no knowledge of how the cores are built."""

from .dequantizers import dequantize, infer
from .golden import Model

__all__ = ["Model", "dequantize", "infer"]

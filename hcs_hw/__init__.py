"""An RTL generator for Hamming Compressed Sensing, with its golden model."""

from importlib.metadata import version

from .config import Config
from .errors import HcsError
from .model import Model, dequantize, infer
from .signals import read_signal

__version__ = version("hcs-hw")
__all__ = ["Config", "HcsError", "Model", "dequantize", "infer", "read_signal"]

"""The cores, as Amaranth components. Each takes a `Config` and has streams `i` and `o`."""

from .recovery import Recovery
from .sampler import Sampler

__all__ = ["Recovery", "Sampler"]

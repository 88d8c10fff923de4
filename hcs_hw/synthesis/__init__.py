"""Area and estimated speed, from Yosys and nextpnr."""

from .flow import Figures, measure, median
from .parts import PARTS

__all__ = ["PARTS", "Figures", "measure", "median"]

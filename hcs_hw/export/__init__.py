"""From cores to files."""

from .verilog import rtl_files

__all__ = ["rtl_files"]

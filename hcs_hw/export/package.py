"""The IP package: every file of it, by its path."""

from __future__ import annotations

from ..config import Config
from ..model import Model
from .manifest import MANIFEST, manifest_text
from .verilog import rtl_files

DEFAULT_CLOCK_MHZ = 100.0


def package_files(config: Config, clock_mhz: float = DEFAULT_CLOCK_MHZ) -> dict[str, bytes]:
    """The content of each file. It depends on the arguments and the versions of the tools alone."""
    files = {f"rtl/{name}": text.encode() for name, text in rtl_files(config).items()}
    facts = {"clock_mhz": clock_mhz}
    return {**files, MANIFEST: manifest_text(Model(config), facts, files).encode()}

"""Builds the harness with Icarus Verilog."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from ..tools import require_tool, run_tool

_FIX = "install Icarus Verilog, or use --simulator amaranth"


def build(folder: Path, sources: Iterable[str]) -> list[str]:
    """Compile `sources`, which are in `folder`. Return the command that simulates them."""
    compiler, runner = require_tool("iverilog", _FIX), require_tool("vvp", _FIX)
    command = [compiler, "-g2005", "-s", "harness", "-o", "harness.vvp", *sources]
    run_tool(command, cwd=folder, timeout=1800)
    return [runner, "-n", str(folder / "harness.vvp")]

"""Builds the harness with Verilator, or reuses a build of the same inputs."""

from __future__ import annotations

import contextlib
import hashlib
import os
import platform
import shutil
from collections.abc import Iterable
from pathlib import Path

import platformdirs

from ..errors import HcsError
from ..files import staged
from ..tools import processors, require_tool, run_tool
from .harness import WAVEFORM

#: Builds that the cache keeps. The least recently used go first.
KEPT = 32

_FIX = "install Verilator, make and a C++ compiler, or use --simulator icarus or amaranth"
_FLAGS = (
    *("--cc", "--exe", "-O3", "--Mdir", ".", "--top-module", "harness", "-o", "harness"),
    *("-Wno-fatal", "-Wno-lint", "--x-assign", "fast", "--output-split", "100000"),
)
# CURDIR: Verilator's makefile refuses a folder with a space, though relative names work there.
_MAKE = ("-f", "Vharness.mk", "CURDIR=.", "OPT_FAST=-O2", "OPT_GLOBAL=-O1")
_MAIN = f"""\
#include "Vharness.h"
#if VM_TRACE
#include "verilated_vcd_c.h"
#endif

int main(int argc, char** argv) {{
    VerilatedContext context;
    context.commandArgs(argc, argv);
    Vharness harness(&context);
#if VM_TRACE
    context.traceEverOn(true);
    VerilatedVcdC waveform;
    harness.trace(&waveform, 99);
    waveform.open("{WAVEFORM}");
#endif
    for (uint64_t edge = 0; !context.gotFinish(); edge++) {{
        harness.aclk = edge & 1;
        harness.eval();
#if VM_TRACE
        waveform.dump(edge * 5000);
#endif
    }}
    harness.final();
}}
"""


def cache_folder() -> Path:
    """Where builds are kept: under HCS_HW_CACHE, or else the user's cache folder."""
    return Path(os.environ.get("HCS_HW_CACHE") or platformdirs.user_cache_dir("hcs-hw")) / "builds"


def build(folder: Path, sources: Iterable[str], *, trace: bool) -> tuple[list[str], bool]:
    """Compile `sources`, which are in `folder`. Return the command, and whether it was reused."""
    verilator, make = require_tool("verilator", _FIX), require_tool("make", _FIX)
    (folder / "main.cpp").write_text(_MAIN)
    names, flags = [*sources, "main.cpp"], [*_FLAGS, *(["--trace"] if trace else [])]
    version = run_tool([verilator, "--version"], cwd=folder, timeout=60).stdout
    inputs = [
        version,
        platform.platform(),
        flags,
        _MAKE,
        *((folder / x).read_text() for x in names),
    ]
    cached = cache_folder() / hashlib.sha256(repr(inputs).encode()).hexdigest()
    program = folder / "harness"
    with contextlib.suppress(OSError):
        shutil.copy(cached, program)
        os.utime(cached)
        return [str(program)], True
    run_tool([verilator, *flags, *names], cwd=folder, timeout=3600)
    command = [make, f"-j{processors()}", *_MAKE]
    run_tool(
        command, cwd=folder, timeout=3600, env={"MAKEFLAGS": ""}, label="Verilator's C++ build"
    )
    # A cache that cannot be written only costs time.
    with contextlib.suppress(OSError, HcsError):
        _keep(program, cached)
    return [str(program)], False


def _keep(program: Path, cached: Path) -> None:
    with staged(cached.parent) as stage:
        shutil.copy(program, stage / cached.name)
    builds = cached.parent.glob("[0-9a-f]" * len(cached.name))
    for old in sorted(builds, key=lambda path: path.stat().st_mtime)[:-KEPT]:
        old.unlink()

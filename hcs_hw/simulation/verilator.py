"""Builds the harness with Verilator, or reuses a build of the same inputs."""

from __future__ import annotations

import contextlib
import hashlib
import os
import platform
import shutil
from collections.abc import Mapping
from pathlib import Path

import platformdirs

from ..errors import HcsError
from ..files import write_file
from ..tools import processors, run_tool
from .harness import WAVEFORM
from .simulators import Simulator

#: Builds that the cache keeps. The least recently used go first.
KEPT = 32

_FLAGS = (
    *("--cc", "--exe", "-O3", "--Mdir", ".", "--top-module", "harness", "-o", "harness"),
    *("-Wno-fatal", "-Wno-lint", "--x-assign", "fast", "--output-split", "100000"),
)
# CURDIR: Verilator's makefile refuses a folder with a space, though relative names work there.
_MAKE = ("-f", "Vharness.mk", "CURDIR=.", "OPT_FAST=-O2", "OPT_GLOBAL=-O1")
#: For the code that fills ROMs. It runs once, and optimising it can take minutes.
_UNOPTIMISED = b'#pragma GCC optimize("O0")\n'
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


def build(
    folder: Path, verilator: Simulator, sources: Mapping[str, str], trace: bool
) -> tuple[list[str], bool]:
    """Compile `sources`, which are in `folder`. Return the command, and whether it was reused."""
    (folder / "main.cpp").write_text(_MAIN)
    flags = [*_FLAGS, *(["--trace"] if trace else []), "main.cpp"]
    setup = [verilator, platform.platform(), flags, _MAKE]
    cached, program = cache_folder() / _key(setup, _MAIN, *sources.items()), folder / "harness"
    # Verilator's own library takes longer to compile than most designs, and is the same for all.
    library = cache_folder().with_name("verilated") / _key(setup)
    with contextlib.suppress(OSError):
        shutil.copy(cached, program)
        program.chmod(0o755)
        os.utime(cached)
        return [str(program)], True
    run_tool([verilator.program, *flags, *sources], cwd=folder, timeout=3600)
    for path in folder.glob("*__Slow.cpp"):
        path.write_bytes(_UNOPTIMISED + path.read_bytes())
    with contextlib.suppress(OSError):
        for path in library.glob("*.o"):
            shutil.copy(path, folder)
    make, label = [verilator.helpers[0], f"-j{processors()}", *_MAKE], "Verilator's C++ build"
    run_tool(make, cwd=folder, timeout=3600, env={"MAKEFLAGS": ""}, label=label)
    # A cache that cannot be written only costs time.
    with contextlib.suppress(OSError, HcsError):
        write_file(cached, program.read_bytes())
        for path in folder.glob("verilated*.o"):
            write_file(library / path.name, path.read_bytes())
        builds = cached.parent.glob("[0-9a-f]" * len(cached.name))
        for old in sorted(builds, key=lambda path: path.stat().st_mtime)[:-KEPT]:
            old.unlink()
    return [str(program)], False


def _key(*inputs: object) -> str:
    return hashlib.sha256(repr(inputs).encode()).hexdigest()

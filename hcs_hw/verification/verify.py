"""Runs the benches on whichever of a package's modules its Verilog holds."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ..config import Config
from ..errors import InputError
from ..export.manifest import Manifest, read_manifest
from ..tools import Progress, require_extra
from .context import PROGRESS
from .core import ROLES, Timing
from .results import BenchResult
from .runner import run_bench
from .simulators import find_simulator

EFFORTS = ("quick", "normal", "long")
#: Files beside the Verilog that `$readmemh` may name.
_DATA = (".mem", ".hex", ".dat")
_BENCHES = {
    **dict.fromkeys(ROLES, f"{__package__}.suite"),
    "comparator_sampler": f"{__package__}.comparator_bench",
}


@dataclass(frozen=True)
class Options:
    """The choices of `hcs-hw verify`. No `cores` means all that the Verilog holds."""

    cores: Sequence[str] = ()
    effort: str = "normal"
    seed: int = 0
    simulator: str = "auto"
    extra_sources: Sequence[Path] = ()
    timing: bool = True
    timeout: float = 7200


@dataclass(frozen=True)
class Verdict:
    """The result of each module that was run, up to the first that failed."""

    folder: Path
    config: Config
    options: Options
    #: By role.
    results: Mapping[str, BenchResult]
    #: Modules that the Verilog does not hold, and roles that a failure left unchecked.
    absent: Sequence[str]
    skipped: Sequence[str]

    @property
    def passed(self) -> bool:
        """Whether something was checked, and all of it passed."""
        return bool(self.results) and all(result.passed for result in self.results.values())


def verify(
    folder: Path,
    options: Options | None = None,
    *,
    waves: Path | None = None,
    progress: Progress | None = None,
) -> Verdict:
    """Check the Verilog under `folder`/rtl. `waves` is a folder for a VCD file of each module."""
    options = options or Options()
    if options.effort not in EFFORTS:
        raise InputError(f"effort {options.effort!r} is unknown: use quick, normal or long")
    manifest = read_manifest(folder)
    config, rtl = manifest.config(), manifest.path.parent / "rtl"
    sources = sorted(p for p in rtl.rglob("*") if p.suffix in (".v", ".sv") and p.is_file())
    sources += options.extra_sources
    defined = {name for source in sources for name in _modules(source)}
    held = [role for role in _BENCHES if f"{config.name}_{role}" in defined]
    roles = list(dict.fromkeys(options.cores)) or held
    if not roles or set(roles) - set(held):
        missing = next(role for role in roles or ["top"] if role not in held)
        raise InputError(
            f"no .v or .sv file in {rtl} holds the module {config.name}_{missing}: "
            "keep the modules' names, or generate the package again"
        )
    require_extra("verify", "cocotb", "cocotbext", "cocotbext.axi")
    simulator = find_simulator(options.simulator)

    results: dict[str, BenchResult] = {}

    def on_line(line: str) -> None:
        if progress and (share := re.fullmatch(rf"{PROGRESS}([01]\.\d+)", line)):
            progress(int(100 * (len(results) + float(share[1])) / len(roles)), 100)

    for role in roles:
        module = f"{config.name}_{role}"
        stated = _stated(manifest, role) if options.timing else None
        parameters = {"role": role, "effort": options.effort, "timing": options.timing}
        results[role] = run_bench(
            _BENCHES[role],
            sources,
            module,
            data=[path for path in rtl.glob("*") if path.suffix in _DATA and path.is_file()],
            config=config,
            parameters=parameters | {"stated": stated},
            seed=options.seed,
            stop_early=True,
            simulator=simulator,
            timeout=options.timeout,
            waves=waves and waves / f"{module}.vcd",
            on_line=on_line,
        )
        if not results[role].passed:
            break
    absent = [f"{config.name}_{role}" for role in ROLES if role not in held and not options.cores]
    return Verdict(folder, config, options, results, absent, roles[len(results) :])


def _modules(source: Path) -> list[str]:
    text = re.sub(r"(?s)//[^\n]*|/\*.*?\*/", " ", source.read_text("utf-8", "replace"))
    return re.findall(r"\bmodule\s+\\?(\w+)", text)


def _stated(manifest: Manifest, role: str) -> Timing | None:
    """The timing in the manifest, which may be that of another release."""
    if role not in ROLES:
        return None
    try:
        stated = manifest.fields["modules"][role]
        latency = None if role == "top" else int(stated["latency"])
        return Timing(latency, int(stated["clocks_per_frame"]))
    except (KeyError, TypeError, ValueError):
        raise InputError(
            f"{manifest.path} states no timing for the {role}: restore it, or use --no-timing"
        ) from None

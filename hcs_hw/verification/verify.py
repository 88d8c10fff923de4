"""Runs the benches on whichever of a package's modules its Verilog holds."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ..config import Config
from ..design import CORES, CoreSpec, built_specs, core_spec
from ..errors import InputError, one_of, within
from ..export.manifest import Manifest, read_manifest
from ..simulation.results import BenchResult
from ..simulation.runner import run_bench
from ..simulation.simulators import find_simulator
from ..tools import Progress

EFFORTS = ("quick", "normal", "long")
#: Files beside the Verilog that `$readmemh` may name.
_DATA = (".mem", ".hex", ".dat")


@dataclass(frozen=True)
class Choices:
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

    config: Config
    #: By module.
    results: Mapping[str, BenchResult]
    #: The package's modules that the Verilog does not hold, and those left out after a failure.
    absent: Sequence[str]
    skipped: Sequence[str]

    @property
    def passed(self) -> bool:
        """Whether something was checked, and all of it passed."""
        return bool(self.results) and all(result.passed for result in self.results.values())


def verify(
    folder: Path,
    options: Choices | None = None,
    *,
    waves: Path | None = None,
    progress: Progress | None = None,
) -> Verdict:
    """Check the Verilog under `folder`/rtl. `waves` is a folder for a VCD file of each module."""
    options = options or Choices()
    one_of("effort", options.effort, EFFORTS)
    within("seed", options.seed, 0, math.inf)
    within("timeout", options.timeout, 1e-9, math.inf)
    manifest = read_manifest(folder)
    config, rtl = manifest.config(), manifest.path.parent / "rtl"
    sources = sorted(p for p in rtl.rglob("*") if p.suffix in (".v", ".sv") and p.is_file())
    sources += options.extra_sources
    defined = {name for source in sources for name in _modules(source)}
    # Cores that take bits come first: their frames are short, so a fault shows soonest.
    table = sorted((spec(config) for spec in CORES.values()), key=lambda x: x.takes.name != "bits")
    listed, held = _listed(manifest, config), [spec for spec in table if spec.module in defined]
    specs = [core_spec(config, role) for role in dict.fromkeys(options.cores)] or held
    for spec in specs or [core_spec(config, "top")]:
        if spec.module not in defined:
            raise InputError(
                f"no .v or .sv file in {rtl} holds the module {spec.module}: "
                "keep the modules' names, or generate the package again"
            )
    stated = [_stated(manifest, spec, options.timing) for spec in specs]
    simulator, results = find_simulator(options.simulator), dict[str, BenchResult]()

    def on_progress(done: int, total: int) -> None:
        if progress:
            progress(int(100 * (len(results) + done / total) / len(specs)), 100)

    for spec, timing in zip(specs, stated, strict=True):
        parameters = {"role": spec.role, "effort": options.effort, "timing": options.timing}
        results[spec.module] = result = run_bench(
            spec.bench,
            sources,
            spec.module,
            data=[path for path in rtl.glob("*") if path.suffix in _DATA and path.is_file()],
            config=config,
            parameters=parameters | {"stated": timing},
            seed=options.seed,
            stop_early=True,
            simulator=simulator,
            timeout=options.timeout,
            waves=waves and waves / f"{spec.module}.vcd",
            progress=on_progress,
        )
        if not result.passed:
            break
    absent = [x.module for x in table if x.role in listed and x not in held and not options.cores]
    return Verdict(config, results, absent, [x.module for x in specs[len(results) :]])


def _modules(source: Path) -> list[str]:
    text = re.sub(r"(?s)//[^\n]*|/\*.*?\*/", " ", source.read_text("utf-8", "replace"))
    return re.findall(r"\bmodule\s+\\?(\w+)", text)


def _listed(manifest: Manifest, config: Config) -> list[str]:
    """The roles that the package was made with."""
    modules = manifest.fields.get("modules")
    roles = list(modules) if isinstance(modules, dict) else [x.role for x in built_specs(config)]
    for role in set(roles) - set(CORES):
        raise InputError(f"{manifest.path} has the unknown module {role!r}: upgrade hcs-hw")
    return roles


def _stated(manifest: Manifest, spec: CoreSpec, needed: bool) -> object:
    """The manifest's `modules`, if they give the timing of a module that the package came with."""
    try:
        spec.restate(manifest.fields["modules"])
    except (KeyError, TypeError, ValueError, OverflowError):
        if not (needed and spec.is_built(spec.config)):
            return None
        raise InputError(
            f"{manifest.path} states no timing for the {spec.role}: restore it, or use --no-timing"
        ) from None
    return manifest.fields["modules"]

"""A verdict as a table, as JSON and as files."""

from __future__ import annotations

import contextlib
import json
import shlex
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import HcsError
from ..files import staged
from .context import PROGRESS
from .results import Case, junit_xml
from .verify import Options, Verdict

RESULTS, COVERAGE, LOG = "results.xml", "coverage.json", "verify.log"
#: Version of coverage.json.
FORMAT = 1


@dataclass(frozen=True)
class Record:
    """The files of one run, not yet in place."""

    folder: Path

    def write(self, verdict: Verdict) -> None:
        """Write the JUnit XML, the coverage and the log."""
        name, options = verdict.config.name, verdict.options
        results = {f"{name}_{role}": result for role, result in verdict.results.items()}
        failure = _failure(verdict)
        suites: dict[str, list[Case]] = {}
        for module, result in results.items():
            suites[module] = [
                Case(c.name, c.status, f"{c.message}. Repeat with: {failure['repeat']}", c.seconds)
                if failure and c is result.failure
                else c
                for c in result.cases
            ]
        for role in verdict.skipped:
            suites[f"{name}_{role}"] = [Case("run", "skipped", "an earlier module failed")]
        for module in verdict.absent:
            suites[module] = [Case("run", "skipped", "the Verilog does not hold this module")]
        lines = [line for result in results.values() for line in result.log.splitlines(True)]
        self._files(
            junit_xml(suites, {"seed": options.seed, "effort": options.effort}),
            {module: result.published.get("coverage", {}) for module, result in results.items()},
            "".join(line for line in lines if not line.startswith(PROGRESS)),
        )

    def write_error(self, message: str) -> None:
        """Write files that say why the run could not finish."""
        self._files(junit_xml({"verify": [Case("run", "error", message)]}, {}), {}, f"{message}\n")

    def _files(self, results: str, coverage: dict[str, Any], log: str) -> None:
        covered = json.dumps({"format": FORMAT, "modules": coverage}, indent=2) + "\n"
        for name, text in ((RESULTS, results), (COVERAGE, covered), (LOG, log)):
            (self.folder / name).write_text(text, encoding="utf-8", errors="replace")


@contextlib.contextmanager
def recorded(output: Path) -> Iterator[Record]:
    """Stage a run's files. A run that cannot finish replaces earlier results with its error."""
    stale, error = (output / RESULTS).exists(), None
    with staged(output) as stage:
        try:
            yield Record(stage)
        except HcsError as caught:
            if not stale:
                raise
            error = caught
            Record(stage).write_error(str(error))
    if error:
        raise error


def summary(verdict: Verdict, output: Path) -> dict[str, Any]:
    """What `--json` prints."""
    modules = {
        f"{verdict.config.name}_{role}": {
            "passed": result.passed,
            "tests": {case.name: case.status for case in result.cases},
            **{key: result.published.get(key) for key in ("frames", "clocks", "coverage")},
        }
        for role, result in verdict.results.items()
    }
    return {
        "passed": verdict.passed,
        "simulator": next(iter(verdict.results.values())).simulator,
        "seed": verdict.options.seed,
        "effort": verdict.options.effort,
        "modules": modules,
        "absent": list(verdict.absent),
        "failure": _failure(verdict),
        "junit": output / RESULTS,
    }


def table(verdict: Verdict, output: Path) -> list[tuple[str, object]]:
    """The same for a person."""
    facts = summary(verdict, output)
    rows: list[tuple[str, object]] = [("simulator", facts["simulator"]), ("seed", facts["seed"])]
    for module, result in facts["modules"].items():
        counts = [f"{len(result['tests'])} tests"]
        counts += [f"{result[key]:,} {key}" for key in ("frames", "clocks") if result[key]]
        rows.append((module, f"passed: {', '.join(counts)}" if result["passed"] else "FAILED"))
        for group, bins in ((result["passed"] and result["coverage"]) or {}).items():
            text = f"{bins['reached']:,} of {bins['of']:,}"
            if named := bins["missed"][:3]:
                more = ", …" if bins["of"] - bins["reached"] > len(named) else ""
                text += f"; not reached: {', '.join(named)}{more}"
            rows.append((f"  {group}", text))
    if failure := facts["failure"]:
        at = f", at {failure['time_ns']:.0f} ns" if "time_ns" in failure else ""
        rows += [
            ("  test", failure["test"] + at),
            ("  failure", failure["message"]),
            ("  repeat", failure["repeat"]),
        ]
    rows += [(f"{verdict.config.name}_{role}", "not run") for role in verdict.skipped]
    rows.append(("wrote", f"{RESULTS}, {COVERAGE} and {LOG} in {output}"))
    return [*rows, ("result", "passed" if verdict.passed else "FAILED")]


def _failure(verdict: Verdict) -> dict[str, Any] | None:
    for role, result in verdict.results.items():
        if case := result.failure:
            return {
                "module": f"{verdict.config.name}_{role}",
                "test": case.name,
                "message": case.message.partition("\n")[0],
                **result.published.get("failure", {}),
                "seed": verdict.options.seed,
                "repeat": _command(verdict.folder, role, verdict.options),
            }
    return None


def _command(folder: Path, role: str, options: Options) -> str:
    words = ["hcs-hw", "verify", str(folder), "--core", role, "--seed", str(options.seed)]
    for key in ("effort", "simulator"):
        if getattr(options, key) != getattr(Options, key):
            words += [f"--{key}", getattr(options, key)]
    for source in options.extra_sources:
        words += ["--source", str(source)]
    return shlex.join(words if options.timing else [*words, "--no-timing"])

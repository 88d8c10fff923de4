"""The outcome of a cocotb run, read from its results file and written as JUnit XML."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal
from xml.etree import ElementTree

Status = Literal["passed", "failure", "error", "skipped"]
_PASSED: tuple[Status, str] = ("passed", "")
_NOT_PASSED: tuple[Status, ...] = ("failure", "error", "skipped")


@dataclass(frozen=True)
class Case:
    """One cocotb test."""

    name: str
    status: Status
    message: str = ""
    seconds: float = 0.0


@dataclass(frozen=True)
class BenchResult:
    """One run of a cocotb module. A run that broke off or tested nothing has an `error` case."""

    simulator: str
    cases: Sequence[Case]
    log: str = field(default="", repr=False)
    #: What the bench passed to `context.publish`.
    published: Mapping[str, Any] = field(default_factory=dict, repr=False)

    @property
    def failure(self) -> Case | None:
        """The first case that failed."""
        return next((case for case in self.cases if case.status in ("failure", "error")), None)

    @property
    def passed(self) -> bool:
        """Whether a test passed and none failed."""
        return self.failure is None and any(case.status == "passed" for case in self.cases)


def read_cases(path: Path) -> list[Case]:
    """The cases in a results file: none if it is missing or cut short."""
    try:
        root = ElementTree.parse(path).getroot()
    except (OSError, ElementTree.ParseError):
        return []
    cases = []
    for test in root.iter("testcase"):
        marks = ((x, mark.get("message") or x) for x in _NOT_PASSED for mark in test.findall(x))
        status, message = next(marks, _PASSED)
        cases.append(Case(test.get("name", ""), status, message, float(test.get("time", 0))))
    return cases


def junit_xml(suites: Mapping[str, Sequence[Case]], properties: Mapping[str, object]) -> str:
    """A JUnit report with one test suite for each key of `suites`."""
    root = ElementTree.Element("testsuites", _totals([c for s in suites.values() for c in s]))
    for name, cases in suites.items():
        suite = ElementTree.SubElement(root, "testsuite", _totals(cases), name=name)
        listed = ElementTree.SubElement(suite, "properties")
        for key, value in properties.items():
            ElementTree.SubElement(listed, "property", name=key, value=_printable(value))
        for case in cases:
            test = ElementTree.SubElement(
                suite, "testcase", name=case.name, classname=name, time=f"{case.seconds:.3f}"
            )
            if case.status != "passed":
                ElementTree.SubElement(test, case.status, message=_printable(case.message))
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'


def _totals(cases: Sequence[Case]) -> dict[str, str]:
    statuses = [case.status for case in cases]
    return {
        "tests": str(len(cases)),
        "failures": str(statuses.count("failure")),
        "errors": str(statuses.count("error")),
        "skipped": str(statuses.count("skipped")),
        "time": f"{sum(case.seconds for case in cases):.3f}",
    }


def _printable(value: object) -> str:
    """`value` without the characters that XML cannot hold."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]", "?", str(value))

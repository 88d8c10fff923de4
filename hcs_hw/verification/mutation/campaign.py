"""Runs `verify` on mutants, and tries a proof on each that survives."""

from __future__ import annotations

import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from ...config import Config
from ...errors import ToolError
from ...export.manifest import MANIFEST
from ...export.package import package_files
from ..core import ROLES, Core
from ..verify import Options, verify
from .equivalence import prove
from .mutants import Mutant


@dataclass(frozen=True)
class Outcome:
    """`status` is caught, equivalent or missed. `reason` is the failure or the proof's result."""

    mutant: Mutant
    status: str
    reason: str


class Campaign:
    """One design, whose Verilog is `files`."""

    def __init__(self, config: Config, effort: str, seed: int, proof_seconds: int) -> None:
        self._config, self._effort, self._seed = config, effort, seed
        self._proof_seconds = proof_seconds
        package = package_files(config)
        self._manifest = package[MANIFEST]
        names = [f"{config.name}_{role}.v" for role in ROLES]
        self.files = {name: package[f"rtl/{name}"].decode() for name in names}

    def check_original(self) -> None:
        """A bench that fails everything would catch every mutant, so see that it does not."""
        if failure := self._failure(self.files, ROLES):
            raise ToolError(f"verify fails with no mutation ({failure}): correct that first")
        # This also gives Yosys the minute that its first start takes.
        if self._proof_seconds and self._prove("recovery", self.files, 900) != "equivalent":
            raise ToolError("ABC cannot prove a core equal to itself: use --proof-seconds 0")

    def judge(self, mutant: Mutant) -> Outcome:
        """Verify the module that `mutant` changes. Verilog that does not compile is an error."""
        if mutant.is_unread(self.files):
            return Outcome(mutant, "equivalent", "nothing reads this wire")
        role, files = mutant.file.removesuffix(".v").rpartition("_")[2], mutant.apply(self.files)
        if failure := self._failure(files, (role,)):
            return Outcome(mutant, "caught", failure)
        if role == "top" or not self._proof_seconds:
            return Outcome(mutant, "missed", "no proof tried")
        proof = self._prove(role, files, self._proof_seconds)
        return Outcome(mutant, "equivalent" if proof == "equivalent" else "missed", f"ABC: {proof}")

    def _prove(self, role: str, files: Mapping[str, str], seconds: int) -> str:
        module, ports = f"{self._config.name}_{role}", Core(self._config, role).ports
        return prove(self.files[f"{module}.v"], files[f"{module}.v"], module, ports, seconds)

    def _failure(self, files: Mapping[str, str], roles: tuple[str, ...]) -> str | None:
        with tempfile.TemporaryDirectory(prefix="hcs-hw-") as name:
            folder = Path(name)
            (folder / "rtl").mkdir()
            (folder / MANIFEST).write_bytes(self._manifest)
            for file, text in files.items():
                (folder / "rtl" / file).write_text(text, encoding="utf-8")
            verdict = verify(folder, Options(roles, self._effort, self._seed, "icarus"))
        for result in verdict.results.values():
            if case := result.failure:
                if case.status == "error" or "failure" not in result.published:
                    raise ToolError(f"the bench broke ({case.message}): check the installation")
                return f"{case.name}: {case.message.splitlines()[0]}"
        return None

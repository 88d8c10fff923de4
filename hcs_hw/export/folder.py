"""Puts a package's files in a folder without losing anything that hcs-hw did not write."""

from __future__ import annotations

import contextlib
import itertools
import os
import shutil
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from ..errors import InputError
from ..files import staged
from .manifest import MANIFEST, digest, read_manifest


@dataclass
class Changes:
    """What happened in the folder, by paths within it."""

    written: list[str] = field(default_factory=list)
    #: Unedited files of the old package that the new one does not have.
    removed: list[str] = field(default_factory=list)
    #: Edited files of the old package that the new one does not have. They stay.
    left: list[str] = field(default_factory=list)
    #: Files that were in the way, and the name that each has now.
    backups: dict[str, str] = field(default_factory=dict)


@contextlib.contextmanager
def staged_package(
    folder: Path, make: Callable[[], Mapping[str, bytes]], *, backup: bool = False
) -> Iterator[tuple[Path, Changes]]:
    """Replace the package in `folder` with the files that `make` returns, all or none.

    More files can join them in the folder that this yields. A file in the way that the old manifest
    does not vouch for is refused, or with `backup` kept under another name.
    """
    changes = Changes()
    with staged(folder, obsolete=changes.removed) as stage:
        _recorded(folder, backup)  # Refuse an unfit manifest before the long work.
        files = make()
        recorded = _recorded(folder, backup)
        in_the_way = [
            name
            for name, content in files.items()
            if os.path.lexists(folder / name)
            and not _holds(folder / name, recorded.get(name), digest(content))
        ]
        _check_way(folder, files, [] if backup else in_the_way, recorded)
        for name, content in files.items():
            (stage / name).parent.mkdir(parents=True, exist_ok=True)
            (stage / name).write_bytes(content)
        for name in in_the_way:
            spares = (f"{name}.orig{number or ''}" for number in itertools.count())
            spare = next(spare for spare in spares if not os.path.lexists(folder / spare))
            shutil.copy2(folder / name, stage / spare)
            changes.backups[name] = spare
        changes.written += files
        for name in sorted(set(recorded) - set(files)):
            if os.path.lexists(folder / name):
                unedited = _holds(folder / name, recorded[name])
                (changes.removed if unedited else changes.left).append(name)
        yield stage, changes


def _recorded(folder: Path, backup: bool) -> dict[str, str]:
    """The digests of the files that hcs-hw last wrote to `folder`."""
    if not (folder / MANIFEST).is_file():
        return {}
    try:
        manifest = read_manifest(folder)
    except InputError as error:
        if backup:
            return {}
        cause = str(error).rpartition(": ")[0]
        raise InputError(f"{cause}: choose another output folder, or pass --backup") from None
    own = {} if manifest.is_edited else {MANIFEST: digest(manifest.path.read_bytes())}
    return {**manifest.files, **own}


def _holds(path: Path, *digests: str | None) -> bool:
    return path.is_file() and not path.is_symlink() and digest(path.read_bytes()) in digests


def _check_way(
    folder: Path, files: Mapping[str, bytes], refused: list[str], recorded: Mapping[str, str]
) -> None:
    for path in (folder / name for name in files):
        if os.path.lexists(path.parent) and not path.parent.is_dir():
            raise InputError(
                f"{path.parent} is no folder: move it, or choose another output folder"
            )
        if os.path.lexists(path) and not path.is_file():
            raise InputError(f"{path} is no file: move it, or choose another output folder")
    if refused:
        name, others = refused[0], len(refused) - 1
        ours = name in recorded or name == MANIFEST
        cause = "has been edited" if ours else "was not written by hcs-hw"
        more = f" ({others} more in the way)" if others else ""
        raise InputError(
            f"{folder / name} {cause}{more}: choose another output folder, "
            "or pass --backup to keep it as .orig"
        )

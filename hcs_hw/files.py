"""Output that appears whole or not at all."""

from __future__ import annotations

import contextlib
import os
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterable, Iterator
from pathlib import Path

from .errors import InputError

PathLike = str | os.PathLike[str]


@contextlib.contextmanager
def staged(folder: Path, *, obsolete: Iterable[str] = ()) -> Iterator[Path]:
    """Yield an empty folder whose files move into `folder` if the block succeeds.

    Files of the same names are replaced, those named in `obsolete` are removed, and all others
    stay. After an error or Ctrl-C, `folder` is as it was. Enter the block before long work, so
    that a folder that cannot be written is refused at once.
    """
    created: list[Path] = []
    try:
        _make_folders(folder, created)
        scratch = Path(tempfile.mkdtemp(prefix=".hcs-hw-", dir=folder))
    except OSError as error:
        _remove_empty(created)
        raise InputError(
            f"cannot write to {folder} ({error.strerror}): choose another output folder"
        ) from None
    try:
        (scratch / "new").mkdir()
        yield scratch / "new"
        with _uninterrupted():
            _swap(scratch, folder, obsolete, created)
    finally:
        with _uninterrupted():
            shutil.rmtree(scratch, ignore_errors=True)
            _remove_empty(created)


def staged_if(folder: PathLike | None) -> contextlib.AbstractContextManager[Path | None]:
    """`staged`, where there is a folder."""
    return contextlib.nullcontext() if folder is None else staged(Path(folder))


def spare_inputs(output: Path | None, *inputs: Path | None) -> None:
    """Refuse an output file that is one of `inputs`."""
    for given in inputs:
        if output and given and output.exists() and given.exists() and output.samefile(given):
            raise InputError(f"-o {output} would overwrite the recording: choose another name")


def write_file(path: Path, content: str | bytes) -> None:
    """Write one file whole, or leave it as it was."""
    with staged(path.parent) as stage:
        (stage / path.name).write_bytes(content.encode() if isinstance(content, str) else content)


def _swap(scratch: Path, folder: Path, obsolete: Iterable[str], created: list[Path]) -> None:
    """Move the old files aside and the new ones in. Undo every move if one fails."""
    new = scratch / "new"
    names = sorted(path.relative_to(new) for path in new.rglob("*") if path.is_file())
    moves: list[tuple[Path, Path]] = []

    def move(source: Path, target: Path) -> None:
        shutil.move(source, target)
        moves.append((source, target))

    try:
        for index, name in enumerate([*names, *map(Path, obsolete)]):
            target = folder / name
            if target.is_dir():
                raise InputError(f"{target} is a folder: move it, or choose another output name")
            if target.exists() or target.is_symlink():
                move(target, scratch / f"old{index}")
            if name in names and (new / name).exists():
                _make_folders(target.parent, created)
                move(new / name, target)
    except BaseException:
        for source, target in reversed(moves):
            shutil.move(target, source)
        raise


def _make_folders(folder: Path, created: list[Path]) -> None:
    for path in [*reversed(folder.parents), folder]:
        if not path.is_dir():
            path.mkdir()
            created.append(path)


def _remove_empty(folders: list[Path]) -> None:
    for path in reversed(folders):
        with contextlib.suppress(OSError):
            path.rmdir()


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    """Put off Ctrl-C and SIGTERM until the block ends."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    caught: list[int] = []
    handlers = {
        number: signal.signal(number, lambda got, _frame: caught.append(got))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if caught:
            signal.raise_signal(caught[0])

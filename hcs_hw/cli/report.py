"""What commands print: results on standard output, progress and warnings on standard error."""

from __future__ import annotations

import contextlib
import json
import math
import sys
import time
from collections.abc import Iterable, Iterator, Mapping
from pathlib import PurePath
from typing import Any

import click
import numpy as np
import rich.console
import rich.progress

from ..tools import Progress


def emit(result: Mapping[str, Any], rows: Iterable[tuple[str, object]], as_json: bool) -> None:
    """Print `result` as strict JSON, or `rows` as aligned labels and values."""
    if as_json:
        click.echo(json.dumps(_plain(result), indent=2))
        return
    table = list(rows)
    width = max(len(label) for label, _ in table)
    for label, value in table:
        click.echo(f"{label:<{width}}  {value}".rstrip())


def warn(message: str) -> None:
    """Print one line of warning."""
    click.echo(f"warning: {message}", err=True)


@contextlib.contextmanager
def progress(label: str) -> Iterator[Progress]:
    """Show a bar on a terminal. Anywhere else, print a line every ten seconds."""
    if sys.stderr.isatty():
        console = rich.console.Console(stderr=True)
        with rich.progress.Progress(console=console, transient=True, redirect_stdout=False) as bar:
            task = bar.add_task(label, total=None)
            yield lambda done, total: bar.update(task, completed=done, total=total)
        return
    shown = time.monotonic()

    def update(done: int, total: int) -> None:
        nonlocal shown
        if time.monotonic() - shown >= 10:
            shown = time.monotonic()
            click.echo(f"{label}: {done} of {total}", err=True)

    yield update


def _plain(value: Any) -> Any:
    """`value` in JSON's types. JSON has no NaN or infinity, so they become null."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, PurePath) else value

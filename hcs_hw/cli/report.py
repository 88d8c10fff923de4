"""What commands print: results on standard output, progress and warnings on standard error."""

from __future__ import annotations

import json
import sys
import time
from collections.abc import Callable, Iterable
from typing import Any

import click
import rich.console
import rich.progress

from ..flows import Listener, Report

Row = tuple[str, object]


def perform(
    flow: Callable[..., Report],
    rows: Callable[[Report], Iterable[Row]],
    as_json: bool,
    **options: Any,
) -> int:
    """Call `flow` with the options that were given, and return the exit status.

    Its report is printed as strict JSON, or as the aligned labels and values that `rows` makes.
    """
    terminal = Terminal()
    try:
        report = flow(**{key: x for key, x in options.items() if x is not None}, listener=terminal)
    finally:
        terminal.close()
    if as_json:
        text = json.dumps(report.facts, default=lambda x: getattr(x, "tolist", x.__str__)())
        # JSON has no NaN or infinity, so they become null.
        click.echo(json.dumps(json.loads(text, parse_constant=lambda _: None), indent=2))
    else:
        table = list(rows(report))
        width = max(len(label) for label, value in table if value != "")
        for label, value in table:
            click.echo(f"{label:<{width}}  {value}".rstrip())
    return 0 if report.passed else 1


class Terminal(Listener):
    """Shows a bar on a terminal. Anywhere else it prints a line every ten seconds."""

    def __init__(self) -> None:
        self._shown, self._stage = time.monotonic(), ""
        console = rich.console.Console(stderr=True)
        self._bar = rich.progress.Progress(console=console, transient=True, redirect_stdout=False)

    def warn(self, message: str) -> None:
        click.echo(f"warning: {message}", err=True)

    def progress(self, stage: str, done: int, total: int | None) -> None:
        if sys.stderr.isatty():
            if stage != self._stage:
                for task in self._bar.task_ids:
                    self._bar.remove_task(task)
                self._stage, self._task = stage, self._bar.add_task(stage, total=None)
                self._bar.start()
            self._bar.update(self._task, completed=done, total=total)
        elif total and time.monotonic() - self._shown >= 10:
            self._shown = time.monotonic()
            click.echo(f"{stage}: {done} of {total}", err=True)

    def close(self) -> None:
        """Take the bar away."""
        if self._stage:
            self._bar.stop()

"""Options that several commands share."""

from __future__ import annotations

import functools
import re
import typing
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from ..config import Config
from ..config_file import read_keys

Command = Callable[..., Any]

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
backup_option = click.option(
    "--backup", is_flag=True, help="Keep edited files that are in the package's way as NAME.orig."
)


def output_option(default: str) -> Callable[[Command], Command]:
    """`-o DIR`, passed as `output`."""
    return click.option(
        "-o",
        "--output",
        type=click.Path(file_okay=False, path_type=Path),
        default=default,
        show_default=True,
        help="Folder to write to.",
    )


def config_options(function: Command) -> Command:
    """`-c FILE` and a flag for every key of `Config`, passed together as `config`."""

    @functools.wraps(function)
    def wrapper(config_file: Path | None, **arguments: Any) -> Any:
        flags = {key: arguments.pop(key) for key in Config.model_fields}
        keys = read_keys(config_file) if config_file else {}
        keys.update({key: value for key, value in flags.items() if value is not None})
        return function(config=Config(**keys), **arguments)

    command: Command = wrapper
    for key in reversed(Config.model_fields):
        command = _key_option(key)(command)
    return click.option(
        "-c",
        "--config",
        "config_file",
        type=click.Path(exists=True, dir_okay=False, path_type=Path),
        help="TOML file of configuration keys. Flags win over it.",
    )(command)


def _key_option(key: str) -> Callable[[Command], Command]:
    field = Config.model_fields[key]
    flag = key.replace("_", "-")
    text = field.description or ""
    if field.default_factory is None and field.default is not None:
        text += f"  [default: {str(field.default).lower()}]"
    if field.annotation is bool:
        return click.option(f"--{flag}/--no-{flag}", key, default=None, help=text)
    choices = typing.get_args(field.annotation)
    if typing.get_origin(field.annotation) is typing.Literal:
        return click.option(f"--{flag}", key, type=click.Choice(choices), help=text)
    # An optional key's annotation is `kind | None`.
    return click.option(f"--{flag}", key, type=(*choices, field.annotation)[0], help=text)


def hertz(text: str) -> float:
    """A frequency such as 2500, 48k, 100e6 or 100MHz."""
    number = re.sub(r"(?i)hz$", "", text.strip())
    scale = {"k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9}.get(number[-1:])
    try:
        return float(number[:-1]) * scale if scale else float(number)
    except ValueError:
        raise ValueError(f"{text!r} is no frequency: write it as 48k, 100e6 or 100MHz.") from None

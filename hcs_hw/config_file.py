"""Configurations as TOML files."""

from __future__ import annotations

import tomllib
from pathlib import Path
from typing import Any

import tomli_w

from .config import GENERATED_MATRICES, Config
from .errors import InputError

#: Stored under the key `format`. A file without that key is format 1.
FORMAT = 1


def read_keys(path: Path) -> dict[str, Any]:
    """The keys in a configuration file, with its file names made relative to the caller."""
    try:
        keys = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise InputError(f"{path} is not TOML ({error}): write one `key = value` a line") from None
    version = keys.pop("format", FORMAT)
    if version != FORMAT:
        raise InputError(f"{path} has format = {version!r}, not {FORMAT}: upgrade hcs-hw")
    for key in ("matrix", "basis"):
        value = keys.get(key)
        named = isinstance(value, str) and value not in GENERATED_MATRICES
        if named and (path.parent / str(value)).is_file():
            keys[key] = str(path.parent / str(value))
    return keys


def to_toml(config: Config) -> str:
    """Every key of `config`, so that the file means the same design in any later release."""
    return tomli_w.dumps({"format": FORMAT, **config.model_dump(exclude_none=True)})

"""The fixed text of a package's files, which is in templates/."""

from __future__ import annotations

import re
from importlib.resources import files


def fill(template: str, /, **values: object) -> str:
    """A template with each `@{key}` replaced. Verilog and sh need `$` and braces for themselves."""
    text = (files("hcs_hw.export") / "templates" / template).read_text(encoding="utf-8")
    return re.sub(r"@\{(\w+)\}", lambda key: str(values[key[1]]), text)

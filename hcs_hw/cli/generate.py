"""`hcs-hw generate`: write the Verilog."""

from __future__ import annotations

from pathlib import Path

import click

from ..config import Config
from ..files import staged
from .options import config_options, json_option, output_option
from .report import emit


@click.command("generate")
@output_option("hcs-ip")
@json_option
@config_options
def command(config: Config, output: Path, as_json: bool) -> None:
    """Write the cores as Verilog-2005."""
    from ..export import rtl_files

    with staged(output) as stage:
        files = rtl_files(config)
        (stage / "rtl").mkdir()
        for name, text in files.items():
            (stage / "rtl" / name).write_text(text)
    paths = [output / "rtl" / name for name in files]
    emit({"files": paths}, [("wrote", path) for path in paths], as_json)

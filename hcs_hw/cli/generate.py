"""`hcs-hw generate`: write the IP package."""

from __future__ import annotations

from pathlib import Path

import click

from ..config import Config
from ..errors import InputError
from .options import backup_option, config_options, json_option, output_option
from .report import emit, warn

_CLOCKS_MHZ = (0.001, 10_000)


@click.command(
    "generate", short_help="Write an IP package: Verilog, testbench, datasheet and more."
)
@output_option("hcs-ip")
@click.option(
    "--manifest",
    "source",
    type=click.Path(exists=True, path_type=Path),
    help="Make a package again from its manifest or its folder. Flags win over it.",
)
@click.option(
    "--clock-mhz", type=float, help="Clock of the constraint and the datasheet.  [default: 100]"
)
@backup_option
@json_option
@config_options
def command(
    config: Config,
    output: Path,
    source: Path | None,
    clock_mhz: float | None,
    backup: bool,
    as_json: bool,
) -> None:
    """Write an IP package: Verilog, testbench, datasheet, C header and more.

    It replaces an older package in the folder, and never a file that was added or edited there.
    """
    from ..export.folder import write_folder
    from ..export.manifest import digest, read_manifest
    from ..export.package import DEFAULT_CLOCK_MHZ, package_files

    manifest = read_manifest(source) if source else None
    given = config.model_dump(exclude_unset=True)
    if manifest:
        config = manifest.config().replace(**given)
    usual = manifest.fields.get("clock_mhz") if manifest else DEFAULT_CLOCK_MHZ
    clock = _checked(usual if clock_mhz is None else clock_mhz)
    changes = write_folder(output, lambda: package_files(config, clock), backup=backup)

    for name in changes.left:
        warn(f"{output / name} is no part of the new package, and stays because it was edited")
    if manifest and not given and clock_mhz is None:
        for name, recorded in manifest.files.items():
            if name in changes.written and digest((output / name).read_bytes()) != recorded:
                warn(
                    f"{output / name} differs from the file that the manifest records: for the "
                    "same bytes, leave the manifest unedited and install the versions in it"
                )
                break
    names = {"files": changes.written, "removed": changes.removed, "kept": changes.backups.values()}
    paths = {key: [output / name for name in names[key]] for key in names}
    rows = [("wrote" if key == "files" else key, path) for key in paths for path in paths[key]]
    emit({"folder": output, **paths}, rows, as_json)


def _checked(clock_mhz: object) -> float:
    low, high = _CLOCKS_MHZ
    if not isinstance(clock_mhz, int | float) or not low <= clock_mhz <= high:
        raise InputError(f"clock_mhz = {clock_mhz!r:.40} is not valid: use {low} to {high}")
    return float(clock_mhz)

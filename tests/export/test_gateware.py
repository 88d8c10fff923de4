"""The ready designs in gateware/."""

import shutil
from pathlib import Path

import pytest

from hcs_hw import Config, Model
from hcs_hw.config_file import read_keys
from hcs_hw.export import testbench
from hcs_hw.export.manifest import digest, load_config, read_manifest
from hcs_hw.export.ports import ports_in

from .packages import icarus, run, verilog_files

GATEWARE = Path(__file__).parents[2] / "gateware"
SMALL = GATEWARE / "small"


@pytest.mark.needs("iverilog")
@pytest.mark.parametrize("path", sorted(GATEWARE.glob("*.toml")), ids=lambda path: path.stem)
def test_each_configuration_gives_a_package_that_compiles(cli, tmp_path, path):
    assert cli("generate", "-c", path, "-o", ".").status == 0
    result = run("iverilog", "-g2005", "-tnull", *verilog_files(tmp_path), cwd=tmp_path)
    assert (result.returncode, result.stdout) == (0, "")
    assert f"`{path.name}`" in (GATEWARE / "README.md").read_text()


def test_the_committed_package_is_that_of_its_configuration_and_unedited():
    assert (
        load_config(SMALL).model_dump() == Config(**read_keys(GATEWARE / "small.toml")).model_dump()
    )
    for name, recorded in read_manifest(SMALL).files.items():
        assert digest((SMALL / name).read_bytes()) == recorded


@pytest.mark.needs("iverilog")
@pytest.mark.parametrize(("seed", "verdict"), [(0, "PASS"), (1, "FAIL")])
def test_the_committed_core_equals_todays_model_and_no_other(tmp_path, seed, verdict):
    shutil.copytree(SMALL / "rtl", tmp_path / "rtl")
    (tmp_path / "tb").mkdir()
    modules = {
        role: ports_in((SMALL / f"rtl/{module['name']}.v").read_text())
        for role, module in read_manifest(SMALL).fields["modules"].items()
    }
    model = Model(load_config(SMALL).replace(seed=seed))
    for name, text in testbench.testbench_files(model, modules).items():
        (tmp_path / name).write_text(text)
    assert icarus(tmp_path, "-g2005").stdout.split()[-1] == verdict

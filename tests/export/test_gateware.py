"""The ready designs in gateware/."""

import hashlib
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from hcs_hw import Config, Model
from hcs_hw.config_file import read_keys
from hcs_hw.design import built_specs
from hcs_hw.export import testbench
from hcs_hw.export.manifest import digest, load_config, read_manifest

from .packages import icarus, run, verilog_files

GATEWARE = Path(__file__).parents[2] / "gateware"
SMALL = GATEWARE / "small"
#: What each gave at commit 347fbdc.
READY = json.loads(Path(__file__).with_name("ready.json").read_text())


@pytest.mark.needs("iverilog")
@pytest.mark.parametrize("path", sorted(GATEWARE.glob("*.toml")), ids=lambda path: path.stem)
def test_each_configuration_gives_a_package_that_compiles(cli, tmp_path, path):
    assert cli("generate", "-c", path, "-o", ".").status == 0
    result = run("iverilog", "-g2005", "-tnull", *verilog_files(tmp_path), cwd=tmp_path)
    assert (result.returncode, result.stdout) == (0, "")
    assert f"`{path.name}`" in (GATEWARE / "README.md").read_text()


@pytest.mark.parametrize("name", READY)
def test_a_ready_design_keeps_its_bits_codes_ports_and_clocks(name):
    c = Config(**read_keys(GATEWARE / f"{name}.toml"))
    model, specs, top = Model(c), built_specs(c), 2 ** (c.sample_bits - 1)
    bits = model.measure(np.random.RandomState(0).randint(-top, top, (2, c.n), np.int64))
    results = bits.tobytes() + model.recover(bits).astype("<i8").tobytes()
    assert READY[name] == {
        "digest": hashlib.sha256(results).hexdigest()[:16],
        "clocks_per_frame": {spec.role: spec.clocks_per_frame for spec in specs},
        "ports": {
            f"{spec.module}.v": ", ".join(f"{x.direction} {x.range}{x.name}" for x in spec.ports)
            for spec in specs
        },
    }


def test_the_committed_package_is_that_of_its_configuration_and_unedited():
    assert (
        load_config(SMALL).model_dump() == Config(**read_keys(GATEWARE / "small.toml")).model_dump()
    )
    for name, recorded in read_manifest(SMALL).files.items():
        assert digest((SMALL / name).read_bytes()) == recorded


@pytest.mark.needs("iverilog")
@pytest.mark.parametrize(("seed", "verdict"), [(0, "PASS"), (1, "FAIL")])
@pytest.mark.quick
def test_the_committed_core_equals_todays_model_and_no_other(tmp_path, seed, verdict):
    shutil.copytree(SMALL / "rtl", tmp_path / "rtl")
    (tmp_path / "tb").mkdir()
    specs = built_specs(load_config(SMALL).replace(seed=seed))
    for name, text in testbench.testbench_files(specs).items():
        (tmp_path / name).write_text(text)
    assert icarus(tmp_path, "-g2005").stdout.split()[-1] == verdict

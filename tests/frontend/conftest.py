import pytest

from hcs_hw.export.verilog import core_module
from hcs_hw.frontend import harness

EXPORTED = {}
#: Keys that the recovery unit does not read.
ANALOG = {"dacs", "comparator_latency", "free_running"} | {
    f"{phase}_clocks" for phase in ("track", "reset", "settle", "strobe")
}


@pytest.fixture(autouse=True)
def export_each_core_once(monkeypatch):
    def cached(config, role, core):
        key = role, config.model_dump_json(exclude=ANALOG if role == "recovery" else None)
        if key not in EXPORTED:
            EXPORTED[key] = core_module(config, role, core)
        core._MustUse__used = core.core._MustUse__used = True
        return EXPORTED[key]

    monkeypatch.setattr(harness, "core_module", cached)

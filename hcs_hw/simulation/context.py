"""What `run_bench` hands to a cocotb module, and what the module hands back."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import Any

from ..config import Config
from ..errors import InputError

#: Names the folder that holds the two files below.
VARIABLE = "HCS_HW_BENCH"
GIVEN, PUBLISHED = "given.json", "published.jsonl"
#: Starts a printed line on which a bench tells how much of its work is done.
PROGRESS = "progress: "


def bench_config() -> Config:
    """The `config` that `run_bench` was given."""
    keys = _given()["config"]
    if keys is None:
        raise InputError("this bench needs a configuration: pass config= to run_bench")
    return Config(**keys)


def bench_parameters() -> dict[str, Any]:
    """The `parameters` that `run_bench` was given."""
    return dict(_given()["parameters"])


def bench_seed() -> int:
    """The `seed` that `run_bench` was given, or cocotb's own under any other runner."""
    if VARIABLE in os.environ:
        return int(_given()["seed"])
    import cocotb

    return int(cocotb.RANDOM_SEED)


def publish(key: str, value: Any) -> None:
    """Set `published[key]` in the run's result to `value`, which must fit JSON."""
    with (_folder() / PUBLISHED).open("a", encoding="utf-8") as file:
        file.write(json.dumps({key: value}) + "\n")


def tell(done: float, total: int) -> None:
    """Report to the `progress` that `run_bench` was given."""
    print(f"{PROGRESS}{int(done)} {total}")


def _given() -> Any:
    return json.loads((_folder() / GIVEN).read_text(encoding="utf-8"))


def _folder() -> Path:
    if VARIABLE not in os.environ:
        raise InputError("this bench was not started by run_bench: use hcs_hw.verification.runner")
    return Path(os.environ[VARIABLE])

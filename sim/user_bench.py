"""A bench of your own: a sweep through the whole chain, checked against the model.

hcs-hw generate -o hcs-small --n 16 --m 256 --k 31
python sim/user_bench.py hcs-small
"""

import sys
from pathlib import Path

import cocotb
import numpy as np

from hcs_hw.export.manifest import load_config
from hcs_hw.verification.bench import Bench
from hcs_hw.verification.context import bench_config, bench_seed
from hcs_hw.verification.runner import run_bench


@cocotb.test()
async def sweep(dut):
    config = bench_config()
    bench = Bench(dut, config, seed=bench_seed())
    await bench.reset()
    bench.throttle(idle=0.2, stall=0.5)

    full_scale = 2 ** (config.sample_bits - 1) - 1
    for cycles in (1, 2, 3):
        phase = 2 * np.pi * cycles * np.arange(config.frame_samples) / config.n
        bench.send(np.rint(full_scale * np.sin(phase)))

    # The monitor and the scoreboard check every clock, and fail the test at the first difference.
    await bench.finish()
    assert bench.scoreboard.checked == 3
    cocotb.log.info("first frame's beats: %s", list(bench.driver.sink.recv_nowait().tdata))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    package = Path(sys.argv[1])
    config = load_config(package)
    sources = sorted((package / "rtl").glob("*.v"))
    result = run_bench(Path(__file__), sources, f"{config.name}_top", config=config, on_line=print)
    sys.exit(0 if result.passed else 1)

"""The documented place of what a cocotb module learns from `run_bench`, and hands back."""

from ..simulation.context import bench_config, bench_parameters, bench_seed, publish

__all__ = ["bench_config", "bench_parameters", "bench_seed", "publish"]

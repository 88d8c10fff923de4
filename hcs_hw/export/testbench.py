"""The package's testbench: plain Verilog, its vectors, and a script that runs it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ..config import Config
from ..model import Model
from .describe import ROLES, timing
from .ports import Port
from .template import fill
from .vectors import Vectors, make_vectors

#: In the order of the bits of `chosen` in the template.
_TESTED = ("sampler", "recovery", "top")


def testbench_files(model: Model, modules: Mapping[str, Sequence[Port]]) -> dict[str, str]:
    """The text of each file in `tb/`, given each role's ports."""
    c, vectors = model.config, make_vectors(model)
    benches = "".join(_bench(c, role, modules[role], vectors) for role in _TESTED)
    return {
        f"tb/{c.name}_tb.v": fill("tb.v", name=c.name, benches=benches),
        f"tb/{c.name}_tb_check.v": fill("tb_check.v", name=c.name),
        **{f"tb/{c.name}_{stream}.mem": text for stream, text in vectors.texts.items()},
        "tb/run.sh": fill("run.sh", name=c.name),
    }


def _bench(c: Config, role: str, ports: Sequence[Port], vectors: Vectors) -> str:
    """One core and its checker, with the wires between them."""
    index, takes, gives = _TESTED.index(role), str(ROLES[role].takes), ROLES[role].gives
    widths = {port.name: port.width for port in ports}
    beats = {"samples": c.n, "bits": c.words, "codes": c.code_beats}
    parameters = {
        "CORE": f'"{c.name}_{role}"',
        "IN_FILE": f'"{c.name}_{takes}.mem"',
        "IN_BITS": widths["s_axis_tdata"],
        "IN_BEATS": beats[takes],
        "OUT_FILE": f'"{c.name}_{gives}.mem"',
        "OUT_BITS": widths["m_axis_tdata"],
        "OUT_BEATS": beats[gives],
        "FRAMES": vectors.sample_frames if takes == "samples" else vectors.frames,
        "OUT_FRAMES": vectors.frames,
        "BAD_FRAME": int(c.use_tlast),
        "STALLS": "STALLS",
        "PATIENCE": f"64'd{2 * timing(c)[role]['clocks_per_frame'] + 2000}",
    }
    nets = {port.name: f"{role}_{port.name}" for port in ports}
    checker = {
        "enable": f"chosen[{index}]",
        "done": f"done[{index}]",
        "failed": f"failed[{index}]",
        **{name.replace("_axis", ""): net for name, net in nets.items()},
    }
    if "m_axis_tuser" in widths:
        user = {"USER_FILE": f'"{c.name}_user.mem"', "USER_BITS": widths["m_axis_tuser"]}
        parameters.update(user, HAS_USER=1)
    else:
        checker["m_tuser"] = "1'b0"
    wires = "".join(f"  wire {port.range}{nets[port.name]};\n" for port in ports)
    return (
        f"\n{wires}  {c.name}_{role} {role} {_listed(nets)};\n"
        f"  {c.name}_tb_check #{_listed(parameters)} {role}_check {_listed(checker)};\n"
    )


def _listed(connections: Mapping[str, object]) -> str:
    return "(\n" + ",\n".join(f"    .{key}({net})" for key, net in connections.items()) + "\n  )"

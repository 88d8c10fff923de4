"""The package's testbench: plain Verilog, its vectors, and a script that runs it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ..config import Config
from ..model import Model
from .describe import ROLES, timing
from .ports import Port
from .template import fill
from .vectors import Vectors, make_vectors

_ANALOG = "comparator_sampler"


def testbench_files(model: Model, modules: Mapping[str, Sequence[Port]]) -> dict[str, str]:
    """The text of each file in `tb/`, given each role's ports."""
    c, vectors = model.config, make_vectors(model)
    roles = [role for role in modules if role in ROLES]
    plusargs = " ".join(f"+{role}" for role in roles)
    bench = fill(
        "tb.v",
        name=c.name,
        last=len(roles) - 1,
        plusargs=plusargs,
        # The front end gives the comparator sampler the digital sampler's ports.
        benches="".join(
            _bench(c, index, role, modules["sampler" if role == _ANALOG else role], vectors)
            for index, role in enumerate(roles)
        ),
        choices="".join(
            f'    chosen[{index}] = $test$plusargs("{role}") != 0;\n'
            for index, role in enumerate(roles)
        ),
    )
    front_end = {}
    if _ANALOG in modules:
        widths = {port.name: port.width for port in modules[_ANALOG]}
        front_end[f"tb/{c.name}_tb_front_end.v"] = fill(
            "tb_front_end.v",
            **{**c.model_dump(), "dacs": widths["dac_code"] // c.coeff_bits},
            sample_field_bits=c.sample_field_bits,
            group_bits=widths["dac_group"],
        )
    return {
        f"tb/{c.name}_tb.v": bench,
        f"tb/{c.name}_tb_check.v": fill("tb_check.v", name=c.name),
        **front_end,
        **{f"tb/{c.name}_{stream}.mem": text for stream, text in vectors.texts.items()},
        "tb/run.sh": fill("run.sh", name=c.name, plusargs=plusargs),
    }


def _bench(c: Config, index: int, role: str, ports: Sequence[Port], vectors: Vectors) -> str:
    """One core and its checker, with the wires between them."""
    analog, takes, gives = role == _ANALOG, ROLES[role].takes or "samples", ROLES[role].gives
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
        "BAD_FRAME": int(c.use_tlast and not analog),
        "STALLS": "STALLS",
        "TIMED": int(not analog),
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
        f"\n{wires}  {c.name}_{'tb_front_end' if analog else role} {role} {_listed(nets)};\n"
        f"  {c.name}_tb_check #{_listed(parameters)} {role}_check {_listed(checker)};\n"
    )


def _listed(connections: Mapping[str, object]) -> str:
    return "(\n" + ",\n".join(f"    .{key}({net})" for key, net in connections.items()) + "\n  )"

"""The Verilog around the two cores of a co-simulation. It wakes Python only for a change."""

from __future__ import annotations

from .. import limits
from ..config import Config
from ..cores import ComparatorSampler, Recovery
from ..export.axi import AxiCore
from ..export.ports import ports_of
from ..export.verilog import core_module

TOP = "hcs_hw_cosim"
#: The low bits of `change`. Above them are 16 bits of `dac_group`, and then the clock's number.
FLAGS = ("hold", "integrator_reset", "integrate", "strobe", "frame_error", "new_codes")
GROUP_BITS = 16
#: `dac_code` is read in slices, because Verilator cuts a wider value short.
SLICE_BITS = limits.MAX_PORT_BITS

_BODY = """\
  // The comparator's delay, in whole clocks.
  reg [{delay}:0] earlier = 0;
  wire [{delay} + 1:0] underway = {{earlier, decision}};
  always @(posedge aclk) earlier <= underway[{delay}:0];
  assign comparator = underway[{delay}];
  assign enable = 1'b1;
  assign codes_tready = 1'b1;

  reg [47:0] clock = 0;
  reg [{code_bits} - 1:0] old_codes = 0;
  reg [63 + {flag_bits}:0] change = 0;
  wire [15:0] group = dac_group;
  wire new_codes = dac_code != old_codes;
  wire [15 + {flag_bits}:0] pins = {{group, {flags}}};
  always @(negedge aclk) if (running) begin
    clock <= clock + 1;
    old_codes <= dac_code;
    if (new_codes || pins[3:0] != change[3:0] || group != change[{flag_bits} +: 16])
      change <= {{clock + 48'd1, pins}};
  end
"""
_BEATS = """\
  reg [{width} + 1:0] {stream}_beat = 0;
  always @(posedge aclk) if ({stream}_tvalid && {stream}_tready)
    {stream}_beat <= {{{stream}_tdata, {stream}_tlast, ~{stream}_beat[0]}};
"""


def sources(config: Config, delay: int) -> dict[str, str]:
    """The two cores as `hcs-hw generate` writes them and the top module, by file name.

    `delay` whole clocks lie between the top's `decision` and the comparator's pin.
    """
    cores = {
        "comparator_sampler": AxiCore(ComparatorSampler(config)),
        "recovery": AxiCore(Recovery(config)),
    }
    files = {f"{role}.v": core_module(config, role, core) for role, core in cores.items()}
    return {**files, "harness.v": _top(config, cores, delay)}


def _top(config: Config, cores: dict[str, AxiCore], delay: int) -> str:
    renamed = {
        "comparator_sampler": {"m_axis": "bits"},
        "recovery": {"s_axis": "bits", "m_axis": "codes", "frame_error": "recovery_error"},
    }
    widths, instances = {}, []
    for role, core in cores.items():
        connections = []
        for port in ports_of(core):
            net = port.name
            for old, new in renamed[role].items():
                net = net.replace(old, new)
            widths[net] = port.width
            connections.append(f".{port.name}({net})")
        instances.append(f"  {config.name}_{role} {role} ({', '.join(connections)});\n")
    inputs = ("aclk", "aresetn", "running", "decision")
    wires = [f"  wire [{w - 1}:0] {net};\n" for net, w in widths.items() if net not in inputs]
    code_bits = widths["dac_code"]
    for index, low in enumerate(range(0, code_bits, SLICE_BITS)):
        size = min(SLICE_BITS, code_bits - low)
        wires.append(f"  wire [{size - 1}:0] slice{index} = dac_code[{low} +: {size}];\n")
    flags = ", ".join(reversed(FLAGS))
    body = _BODY.format(delay=delay, code_bits=code_bits, flags=flags, flag_bits=len(FLAGS))
    beats = [
        _BEATS.format(stream=name, width=widths[f"{name}_tdata"]) for name in ("bits", "codes")
    ]
    head = f"`timescale 1ns / 1ps\nmodule {TOP} (input {', '.join(inputs)});\n"
    return "".join([head, *wires, *instances, body, *beats, "endmodule\n"])

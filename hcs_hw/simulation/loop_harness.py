"""The Verilog around the two cores of a co-simulation. It wakes Python only for a change."""

from __future__ import annotations

from .. import limits
from ..design.chains import AnalogChain
from ..export.ports import wires
from ..export.verilog import chain_body, module_files
from .beats import recorders

TOP = "hcs_hw_cosim"
#: The low bits of `change`. Above them are 16 bits of `dac_group`, and then the clock's number.
FLAGS = ("hold", "integrator_reset", "integrate", "strobe", "comparator_sampler_error", "new_codes")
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
  assign m_axis_tready = 1'b1;
  reg [31:0] frames_out = 0;
  always @(posedge aclk) if (m_axis_tvalid && m_axis_tlast) frames_out <= frames_out + 1;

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


def sources(chain: AnalogChain, delay: int) -> dict[str, str]:
    """The cores as `hcs-hw generate` writes them and the top module, by file name.

    `delay` whole clocks lie between the top's `decision` and the comparator's pin.
    """
    ports, nets = chain.ports[2:], {port.name: port.name for port in chain.ports}
    code_bits = next(port.width for port in ports if port.name == "dac_code")
    text = f"`timescale 1ns / 1ps\nmodule {TOP} (input aclk, aresetn, running, decision);\n"
    text += wires(ports, nets) + chain_body(chain) + recorders(chain)
    for index, low in enumerate(range(0, code_bits, SLICE_BITS)):
        size = min(SLICE_BITS, code_bits - low)
        text += f"  wire [{size - 1}:0] slice{index} = dac_code[{low} +: {size}];\n"
    flags = ", ".join(reversed(FLAGS))
    text += _BODY.format(delay=delay, code_bits=code_bits, flags=flags, flag_bits=len(FLAGS))
    return {**module_files(chain.cores), "harness.v": f"{text}endmodule\n"}

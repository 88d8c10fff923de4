"""Registers around a module, so that it is timed as inside a user's design, on four pins."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

#: The harness's module, and the name in it of the module under test.
HARNESS, CORE = "timing_harness", "core"


def harness(top: str, ports: Mapping[str, Any]) -> str:
    """Verilog that holds the module `top`, whose `ports` are as in Yosys' JSON.

    Each input bit comes from its own stage of a shift register. Each output bit goes through an
    XOR into its own stage of another. So every port is timed, however wide it is.
    """
    nets = {"aclk": "aclk", "aresetn": "port_reset"}
    widths = {"input": 0, "output": 0}
    for name, port in ports.items():
        if name not in nets:
            side, width = port["direction"], len(port["bits"])
            nets[name] = f"{'port_inputs' if side == 'input' else 'given'}[{widths[side]}+:{width}]"
            widths[side] += width
    last_in, last_out = (max(width, 1) - 1 for width in widths.values())
    return f"""\
module {HARNESS} (input aclk, input reset_pin, input data_pin, output result_pin);
  reg reset_in, port_reset, data_in, result_out;
  reg [{last_in}:0] port_inputs;
  reg [{last_out}:0] port_outputs;
  wire [{last_out}:0] given;
  // One more register at each pin keeps the others from being pulled to the chip's edge.
  always @(posedge aclk) begin
    {{port_reset, reset_in}} <= {{reset_in, reset_pin}};
    {{port_inputs, data_in}} <= {{port_inputs, data_in, data_pin}};
    {{result_out, port_outputs}} <= {{port_outputs, 1'b0}} ^ given;
  end
  assign result_pin = result_out;
  {top} {CORE} ({", ".join(f".{name}({nets[name]})" for name in ports)});
endmodule
"""

"""The Verilog around `<name>_top` that plays a file of samples and records bits and codes."""

from __future__ import annotations

from ..config import Config
from ..cores.schedule import recovery_schedule, sampler_schedule
from .beats import BITS, CODES, SAMPLES

WAVEFORM = "waveform.vcd"


def patience(config: Config) -> int:
    """Clocks without a finished frame after which the cores count as hung."""
    schedules = sampler_schedule(config), recovery_schedule(config)
    return 100 + 4 * sum(s.steps + s.latency + s.clocks_per_frame for s in schedules)


def harness(config: Config) -> str:
    """The module `harness`. It stops after `+frames=N`, and prints a line for each one.

    Verilator drives its clock from C++, which is much faster than a delay in Verilog.
    """
    sample, codes = config.sample_field_bits, config.code_field_bits * config.codes_per_beat
    user = " .m_axis_tuser()," if config.user_field_bits else ""
    return f"""\
`timescale 1ns / 1ps
`ifdef VERILATOR
module harness (input wire aclk);
`else
module harness;
  reg aclk = 0;
  always #5 aclk = !aclk;
  initial if ($test$plusargs("waveform")) begin
    $dumpfile("{WAVEFORM}");
    $dumpvars(0, top);
  end
`endif
  reg aresetn = 0, offered = 0;
  reg [{sample + 7}:0] beat = 0, next;
  reg [63:0] waited = 0;
  wire [{codes - 1}:0] data;
  wire taken, valid, last;
  integer samples, bits, codes, frames, found;

  {config.name}_top top (
    .aclk(aclk), .aresetn(aresetn), .frame_error(),
    .s_axis_tdata(beat[{sample - 1}:0]), .s_axis_tlast(beat[{sample}]),
    .s_axis_tvalid(offered), .s_axis_tready(taken),{user}
    .m_axis_tdata(data), .m_axis_tlast(last), .m_axis_tvalid(valid), .m_axis_tready(1'b1)
  );

  always @(posedge aclk) begin
    if (!aresetn) begin
      found = $value$plusargs("frames=%d", frames);
      samples = $fopen("{SAMPLES}", "r");
      bits = $fopen("{BITS}", "w");
      codes = $fopen("{CODES}", "w");
    end
    aresetn <= 1;
    waited <= waited + 1;
    if (!offered || taken) begin
      found = $feof(samples) ? 0 : $fscanf(samples, "%h", next);
      offered <= found == 1;
      beat <= next;
    end
    if (top.bits_tvalid && top.bits_tready)
      $fwrite(bits, "%h\\n", {{7'b0, top.bits_tlast, top.bits_tdata}});
    if (valid) $fwrite(codes, "%h\\n", {{7'b0, last, data}});
    if (valid && last) begin
      frames = frames - 1;
      waited <= 0;
      $display("frame");
      $fflush(32'h80000001);
    end
    if (frames == 0 || waited == 64'd{patience(config)}) begin
      $fclose(bits);
      $fclose(codes);
      $display("finished");
      $finish;
    end
  end
endmodule
"""

"""cocotb benches for the Verilog, and the parts to build your own. See docs/verification.md."""

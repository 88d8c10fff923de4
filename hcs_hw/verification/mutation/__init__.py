"""Plants faults in the exported Verilog, and counts those that `verify` finds."""

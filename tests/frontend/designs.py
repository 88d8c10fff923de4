"""Comparator samplers of every shape, for the tests of the core and of its Verilog."""

DESIGNS = {
    "minimum": dict(n=1, m=1, k=2, sample_bits=1, coeff_bits=2, dacs=1),
    "serial": dict(n=5, m=21, dacs=1, word_bits=8, comparator_latency=1),
    "short-group": dict(n=11, m=19, dacs=4, coeff_bits=5, word_bits=8, comparator_latency=9),
    "two-groups": dict(n=6, m=17, dacs=3, word_bits=16, free_running=True, sync_stages=3),
    "parallel": dict(n=7, m=40, dacs=16, word_bits=8, comparator_latency=2),
    "slow": dict(
        n=4, m=9, dacs=4, track_clocks=5, reset_clocks=2, settle_clocks=3, strobe_clocks=4
    ),
    "iid": dict(n=5, m=33, dacs=2, matrix="iid", free_running=True, ram_style="distributed"),
    "many-groups": dict(n=70, m=3, dacs=2, coeff_bits=16, sample_bits=32),
    "dyadic-minimum": dict(matrix="dyadic", n=1, m=1, dacs=1),
    "dyadic-parallel": dict(matrix="dyadic", n=11, m=70, dacs=11, word_bits=8),
    "dyadic-groups": dict(matrix="dyadic", n=67, m=5, dacs=16, coeff_bits=12),
    "dyadic-serial": dict(matrix="dyadic", n=3, m=9, dacs=1, ram_style="distributed"),
    "dyadic-stored": dict(matrix="dyadic", n=7, m=9, dacs=3),
    "basis": dict(n=8, m=12, dacs=8, basis="dct", free_running=True, comparator_latency=40),
}

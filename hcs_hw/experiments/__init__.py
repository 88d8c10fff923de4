"""Seeded sweeps that reproduce the paper's section 5 and measure its other claims."""

#: What each experiment shows. `catalog.py` holds their code, which is slow to import.
SUMMARIES = {
    "phase": "error and time over K/n and m/n (section 5.1)",
    "phase-noisy": "the same with noise (5.2)",
    "measurements": "error and time against m, with noise (5.3)",
    "consistency": "angular against Hamming error (5.4)",
    "iterations": "whether HCS shortens BIHT (5.4)",
    "scaling": "what a fixed m gives as n grows",
    "theorem2": "codes against their exact distribution and Theorem 2",
    "corollary2": "failures at the m that Corollary 2 asks for",
    "matrix": "the sliding matrix against the paper's iid one",
    "dequantizers": "biht against plain BIHT, for each k",
    "ecg": "each dequantiser and basis on the ECG",
    "planner": "planned against measured SNR",
}

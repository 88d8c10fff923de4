"""The paper's distributions, bounds and error measures as functions. Codes run from 0."""

from .bounds import (
    angular_bound,
    embedding_measurements,
    hamming_bound,
    hamming_tail_bound,
    measurements_needed,
    wrong_code_bound,
)
from .distribution import code_distribution, mismatch_rate
from .measures import angular_error, hamming_error, quantized_error

__all__ = [
    "angular_bound",
    "angular_error",
    "code_distribution",
    "embedding_measurements",
    "hamming_bound",
    "hamming_error",
    "hamming_tail_bound",
    "measurements_needed",
    "mismatch_rate",
    "quantized_error",
    "wrong_code_bound",
]

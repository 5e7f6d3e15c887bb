"""Logarithms and an exponential in plain arithmetic, for use inside kernels.

A call into the C library stops a loop from vectorising. These do not, and are good to about 1e-15.
"""

import math
from typing import Any

import numpy as np

from iqa_core.imaging.image import Plane
from iqa_core.kernels.jit import kernel

_FRACTION_BITS = 52
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_SAFE_RUN = 1024  # So many factors in [√½, √2) can be multiplied without overflow.

# Series coefficients, highest power first.
_ATANH = tuple(2 / math.log(2) / n for n in range(19, 0, -2))
_EXP = tuple(1 / math.factorial(n) for n in range(12, -1, -1))


@kernel
def split(value: float) -> tuple[float, Any]:
    """(m, e) with value = m·2ᵉ and √½ ≤ m < √2, for a positive, finite, normal value."""
    bits = np.float64(value).view(np.int64)
    exponent = (bits - _ROOT_HALF_BITS) >> _FRACTION_BITS
    return np.int64(bits - (exponent << _FRACTION_BITS)).view(np.float64), exponent


@kernel
def log2(value: float) -> float:
    """The binary logarithm of a positive, finite, normal value."""
    mantissa, exponent = split(value)
    t = (mantissa - 1.0) / (mantissa + 1.0)
    series = 0.0
    for coefficient in _ATANH:
        series = series * (t * t) + coefficient
    return exponent + t * series


@kernel
def sum_of_log2(values: Plane) -> float:
    """Σ log₂ of positive, finite, normal values, with one logarithm for every thousand of them."""
    total = 0.0
    for start in range(0, values.size, _SAFE_RUN):
        run = values[start : start + _SAFE_RUN]
        product, exponents = 1.0, 0
        for j in range(run.size):
            mantissa, exponent = split(run[j])
            product *= mantissa
            exponents += exponent
        total += exponents + math.log2(product)
    return total


@kernel
def small_exp(x: float) -> float:
    """eˣ for |x| ≤ 5, as the 16th power of a Taylor series."""
    series = 0.0
    for coefficient in _EXP:
        series = series * (x / 16) + coefficient
    return series**16

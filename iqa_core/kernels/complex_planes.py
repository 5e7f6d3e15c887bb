"""Two loops over complex planes, where NumPy would need several passes and casts."""

import math

import numpy as np
from numpy.typing import NDArray

from iqa_core.kernels.jit import kernel

Array = NDArray[np.float64]
Complex = NDArray[np.complexfloating]


@kernel
def multiply(values: Complex, first: Array, second: Array, out: Complex) -> None:
    """Put `values` times two real planes into `out`, whose rows may be longer."""
    for i in range(values.shape[0]):
        for j in range(values.shape[1]):
            factor = first[i, j] * second[i, j]
            out[i, j] = complex(values[i, j].real * factor, values[i, j].imag * factor)


def phase_sums(planes: Complex) -> Array:
    """Three maps for a stack of planes z with sum s: |s|, Σ|z|, and Σ|Im(z·s*)|, the spread about s."""
    out = np.empty((3, *planes.shape[1:]))
    _fill(tuple(planes), out)  # A tuple's length is part of its type, so the loops over it are unrolled.
    return out


@kernel
def _fill(planes: tuple[Complex, ...], out: Array) -> None:
    for i in range(out.shape[1]):
        for j in range(out.shape[2]):
            real = imaginary = lengths = spread = 0.0
            for k in range(len(planes)):
                z = planes[k][i, j]
                real += z.real
                imaginary += z.imag
                lengths += math.sqrt(z.real * z.real + z.imag * z.imag)
            for k in range(len(planes)):
                z = planes[k][i, j]
                spread += abs(z.imag * real - z.real * imaginary)
            out[0, i, j] = math.sqrt(real * real + imaginary * imaginary)
            out[1, i, j] = lengths
            out[2, i, j] = spread

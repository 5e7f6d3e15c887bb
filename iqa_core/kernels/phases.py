"""How far some complex numbers point the same way. One pass here stands for a dozen of NumPy's."""

import math

import numpy as np
from numpy.typing import NDArray

from iqa_core.kernels.jit import kernel

Array = NDArray[np.float64]
Complex = NDArray[np.complexfloating]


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

"""Filtering a spectrum into a buffer, where NumPy would need several passes and casts."""

import numpy as np
from numpy.typing import NDArray

from iqa_core.imaging.kernels.jit import kernel

Array = NDArray[np.float64]
Complex = NDArray[np.complexfloating]


@kernel
def multiply(values: Complex, first: Array, second: Array, scale: float, out: Complex) -> None:
    """Put `values` times two real planes and a `scale` into `out`, whose rows may be longer."""
    for i in range(values.shape[0]):
        for j in range(values.shape[1]):
            factor = first[i, j] * second[i, j] * scale
            out[i, j] = complex(values[i, j].real * factor, values[i, j].imag * factor)

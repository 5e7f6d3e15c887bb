"""Loops over 8-bit pixels, which NumPy would first have to widen."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from iqa_core.imaging.kernels.correlation import OUTSIDE, Indices
from iqa_core.imaging.kernels.jit import kernel

_RUN = 2**15  # 255² times this is below 2³¹.


@kernel
def mix(samples: NDArray[Any], weights: tuple[float, float, float], offset: float, out: NDArray[Any]) -> None:
    """A weighted sum of every three samples, plus `offset`. An integer `out` cuts off the fraction."""
    for i in range(out.size):
        red, green, blue = samples[3 * i], samples[3 * i + 1], samples[3 * i + 2]
        out[i] = weights[0] * red + weights[1] * green + weights[2] * blue + offset


@kernel
def block_sums(lines: NDArray[Any], rows: Indices, columns: Indices, side: int, out: NDArray[Any]) -> None:
    """Three interleaved channels summed over square blocks. `rows` and `columns` say where each pixel is."""
    line = np.empty(lines.shape[1])
    for i in range(out.shape[1]):
        for k in range(line.size):
            line[k] = 0.0
        for a in range(side * i, side * (i + 1)):
            if rows[a] != OUTSIDE:
                row = lines[rows[a]]
                for k in range(line.size):
                    line[k] += row[k]
        for j in range(out.shape[2]):
            red = green = blue = 0.0
            for b in range(side * j, side * (j + 1)):
                column = columns[b]
                if column != OUTSIDE:
                    red += line[3 * column]
                    green += line[3 * column + 1]
                    blue += line[3 * column + 2]
            out[0, i, j], out[1, i, j], out[2, i, j] = red, green, blue


@kernel
def sum_of_squared_differences(x: NDArray[np.uint8], y: NDArray[np.uint8]) -> int:
    """The exact sum, taken in runs that fit 32-bit integers, as those vectorise far better than floats."""
    total = 0
    for start in range(0, x.size, _RUN):
        first, second, run = x[start : start + _RUN], y[start : start + _RUN], np.int32(0)
        for j in range(first.size):
            error = np.int32(np.int32(first[j]) - np.int32(second[j]))
            run = np.int32(run + np.int32(error * error))
        total += int(run)
    return total

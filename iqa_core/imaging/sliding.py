"""A separable window slid down a plane from inside a kernel, one row at a time.

The caller writes each new row into a ring that holds as many rows as there are taps: row i goes to
place i mod size. A row may be several maps laid end to end, such as x, y and their products; they are
then filtered in one sweep.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from iqa_core.imaging.filters import gaussian_taps
from iqa_core.imaging.image import Plane
from iqa_core.kernels.jit import kernel

_LINE = 8  # Samples in a cache line.
_WIDEST_STRIP = 256


class Window(NamedTuple):
    """The taps of one axis, in the form that `slide` takes."""

    #: A tuple's length is part of its type, so that the loops over a window are unrolled.
    taps: tuple[float, ...]
    #: The taps twice over. A slice of this lines them up with the ring, however far that has turned.
    repeated: Plane


def gaussian_window(size: int, sigma: float) -> Window:
    """`filters.gaussian_taps` as a `Window`."""
    taps = gaussian_taps(size, sigma)
    return Window(tuple(taps.tolist()), np.tile(taps, 2))


@kernel
def strip_width(columns: int) -> int:
    """Cuts the columns of a map into equal strips, so narrow that a strip's ring stays in the cache."""
    strips = (columns + _WIDEST_STRIP - 1) // _WIDEST_STRIP
    return (columns + strips - 1) // strips


@kernel
def aligned_rows(count: int, length: int) -> Plane:
    """Zeroed rows of at least `length` samples, each an odd number of whole cache lines.

    Rows a power of two apart would compete for the same few places in the cache.
    """
    stride = (length // _LINE + 1 | 1) * _LINE
    store = np.zeros(count * stride + _LINE)
    skip = _LINE - np.int64(store.ctypes.data) // store.itemsize % _LINE
    return store[skip : skip + count * stride].reshape(count, stride)


@kernel
def slide(ring: Plane, newest: int, window: Window, line: Plane, out: Plane) -> None:
    """Filter the ring, which ends with row `newest` of the plane, down into `line` and across into `out`."""
    size, taps = len(window.taps), window.repeated
    turned = taps[size - 1 - newest % size :]
    for j in range(line.size):
        total = 0.0
        for k in range(size):
            total += turned[k] * ring[k, j]
        line[j] = total
    for j in range(line.size - size + 1):
        total = 0.0
        for k in range(size):
            total += taps[k] * line[j + k]
        out[j] = total


@kernel
def load_products(x: NDArray[Any], y: NDArray[Any], out: Plane) -> None:
    """Lay the rows x, y, x², y² and xy end to end."""
    n = x.size
    xs, ys, xx, yy, xy = out[:n], out[n:], out[2 * n :], out[3 * n :], out[4 * n :]
    for j in range(n):
        a, b = np.float64(x[j]), np.float64(y[j])
        xs[j], ys[j], xx[j], yy[j], xy[j] = a, b, a * a, b * b, a * b


@kernel
def second_moments(means: Plane, n: int, j: int) -> tuple[float, float, float]:
    """The two variances and the covariance in column j, from filtered `load_products` of length n."""
    mean_x, mean_y = means[j], means[np.uint64(n + j)]
    xx, yy, xy = means[np.uint64(2 * n + j)], means[np.uint64(3 * n + j)], means[np.uint64(4 * n + j)]
    return xx - mean_x * mean_x, yy - mean_y * mean_y, xy - mean_x * mean_y

"""A separable window slid down a plane from inside a kernel, one row at a time.

The caller writes each new row into a ring that holds as many rows as there are taps. A row may be
several maps laid end to end, such as x, y and their products; they are then filtered in one sweep.
The taps are a tuple, so the loops over them are unrolled for each length.
"""

import numpy as np

from iqa_core.imaging.filters import gaussian_taps
from iqa_core.imaging.image import Plane
from iqa_core.support.jit import kernel

Taps = tuple[float, ...]

_LINE = 8  # Samples in a cache line.


def gaussian_window(size: int, sigma: float) -> Taps:
    """`filters.gaussian_taps` as a tuple."""
    return tuple(gaussian_taps(size, sigma).tolist())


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
def slide(ring: Plane, oldest: int, taps: Taps, line: Plane, out: Plane) -> None:
    """Filter the ring down from row `oldest` into `line`, and that across into `out` (valid part)."""
    size = len(taps)
    for j in range(line.size):
        total = 0.0
        for k in range(size):
            total += taps[k] * ring[(oldest + k) % size, j]
        line[j] = total
    for j in range(line.size - size + 1):
        total = 0.0
        for k in range(size):
            total += taps[k] * line[j + k]
        out[j] = total

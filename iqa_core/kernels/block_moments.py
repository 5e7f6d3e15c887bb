"""The first four moments of overlapping square blocks, assembled from those of 4x4 tiles.

Everything is taken about a mean, since raw fourth powers would cancel to noise where a plane is smooth.
"""

import numpy as np
from numpy.typing import NDArray

from iqa_core.kernels.jit import kernel

Array = NDArray[np.float64]

TILE = 4


def block_moments(plane: Array, side: int) -> Array:
    """The mean and the central moments of order 2, 3 and 4, as four maps. `side` is a multiple of 4.

    Entry (i, j) is of the block whose top-left corner is at (4i, 4j). Only whole blocks are kept.
    """
    rows, columns, count = plane.shape[0] // TILE, plane.shape[1] // TILE, side // TILE
    tiles = np.empty((4, rows, columns))
    _tile_moments(np.require(plane, np.float64, ["C", "W"]), tiles)
    tall, blocks = np.zeros((2, 4, rows * columns))
    _pool(tiles.reshape(4, -1), count, columns, tall)
    _pool(tall, count, 1, blocks)
    return blocks.reshape(tiles.shape)[:, : rows - count + 1, : columns - count + 1]


@kernel
def _tile_moments(plane: Array, out: Array) -> None:
    for i in range(out.shape[1]):
        for j in range(out.shape[2]):
            mean = m2 = m3 = m4 = 0.0
            for a in range(TILE):
                for b in range(TILE):
                    mean += plane[TILE * i + a, TILE * j + b] / TILE**2
            for a in range(TILE):
                for b in range(TILE):
                    d = plane[TILE * i + a, TILE * j + b] - mean
                    m2 += d * d / TILE**2
                    m3 += d * d * d / TILE**2
                    m4 += d * d * d * d / TILE**2
            out[0, i, j], out[1, i, j], out[2, i, j], out[3, i, j] = mean, m2, m3, m4


@kernel
def _pool(groups: Array, count: int, step: int, out: Array) -> None:
    """Add to `out` the moments of each run of `count` equal groups that lie `step` apart."""
    size, share = groups.shape[1] - (count - 1) * step, 1 / count
    for k in range(count):
        means = groups[0, k * step :]
        for j in range(size):
            out[0, j] += share * means[j]
    for k in range(count):
        start = k * step
        means, m2, m3, m4 = groups[0, start:], groups[1, start:], groups[2, start:], groups[3, start:]
        for j in range(size):
            d = means[j] - out[0, j]
            out[1, j] += share * (m2[j] + d * d)
            out[2, j] += share * (m3[j] + d * (3 * m2[j] + d * d))
            out[3, j] += share * (m4[j] + d * (4 * m3[j] + d * (6 * m2[j] + d * d)))

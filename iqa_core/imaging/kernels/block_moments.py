"""The first four moments of overlapping square blocks, assembled from those of 4x4 tiles.

Everything is taken about a mean, since raw fourth powers would cancel to noise where a plane is smooth.
"""

import numpy as np
from numpy.typing import NDArray

from iqa_core.imaging.kernels.jit import kernel

Array = NDArray[np.float64]

TILE = 4


def block_moments(plane: Array, side: int) -> Array:
    """The mean and the central moments of order 2, 3 and 4, as four maps. `side` is a multiple of 4.

    Entry (i, j) is of the block whose top-left corner is at (4i, 4j). Only whole blocks are kept.
    """
    rows, columns, count = plane.shape[0] // TILE, plane.shape[1] // TILE, side // TILE
    tiles = np.empty((4, rows, columns))
    _tile_moments(np.require(plane, np.float64, ["C", "W"]), tiles)
    tall = np.empty((4, rows - count + 1, columns))
    _pool(tiles, (0,) * count, tuple(range(count)), tall)
    blocks = np.empty((4, rows - count + 1, columns - count + 1))
    _pool(tall, tuple(range(count)), (0,) * count, blocks)
    return blocks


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
def _pool(groups: Array, right: tuple[int, ...], down: tuple[int, ...], out: Array) -> None:
    """The moments of the union of the equal groups that lie so far to the `right` of each and `down`."""
    share = 1 / len(down)
    for i in range(out.shape[1]):
        for j in range(out.shape[2]):
            mean = m2 = m3 = m4 = 0.0
            for k in range(len(down)):
                mean += share * groups[0, np.uint64(i + down[k]), np.uint64(j + right[k])]
            for k in range(len(down)):
                a, b = np.uint64(i + down[k]), np.uint64(j + right[k])
                d, g2, g3, g4 = groups[0, a, b] - mean, groups[1, a, b], groups[2, a, b], groups[3, a, b]
                m2 += share * (g2 + d * d)
                m3 += share * (g3 + d * (3 * g2 + d * d))
                m4 += share * (g4 + d * (4 * g3 + d * (6 * g2 + d * d)))
            out[0, i, j], out[1, i, j], out[2, i, j], out[3, i, j] = mean, m2, m3, m4

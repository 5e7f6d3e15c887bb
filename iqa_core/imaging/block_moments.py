"""Moments of overlapping square blocks on a 4-pixel lattice, assembled from 4x4 tiles.

Moments are arrays (rows, 4, columns): the mean, then the central moments of order 2, 3 and 4. Groups are
merged about their own means, since raw fourth powers would cancel to noise where a plane is smooth.
"""

import numpy as np

from iqa_core.imaging.borders import frozen
from iqa_core.imaging.image import Plane
from iqa_core.kernels.jit import kernel

TILE = 4


def block_moments(plane: Plane, side: int) -> Plane:
    """The moments of the block of `side` 4, 8 or 16 whose top-left corner is at (4i, 4j).

    There is an entry for every tile. Those whose blocks would leave the plane are finite but meaningless.
    """
    moments = np.empty((plane.shape[0] // TILE, 4, plane.shape[1] // TILE))
    _fill_tiles(frozen(plane), moments)
    merge_tiles(moments, side // TILE)
    return moments


@kernel
def _fill_tiles(plane: Plane, moments: Plane) -> None:
    for i in range(moments.shape[0]):
        rows, out = plane[TILE * i : TILE * (i + 1)], moments[i]
        for j in range(out.shape[1]):
            mean = m2 = m3 = m4 = 0.0
            for a in range(TILE):
                for b in range(TILE):
                    mean += rows[a, TILE * j + b]
            mean /= TILE**2
            for a in range(TILE):
                for b in range(TILE):
                    d = rows[a, TILE * j + b] - mean
                    m2 += d * d
                    m3 += d * d * d
                    m4 += (d * d) * (d * d)
            out[0, j], out[1, j], out[2, j], out[3, j] = mean, m2 / TILE**2, m3 / TILE**2, m4 / TILE**2


@kernel
def _merge(a: Plane, b: Plane, step: int, out: Plane) -> None:
    """Merge each group of the row `a` with the group of equal size `step` places further on in `b`."""
    b1, b2, b3, b4 = b[0, step:], b[1, step:], b[2, step:], b[3, step:]
    for j in range(b1.size):
        d, second = (b1[j] - a[0, j]) / 2, (a[1, j] + b2[j]) / 2
        third = (a[2, j] + b3[j]) / 2 + 1.5 * d * (b2[j] - a[1, j])
        fourth = (a[3, j] + b4[j]) / 2 + 2 * d * (b3[j] - a[2, j]) + d * d * (6 * second + d * d)
        out[0, j], out[1, j], out[2, j], out[3, j] = a[0, j] + d, second + d * d, third, fourth


@kernel
def merge_tiles(moments: Plane, tiles: int) -> None:
    """Turn the moments of tiles into those of blocks of 2 or 4 `tiles` a side, in place."""
    spare = np.zeros(moments.shape[1:])
    step = 1
    while step < tiles:
        for i in range(moments.shape[0] - step):
            _merge(moments[i], moments[i + step], 0, spare)
            _merge(spare, spare, step, moments[i])
        step *= 2

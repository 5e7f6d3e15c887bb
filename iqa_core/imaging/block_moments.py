"""Moments of overlapping square blocks on a 4-pixel lattice, assembled from 4x4 tiles.

Moments are arrays (4, rows, columns): the mean, then the central moments of order 2, 3 and 4. Groups are
merged about their own means, since raw fourth powers would cancel to noise where a plane is smooth.
"""

import math

import numpy as np

from iqa_core.imaging.frequency import Spectrum
from iqa_core.imaging.image import Plane
from iqa_core.support.jit import kernel

TILE = 4


@kernel
def _tile_row(rows: Plane, mean: Plane, second: Plane, third: Plane, fourth: Plane) -> None:
    for j in range(mean.size):
        total = 0.0
        for a in range(TILE):
            for b in range(TILE):
                total += rows[a, TILE * j + b]
        mean[j] = total / TILE**2
    for j in range(mean.size):
        m2 = m3 = m4 = 0.0
        for a in range(TILE):
            for b in range(TILE):
                d = rows[a, TILE * j + b] - mean[j]
                m2 += d * d
                m3 += d * d * d
                m4 += (d * d) * (d * d)
        second[j], third[j], fourth[j] = m2 / TILE**2, m3 / TILE**2, m4 / TILE**2


@kernel
def _tiles(plane: Plane, out: Plane) -> None:
    for i in range(out.shape[1]):
        _tile_row(plane[TILE * i : TILE * (i + 1)], out[0, i], out[1, i], out[2, i], out[3, i])


@kernel
def _magnitude_tiles(response: Spectrum, out: Plane) -> None:
    rows = np.empty((TILE, TILE * out.shape[2]))
    for i in range(out.shape[1]):
        for a in range(TILE):
            source = response[TILE * i + a]
            for j in range(rows.shape[1]):
                rows[a, j] = math.sqrt(source[j].real ** 2 + source[j].imag ** 2)
        _tile_row(rows, out[0, i], out[1, i], out[2, i], out[3, i])


@kernel
def _merge(moments: Plane, step: int) -> None:
    """Merge each group, in place, with the group of equal size that lies `step` elements further on."""
    size = moments.shape[1] - step
    chunk = np.empty((4, 256))  # A copy of the partners, so that the loop below vectorises.
    for start in range(0, size, chunk.shape[1]):
        count = min(chunk.shape[1], size - start)
        for order in range(4):
            partners = moments[order, start + step :]
            for j in range(count):
                chunk[order, j] = partners[j]
        m1, m2, m3, m4 = moments[0, start:], moments[1, start:], moments[2, start:], moments[3, start:]
        for j in range(count):
            d = (chunk[0, j] - m1[j]) / 2
            second = (m2[j] + chunk[1, j]) / 2
            m4[j] = (m4[j] + chunk[3, j]) / 2 + 2 * d * (chunk[2, j] - m3[j]) + d * d * (6 * second + d * d)
            m3[j] = (m3[j] + chunk[2, j]) / 2 + 1.5 * d * (chunk[1, j] - m2[j])
            m2[j] = second + d * d
            m1[j] += d


def block_moments(samples: Plane | Spectrum, side: int) -> Plane:
    """The moments of the block of `side` 4, 8, 16, ... whose top-left corner is at (4i, 4j).

    Complex samples stand for their magnitudes. The result has an entry for every tile. Its last
    `side / 4 − 1` rows and columns, whose blocks would leave the plane, are finite but meaningless.
    """
    moments = np.empty((4, samples.shape[0] // TILE, samples.shape[1] // TILE))
    (_magnitude_tiles if np.iscomplexobj(samples) else _tiles)(samples, moments)
    step = 1
    while step * TILE < side:
        _merge(moments.reshape(4, -1), step)
        _merge(moments.reshape(4, -1), step * moments.shape[2])
        step *= 2
    return moments

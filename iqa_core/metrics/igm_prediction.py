"""IGM's model of what the eye expects at each pixel: a non-local mean that respects edges."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from iqa_core.imaging.colour import grey
from iqa_core.imaging.edges import Mask, canny
from iqa_core.imaging.image import Image, Plane, derived
from iqa_core.kernels.jit import kernel

# From the authors' program, version 1.0.
SEARCH = 10  # Neighbours lie up to this far away along each axis.
PATCH = 3  # They are compared over patches of this radius.
BANDWIDTH = 800.0  # The mean squared difference at which a weight falls to 1/e.
SAME_SIDE = 10.0  # The gain of a neighbour that, like the pixel, is or is not on an edge.
OWN_WEIGHT = 0.01  # The least weight of the pixel itself.
EDGE_SIGMA, EDGE_THRESHOLDS = 2**0.5, (0.08, 0.2)

_MARGIN = SEARCH + PATCH
_SIDE = 2 * PATCH + 1
_TILE = (40, 512)  # The three running sums of a tile stay in the processor's cache.
_SQUARINGS = 6
_RATE = -1 / (_SIDE**2 * BANDWIDTH * 2**_SQUARINGS)


@kernel
def _slide(
    columns: NDArray[Any], pixels: NDArray[Any], entering: int, leaving: int, shift: int, drop: bool
) -> None:
    """Move the sums of squared differences in each column of the patches down by a row."""
    # Unsigned indices spare the test for negative ones, which would keep the loops from vectorising.
    new, new_other = np.uint64(entering), np.uint64(entering + shift)
    old, old_other = np.uint64(leaving), np.uint64(leaving + shift)
    for j in range(np.uint64(columns.size)):
        gained, lost = pixels[new + j] - pixels[new_other + j], pixels[old + j] - pixels[old_other + j]
        columns[j] += gained * gained - (lost * lost if drop else 0)


@kernel
def _roots(columns: NDArray[Any], out: Plane) -> None:
    """The 64th root of each patch's weight, by Taylor's series, since a call of exp does not vectorise.

    The weights come out within 1e-13. Patch sums of 8-bit pixels are exact, so ties stay ties.
    """
    for j in range(out.size):
        left, right = columns[j] + columns[j + 1] + columns[j + 2], columns[j + 4] + columns[j + 5]
        t = (left + columns[j + 3] + right + columns[j + 6]) * _RATE
        square = t * t
        low = 1 + t + square * (1 / 2 + t * (1 / 6))
        high = 1 / 24 + t * (1 / 120) + square * (1 / 720 + t * (1 / 5040) + square * (1 / 40320))
        out[j] = low + square * square * high


@kernel
def _accumulate(
    roots: Plane, pixels: NDArray[Any], edges: Mask, first: int, shift: int, sums: Plane, row: int
) -> None:
    """Add one neighbour of each pixel of a row to its total weight, weighted sum and own weight."""
    here, there = np.uint64(first), np.uint64(first + shift)
    for j in range(np.uint64(roots.size)):
        weight = roots[j]
        for _ in range(_SQUARINGS):
            weight *= weight
        weight *= SAME_SIDE if edges[here + j] == edges[there + j] else 1.0
        total, own = sums[row, 0, j] + weight, sums[row, 2, j]
        sums[row, 0, j] = total
        sums[row, 1, j] += weight * pixels[there + j]
        sums[row, 2, j] = total if weight > own else own  # The total, not the weight: so the authors have it.


@kernel
def _gather(pixels: NDArray[Any], edges: Mask, sums: Plane, columns: NDArray[Any], roots: Plane) -> None:
    """Add every displacement, in the authors' order. The tile comes flattened, with its margin."""
    stride = roots.size + 2 * _MARGIN
    for down in range(-SEARCH, SEARCH + 1):
        for right in range(-SEARCH, SEARCH + 1):
            if down == 0 and right == 0:
                continue
            shift = down * stride + right
            for j in range(columns.size):
                columns[j] = 0
            for row in range(1 - _SIDE, len(sums)):
                entering = (row + _MARGIN + PATCH) * stride + SEARCH
                leaving = entering - _SIDE * stride if row > 0 else entering
                _slide(columns, pixels, entering, leaving, shift, row > 0)
                if row >= 0:
                    _roots(columns, roots)
                    _accumulate(roots, pixels, edges, (row + _MARGIN) * stride + _MARGIN, shift, sums, row)


def _predict_tile(pixels: NDArray[Any], edges: Mask) -> Plane:
    centre = pixels[_MARGIN:-_MARGIN, _MARGIN:-_MARGIN]
    height, width = centre.shape
    sums = np.zeros((height, 3, width))
    total, weighted, own = sums.swapaxes(0, 1)
    own[:] = OWN_WEIGHT
    columns = np.empty(width + _SIDE - 1, pixels.dtype)
    _gather(pixels.flatten(), edges.flatten(), sums, columns, np.empty(width))
    return (weighted + own * centre) / (total + own)


@derived
def residual(image: Image) -> Plane:
    """The grey level minus its prediction: the disorderly part. Whole numbers, unless the image is deep."""
    padded = np.pad(grey(image), _MARGIN, mode="symmetric")
    edges = canny(padded, EDGE_SIGMA, *EDGE_THRESHOLDS)
    pixels = padded if image.deep else padded.astype(np.int32)
    prediction = np.empty(image.shape)
    rows, columns = _TILE
    for top in range(0, image.shape[0], rows):
        for left in range(0, image.shape[1], columns):
            tile = np.s_[top : top + rows + 2 * _MARGIN, left : left + columns + 2 * _MARGIN]
            prediction[top : top + rows, left : left + columns] = _predict_tile(pixels[tile], edges[tile])
    return grey(image) - (prediction if image.deep else np.floor(prediction + 0.5))

"""IGM's model of what the eye expects at each pixel: a non-local mean that respects edges."""

from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from iqa_core.imaging.colour import grey
from iqa_core.imaging.edges import Mask, canny
from iqa_core.imaging.image import Image, Plane, derived

# From the authors' program, version 1.0.
SEARCH = 10  # Neighbours lie up to this far away along each axis.
PATCH = 3  # They are compared over patches of this radius.
BANDWIDTH = 800.0  # The mean squared difference at which a weight falls to 1/e.
SAME_SIDE = 10  # The gain of a neighbour that, like the pixel, is or is not on an edge.
OWN_WEIGHT = 0.01  # The least weight of the pixel itself.
EDGE_SIGMA, EDGE_THRESHOLDS = 2**0.5, (0.08, 0.2)

_MARGIN = SEARCH + PATCH
_TILE = (96, 192)  # The running sums of a tile stay in the processor's cache.


def _patch_sums(values: NDArray[Any], stride: int) -> NDArray[Any]:
    """Sums over 7x7 patches of a flattened plane, each at its top-left corner. Whole numbers stay exact."""
    for step in (stride, 1):
        twos = values[:-step] + values[step:]
        values = twos[: -5 * step] + twos[2 * step : -3 * step] + twos[4 * step : -step] + values[6 * step :]
    return values


def _predict(tile: NDArray[Any], tile_edges: Mask) -> Plane:
    """The prediction within a tile's margin. The tile is flattened, so that a displacement is one offset."""
    stride, pixels, edges = tile.shape[1], tile.ravel(), tile_edges.ravel()
    levels = pixels.astype(np.float64)

    def moved(values: NDArray[Any], offset: int, margin: int = _MARGIN) -> NDArray[Any]:
        skip = margin * (stride + 1)
        return values[skip + offset : values.size - skip + offset]

    prediction = np.empty(tile.shape)
    total, weighted, own = np.zeros((3, moved(pixels, 0).size))
    own += OWN_WEIGHT
    for down, right in product(range(-SEARCH, SEARCH + 1), repeat=2):
        if offset := down * stride + right:
            distance = _patch_sums((moved(pixels, 0, SEARCH) - moved(pixels, offset, SEARCH)) ** 2, stride)
            weight = np.exp(distance * (-1 / ((2 * PATCH + 1) ** 2 * BANDWIDTH)))
            weight *= 1 + np.uint8(SAME_SIDE - 1) * (moved(edges, 0) == moved(edges, offset))
            total += weight
            weighted += weight * moved(levels, offset)
            np.copyto(own, total, where=weight > own)  # The total, not the weight: so the authors have it.
    moved(prediction.ravel(), 0)[:] = (weighted + own * moved(levels, 0)) / (total + own)
    return prediction[_MARGIN:-_MARGIN, _MARGIN:-_MARGIN]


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
            prediction[top : top + rows, left : left + columns] = _predict(pixels[tile], edges[tile])
    return grey(image) - (prediction if image.deep else np.floor(prediction + 0.5))

"""IGM's model of what the eye expects at each pixel: a non-local mean that respects edges."""

from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from iqa_core.imaging.colour import grey
from iqa_core.imaging.edges import Mask, canny
from iqa_core.imaging.filters import correlate_separable
from iqa_core.imaging.image import Image, Plane, derived

# From the authors' program, version 1.0.
SEARCH = 10  # Neighbours lie up to this far away along each axis.
PATCH = 7  # They are compared over patches of this side.
BANDWIDTH = 800.0  # The mean squared difference at which a weight falls to 1/e.
SAME_SIDE = 10  # The gain of a neighbour that, like the pixel, is or is not on an edge.
OWN_WEIGHT = 0.01  # The least weight of the pixel itself.
EDGE_SIGMA, EDGE_THRESHOLDS = 2**0.5, (0.08, 0.2)

_MARGIN = SEARCH + PATCH // 2
_TILE = (96, 192)  # The running sums of a tile stay in the processor's cache.


def _moved(plane: NDArray[Any], down: int = 0, right: int = 0, margin: int = _MARGIN) -> NDArray[Any]:
    """The part within the margin, displaced."""
    height, width = plane.shape
    return plane[margin + down : height - margin + down, margin + right : width - margin + right]


def _predict(pixels: Plane, edges: Mask) -> Plane:
    """The prediction within the margin. The order of the neighbours matters, and is the authors'."""
    centre = _moved(pixels)
    total, weighted, own = np.zeros(centre.shape), np.zeros(centre.shape), np.full(centre.shape, OWN_WEIGHT)
    for shift in product(range(-SEARCH, SEARCH + 1), repeat=2):
        if shift == (0, 0):
            continue
        squares = (_moved(pixels, 0, 0, SEARCH) - _moved(pixels, shift[0], shift[1], SEARCH)) ** 2
        distance = correlate_separable(squares, np.ones(PATCH), "valid")  # Exact, so that ties stay ties.
        weight = np.exp(distance * (-1 / (PATCH**2 * BANDWIDTH)))
        weight *= 1 + np.uint8(SAME_SIDE - 1) * (_moved(edges) == _moved(edges, *shift))
        total += weight
        weighted += weight * _moved(pixels, *shift)
        np.copyto(own, total, where=weight > own)  # The total, not the weight: so the authors have it.
    return (weighted + own * centre) / (total + own)


@derived
def residual(image: Image) -> Plane:
    """The grey level minus its prediction: the disorderly part. Whole numbers, unless the image is deep."""
    padded = np.pad(grey(image), _MARGIN, mode="symmetric")
    edges = canny(padded, EDGE_SIGMA, *EDGE_THRESHOLDS)
    prediction = np.empty(image.shape)
    rows, columns = _TILE
    for top, left in product(range(0, image.shape[0], rows), range(0, image.shape[1], columns)):
        tile = np.s_[top : top + rows + 2 * _MARGIN, left : left + columns + 2 * _MARGIN]
        prediction[top : top + rows, left : left + columns] = _predict(padded[tile], edges[tile])
    return grey(image) - (prediction if image.deep else np.floor(prediction + 0.5))

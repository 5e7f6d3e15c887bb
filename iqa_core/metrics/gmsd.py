"""Gradient magnitude similarity deviation (Xue, Zhang, Mou and Bovik 2014)."""

import math

import numpy as np

from iqa_core.imaging.gradients import PREWITT, gradient_row
from iqa_core.imaging.image import Image, Plane
from iqa_core.imaging.reduction import reduced_grey
from iqa_core.kernels.jit import exact_kernel, kernel

# The authors' release, on the 0..255 scale.
FACTOR = 2
C = 170.0


@exact_kernel
def _loss_row(of_x: Plane, of_y: Plane, loss: Plane) -> None:
    """1 − GMS from the gradients, with one square root for both magnitudes. Equal ones give exactly 0."""
    for j in range(loss.size):
        square_x, square_y = of_x[0, j] ** 2 + of_x[1, j] ** 2, of_y[0, j] ** 2 + of_y[1, j] ** 2
        both = square_x + square_y
        loss[j] = (both - 2.0 * math.sqrt(square_x * square_y)) / (both + C)  # Eq. 4


@kernel
def _deviation(x: Plane, y: Plane, loss: Plane) -> float:
    """`loss` has a row for each row of the map, or a single one if the map is not wanted."""
    height, width = x.shape
    of_x, of_y = np.zeros((4, width + 2)), np.zeros((4, width + 2))
    total = squares = 0.0
    for i in range(height):
        gradient_row(x, i, PREWITT, of_x)
        gradient_row(y, i, PREWITT, of_y)
        row = loss[i % loss.shape[0]]
        _loss_row(of_x, of_y, row)
        for j in range(width):
            total += row[j]
            squares += row[j] * row[j]
    return math.sqrt(max(squares - total * total / x.size, 0.0) / (x.size - 1))  # Eq. 6, with N − 1


def gmsd(reference: Image, distorted: Image) -> float:
    """How unevenly the gradients of the grey levels are changed, at half size.

    Lower is better, from 0 for identical images to about 0.5. The border is zero, as in the authors'
    program, so a pure shift of brightness gives a little more than 0.
    """
    x, y = reduced_grey(reference, FACTOR, "zero"), reduced_grey(distorted, FACTOR, "zero")
    return _deviation(x, y, np.empty((1, x.shape[1])))


def gmsd_map(reference: Image, distorted: Image) -> Plane:
    """1 − gradient magnitude similarity, at half size."""
    x, y = reduced_grey(reference, FACTOR, "zero"), reduced_grey(distorted, FACTOR, "zero")
    loss = np.empty(x.shape)
    _deviation(x, y, loss)
    return loss

"""Gradients from 3x3 operators, and the ratio by which two such maps are compared."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from iqa_core.imaging.borders import frozen
from iqa_core.imaging.image import Plane
from iqa_core.kernels.jit import kernel

#: The outer and the middle weight of the smoothing across the direction of the difference.
Operator = tuple[float, float]
PREWITT: Operator = (1 / 3, 1 / 3)
SCHARR: Operator = (3 / 16, 10 / 16)


@kernel
def gradient_row(plane: Plane, i: int, operator: Operator, work: Plane) -> None:
    """Put the horizontal and the vertical gradient of row `i` in `work[0]` and `work[1]`.

    `work` starts as zeros of shape (4, width + 2). The border is zero.
    """
    (height, width), (outer, middle) = plane.shape, operator
    above, row, below = plane[max(i - 1, 0)], plane[i], plane[min(i + 1, height - 1)]
    has_above, has_below = 1.0 if i > 0 else 0.0, 1.0 if i < height - 1 else 0.0
    horizontal, vertical, smooth, difference = work[0], work[1], work[2], work[3]
    for j in range(width):
        up, down = has_above * above[j], has_below * below[j]
        smooth[j + 1] = outer * (up + down) + middle * row[j]
        difference[j + 1] = up - down
    for j in range(width):
        horizontal[j] = smooth[j] - smooth[j + 2]
        vertical[j] = outer * (difference[j] + difference[j + 2]) + middle * difference[j + 1]


@kernel
def _magnitude(plane: Plane, operator: Operator, out: Plane) -> None:
    work = np.zeros((4, plane.shape[1] + 2))
    for i in range(plane.shape[0]):
        gradient_row(plane, i, operator, work)
        for j in range(plane.shape[1]):
            out[i, j] = math.sqrt(work[0, j] ** 2 + work[1, j] ** 2)


def gradient_magnitude(plane: NDArray[Any], operator: Operator) -> Plane:
    """The magnitude under `PREWITT` or `SCHARR`, at the plane's own size.

    The border is zero, as in the authors' programs, so a strong false edge runs round the picture.
    """
    out = np.empty(plane.shape)
    _magnitude(frozen(plane), operator, out)
    return out


@kernel
def similarity(a: Any, b: Any, constant: float) -> Any:
    """(2ab + c)/(a² + b² + c) of two numbers inside a kernel. It is exactly 1 where a equals b."""
    return 1.0 - (a - b) * (a - b) / (a * a + b * b + constant)

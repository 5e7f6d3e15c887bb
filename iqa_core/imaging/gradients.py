"""Gradients from 3x3 operators."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from iqa_core.imaging.filters import correlate_separable
from iqa_core.imaging.image import Plane
from iqa_core.imaging.kernels.pointwise import pointwise

#: The smoothing across the direction of the difference.
Operator = tuple[float, float, float]
PREWITT: Operator = (1 / 3, 1 / 3, 1 / 3)
SCHARR: Operator = (3 / 16, 10 / 16, 3 / 16)

_DIFFERENCE = (1, 0, -1)


def gradient_magnitude(plane: NDArray[Any], operator: Operator) -> Plane:
    """The magnitude under `PREWITT` or `SCHARR`, at the plane's own size.

    The border is zero, as in the authors' programs, so a strong false edge runs round the picture.
    """
    horizontal = correlate_separable(plane, operator, "zero", across=_DIFFERENCE)
    vertical = correlate_separable(plane, _DIFFERENCE, "zero", across=operator)
    return length(horizontal, vertical)


@pointwise()
def length(x: Any, y: Any) -> Plane:
    """√(x² + y²). `np.hypot` takes far longer, to avoid an overflow that no image can cause."""
    return np.sqrt(x**2 + y**2)

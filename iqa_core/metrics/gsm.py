"""Gradient similarity (Liu, Lin and Narwaria 2012)."""

from functools import reduce

import numpy as np

from iqa_core.imaging.filters import Border, correlate
from iqa_core.imaging.image import Image, Plane, derived
from iqa_core.imaging.reduction import auto_factor, reduced_grey
from iqa_core.imaging.similarity import similarity
from iqa_core.metrics.entry import Metric
from iqa_core.metrics.map_grid import MapGrid

_STRAIGHT = np.outer([0, 1, 0, -1, 0], [1, 3, 8, 3, 1])
_SLANTED = np.array(
    [
        [0, 0, 1, 0, 0],
        [0, 8, 3, 0, 0],
        [1, 3, 0, -3, -1],
        [0, 0, -3, -8, 0],
        [0, 0, -1, 0, 0],
    ]
)
OPERATORS = np.array([_STRAIGHT, _STRAIGHT.T, _SLANTED, np.fliplr(_SLANTED)]) / 16

# The documented defaults of the authors' program.
MASKING = 200.0
LUMINANCE_SHARE = 0.1
EPSILON = 1e-5


def strongest_gradient(plane: Plane, border: Border) -> Plane:
    """The largest magnitude of the responses to the four operators."""
    return reduce(np.maximum, (np.abs(correlate(plane, operator, border)) for operator in OPERATORS))


@derived
def _luminance_and_gradient(image: Image) -> tuple[Plane, Plane]:
    plane = reduced_grey(image, auto_factor(image.shape), "symmetric")
    return plane, strongest_gradient(plane, "zero")


def _local_quality(reference: Image, distorted: Image) -> Plane:
    (x, g_x), (y, g_y) = _luminance_and_gradient(reference), _luminance_and_gradient(distorted)
    g = similarity(g_x, g_y, MASKING * np.maximum(g_x, g_y) + EPSILON)  # Of the gradients, with masking.
    e = 1 - ((x - y) / 255) ** 2  # Of the luminance.
    w = LUMINANCE_SHARE * g
    return (1 - w) * g + w * e


def gsm(reference: Image, distorted: Image) -> float:
    """Similarity of the gradients and the luminance of the grey levels, with contrast masking.

    Higher is better, in (0, 1] and in practice above 0.9; 1 for identical images. The authors' program
    is protected. This equals its published scores at 512x384; at other sizes SSIM's reduction is assumed.
    """
    return _local_quality(reference, distorted).mean()


def gsm_loss(reference: Image, distorted: Image) -> Plane:
    """1 − the local quality, on the reduced grid."""
    return 1 - _local_quality(reference, distorted)


ENTRIES = (
    Metric(
        id="gsm",
        name="GSM",
        function=gsm,
        local_map=gsm_loss,
        map_grid=MapGrid(factor="auto"),
        higher_is_better=True,
        ideal=1.0,
        min_size=5,
        colour=False,
        citation="liu2012gsm",
        fidelity="reconstruction",
        symmetric=True,
    ),
)

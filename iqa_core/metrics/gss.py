"""Gradient similarity for screen content, GSS or SCI_GSS (Ni, Ma, Zeng, Cai and Ma 2016)."""

import numpy as np

from iqa_core.imaging.filters import correlate
from iqa_core.imaging.image import Image, Plane, derived
from iqa_core.imaging.memo import by_size
from iqa_core.imaging.reduction import reduced_grey
from iqa_core.imaging.similarity import similarity
from iqa_core.metrics.entry import Metric
from iqa_core.metrics.map_grid import MapGrid

# From the authors' program, version 1.0.
ANGLES = range(0, 180, 15)  # Degrees, anticlockwise.
REACH = 13  # Of a line from its centre.
MAGNITUDE_CONSTANT, DIRECTION_CONSTANT = 160.0, 205.0

_TIE = 1e-9  # Responses this close are equal but for rounding.


@by_size
def _line(degrees: int) -> Plane:
    """A row of ones, turned about its centre with bilinear interpolation."""
    y, x = np.mgrid[-REACH : REACH + 1, -REACH : REACH + 1]
    sine, cosine = np.round([np.sin(np.radians(degrees)), np.cos(np.radians(degrees))], 15)
    across, along = np.abs(x * sine + y * cosine), np.abs(x * cosine - y * sine)
    return (1 - across).clip(0, 1) * (REACH + 1 - along).clip(0, 1)


@derived
def _gradient(image: Image) -> tuple[Plane, Plane]:
    """The magnitude at half size, and the angle of the line along which it adds up to most."""
    plane = reduced_grey(image, 2, "zero")
    magnitude = np.zeros(plane.shape)
    magnitude[:, :-1] += np.abs(np.diff(plane, axis=1))
    magnitude[:-1] += np.abs(np.diff(plane, axis=0))
    direction, best = np.zeros(plane.shape), np.zeros(plane.shape)
    for angle in ANGLES:
        response = correlate(magnitude, _line(angle), "zero")
        np.maximum(best, response, out=best)
        np.putmask(direction, response >= best - _TIE, angle)  # The largest angle wins a tie.
    return magnitude, direction


def gss_loss(reference: Image, distorted: Image) -> Plane:
    """One minus the product of the similarities of magnitude and direction, at half size."""
    (magnitude_x, direction_x), (magnitude_y, direction_y) = _gradient(reference), _gradient(distorted)
    magnitude = similarity(magnitude_x, magnitude_y, MAGNITUDE_CONSTANT)
    return 1 - magnitude * similarity(direction_x, direction_y, DIRECTION_CONSTANT)


def gss(reference: Image, distorted: Image) -> float:
    """How unevenly the magnitude and direction of the grey level's gradient are kept.

    From 0 to about 0.5, lower is better, 0 for identical images; symmetric. Follows the authors'
    program 1.0, except that directions with equal responses are not told apart by rounding noise.
    That moves the score of a blocky image by up to about 1e-3.
    """
    return float(gss_loss(reference, distorted).std(ddof=1))


ENTRIES = (
    Metric(
        id="gss",
        name="GSS",
        function=gss,
        local_map=gss_loss,
        map_grid=MapGrid(factor=2),
        higher_is_better=False,
        ideal=0.0,
        min_size=3,
        colour=False,
        symmetric=True,
        citation="ni2016gss",
        fidelity="authors",
        aliases=("SCI_GSS",),
    ),
)

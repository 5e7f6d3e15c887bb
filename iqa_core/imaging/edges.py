"""Canny's edge detector, in the forms that releases of MATLAB have given it."""

import math

import numpy as np
import scipy
from numpy.typing import NDArray

from iqa_core.imaging.filters import correlate_separable, gaussian_taps
from iqa_core.imaging.frequency import ROUNDING_NOISE
from iqa_core.imaging.gradients import length
from iqa_core.imaging.image import Plane
from iqa_core.imaging.memo import by_size

Mask = NDArray[np.bool_]

_NEIGHBOUR_BITS = np.array([[8, 4, 2], [16, 0, 1], [32, 64, 128]])  # Anticlockwise from the east.


def canny(plane: Plane, sigma: float, low: float, high: float, *, taps: int | None = None) -> Mask:
    """Edges, not thinned. The thresholds are fractions of the largest gradient; a flat plane has none.

    The Gaussian has 8·⌈sigma⌉ taps unless `taps` says otherwise.
    """
    smooth = gaussian_taps(taps or 8 * math.ceil(sigma), sigma)
    slope = -np.gradient(smooth)
    return _trace(plane, smooth, slope / slope[slope > 0].sum(), low, high)


def canny_2010(plane: Plane, sigma: float, low: float, high: float, *, taps: int) -> Mask:
    """The older form, which smooths the plane twice and thins the edges once."""
    smooth = gaussian_taps(taps, sigma)
    slope = (np.arange(taps) - taps // 2) * smooth
    edges = _trace(correlate_separable(plane, smooth, "clamp"), smooth, slope, low, high)
    for deletable in _thinning_tables():
        edges &= ~deletable[scipy.ndimage.correlate(edges.view(np.uint8), _NEIGHBOUR_BITS, mode="constant")]
    return edges


def _trace(plane: Plane, smooth: Plane, slope: Plane, low: float, high: float) -> Mask:
    """The connected groups of ridge pixels that are all above `low`, and somewhere above `high`."""
    across = correlate_separable(plane, smooth, "clamp", across=slope)
    down = correlate_separable(plane, slope, "clamp", across=smooth)
    magnitude = length(across, down)
    if (peak := magnitude.max()) < ROUNDING_NOISE:
        return np.zeros(plane.shape, np.bool_)
    magnitude /= peak
    ridges = np.pad(magnitude[1:-1, 1:-1] > low, 1)
    ridges[ridges] = _is_ridge(np.flatnonzero(ridges), magnitude, across[ridges], down[ridges])
    groups, count = scipy.ndimage.label(ridges, np.ones((3, 3)))
    strong = np.zeros(count + 1, np.bool_)
    strong[groups[ridges & (magnitude > high)]] = True
    return strong.take(groups)


def _is_ridge(places: NDArray[np.intp], magnitude: Plane, across: Plane, down: Plane) -> Mask:
    """Whether the magnitude at each flat index is no lower than one step up and down its gradient."""
    x, y = np.abs(across), np.abs(down)
    step_x, step_y = np.where(across > 0, 1, -1), np.where(down > 0, 1, -1) * magnitude.shape[1]
    straight, diagonal = np.where(x >= y, step_x, step_y), step_x + step_y
    t = np.minimum(x, y) / np.maximum(x, y)
    ahead = (1 - t) * magnitude.take(places + straight) + t * magnitude.take(places + diagonal)
    behind = (1 - t) * magnitude.take(places - straight) + t * magnitude.take(places - diagonal)
    return magnitude.take(places) >= np.maximum(ahead, behind)


@by_size
def _thinning_tables() -> tuple[Mask, Mask]:
    """For each of the 256 neighbourhoods, whether the first and the second pass delete its centre."""
    n = (np.arange(256) >> np.arange(8)[:, None] & 1).astype(np.bool_)
    side, corner, next_side = n[::2], n[1::2], np.roll(n[::2], -1, axis=0)
    crossings = (~side & (corner | next_side)).sum(axis=0)
    occupied = np.minimum((side | corner).sum(axis=0), (corner | next_side).sum(axis=0))
    simple = (crossings == 1) & (occupied >= 2) & (occupied <= 3)
    return simple & ~((n[1] | n[2] | ~n[7]) & n[0]), simple & ~((n[5] | n[6] | ~n[3]) & n[4])

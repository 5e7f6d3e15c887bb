"""The Laplacian pyramid and Simoncelli's spatial steerable pyramid, both with a mirror border."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from iqa_core.imaging.filters import correlate, correlate_separable
from iqa_core.imaging.image import Plane
from iqa_core.imaging.memo import by_size
from iqa_core.support.paths import DATA

# The binomial filter is √2 times this along each axis. Taking both roots at once, as a factor of 2,
# keeps five levels of an 8-bit image free of rounding.
_BINOMIAL = np.array([1, 4, 6, 4, 1]) / 16


def laplacian_bands(plane: NDArray[Any], levels: int) -> Iterator[Plane]:
    """The bands from the finest, and last the low-pass rest. Amplitudes double with each level."""
    for _ in range(levels - 1):
        coarse = correlate_separable(plane, _BINOMIAL, "mirror", across=2 * _BINOMIAL, step=2)
        yield plane - _expanded(coarse, plane.shape)
        plane = coarse
    yield plane


def _expanded(coarse: Plane, shape: tuple[int, ...]) -> Plane:
    spread = np.zeros(shape)
    spread[::2, ::2] = coarse
    return correlate_separable(spread, _BINOMIAL, "mirror", across=2 * _BINOMIAL)


@by_size
def filter_taps(name: str) -> Plane:
    """The correlation window in `data/filters/<name>.csv`."""
    return np.loadtxt(DATA / "filters" / f"{name}.csv", delimiter=",")


def steerable_bands(plane: NDArray[Any], levels: int) -> Iterator[Plane]:
    """The first and the fourth of the six "sp5" orientations on each level, from the finest."""
    low = correlate(plane, filter_taps("sp5_lowpass0"), "mirror")
    for level in range(levels):
        if level:
            low = correlate(low, filter_taps("sp5_lowpass"), "mirror", step=2)
        yield correlate(low, filter_taps("sp5_band0"), "mirror")
        yield correlate(low, filter_taps("sp5_band3"), "mirror")

"""Riesz-transform based feature similarity (Zhang, Zhang and Mou 2010), with three forms of its edges."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import scipy

from iqa_core.imaging import frequency
from iqa_core.imaging.edges import Mask, canny, canny_2010
from iqa_core.imaging.filters import correlate_separable
from iqa_core.imaging.frequency import Spectrum
from iqa_core.imaging.image import Image, Plane, derived
from iqa_core.imaging.memo import by_size
from iqa_core.imaging.reduction import auto_factor, reduced_grey
from iqa_core.imaging.similarity import similarity
from iqa_core.metrics.entry import Metric
from iqa_core.support.errors import UndefinedScoreError

# Constants of the authors' program.
EDGE_SIGMA, EDGE_LOW, EDGE_HIGH = 3.6, 0.08, 0.13
C = 1.2
DILATION = (1, 1, 1, 1, 0)  # A square of 4 that reaches two samples back and one ahead.

Detector = Callable[[Plane, float, float, float], Mask]

_CANNY_ODD = partial(canny, taps=31)
_CANNY_2010 = partial(canny_2010, taps=31)


@by_size
def _riesz_filters(shape: tuple[int, int]) -> list[Spectrum]:
    x, y = frequency.riesz(shape)
    return [frequency.real_part_filter(gain) for gain in (x, y, x * x, x * y, y * y)]


def _small_grey(image: Image) -> Plane:
    return reduced_grey(image, auto_factor(image.shape), "zero")


@derived
def _features(image: Image) -> list[Plane]:
    """The two Riesz transforms of the first order, and the three of the second."""
    plane = _small_grey(image)
    spectrum = scipy.fft.rfft2(plane)
    return [frequency.real_response(spectrum, gain, plane.shape[1]) for gain in _riesz_filters(plane.shape)]


@derived
def _edges(image: Image, detector: Detector) -> Mask:
    return detector(_small_grey(image), EDGE_SIGMA, EDGE_LOW, EDGE_HIGH)


def _rfsim(reference: Image, distorted: Image, detector: Detector) -> float:
    edges = _edges(reference, detector) | _edges(distorted, detector)
    mask = correlate_separable(edges.astype(np.float64), DILATION, "zero") > 0
    if not mask.any():
        raise UndefinedScoreError("RFSIM has no value because neither image has an edge.")
    features = zip(_features(reference), _features(distorted), strict=True)
    return math.prod(float(similarity(f, g, C)[mask].mean()) for f, g in features)


def rfsim(reference: Image, distorted: Image) -> float:
    """The product of the mean similarities of five Riesz transforms, near the edges of either image.

    Higher is better, from −1 to 1, which identical images give; an inverted image is negative. Symmetric;
    works on grey. This form of the edge detector gives the authors' TID2013 scores.

    Raises:
        UndefinedScoreError: Neither image has an edge.
    """
    return _rfsim(reference, distorted, canny)


def rfsim_2010(reference: Image, distorted: Image) -> float:
    """`rfsim` with MATLAB's older, thinning edge detector, which gives the authors' TID2008 scores."""
    return _rfsim(reference, distorted, _CANNY_2010)


def rfsim_odd(reference: Image, distorted: Image) -> float:
    """`rfsim` with 31 centred taps in the edge detector, in place of 32."""
    return _rfsim(reference, distorted, _CANNY_ODD)


_RFSIM = Metric(
    id="rfsim",
    name="RFSIM",
    function=rfsim,
    higher_is_better=True,
    ideal=1.0,
    min_size=8,
    colour=False,
    symmetric=True,
    citation="zhang2010rfsim",
    fidelity="authors",
)
ENTRIES = (
    _RFSIM,
    replace(_RFSIM, id="rfsim_2010", name="RFSIM (2010)", function=rfsim_2010),
    replace(_RFSIM, id="rfsim_odd", name="RFSIM (odd taps)", function=rfsim_odd),
)

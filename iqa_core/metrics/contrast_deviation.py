"""Two metrics by Wang, Zhang, Jia and others that pool a similarity of local contrast by its deviation."""

import math
from dataclasses import replace

import numpy as np

from iqa_core.imaging.filters import local_moments
from iqa_core.imaging.image import Image, Plane, derived
from iqa_core.imaging.reduction import box_reduce, reduced_grey
from iqa_core.imaging.saliency import spectral_residual
from iqa_core.imaging.similarity import similarity
from iqa_core.metrics.entry import Metric

# CVSSI, from Jia and Wang's program.
SALIENCY_WEIGHT, SALIENCY_CONSTANT = 0.455, 0.00008
CONTRAST_WEIGHT, CONTRAST_CONSTANT = 0.545, 55.0
SPECTRUM_WINDOW = 12
SMOOTHING_WINDOW, SMOOTHING_SIGMA = 4, 0.75

# MCSD. Keyan Ding's port (an early commit of dingkeyan93/IQA-optimization) has the same.
MCSD_CONSTANT = 45.0
MCSD_EXPONENTS = (0.65, 0.10, 0.25)  # Finest scale first.


@derived
def _contrast(image: Image, halvings: int) -> Plane:
    """The deviation of each 2x2 window, with zeros outside the plane."""
    plane = reduced_grey(image, 2, "zero")
    for _ in range(halvings - 1):
        plane = box_reduce(plane, 2, "zero")
    return np.sqrt(np.abs(local_moments(plane, plane, (0.5, 0.5), "zero").variance_x))


@derived
def _saliency(image: Image) -> Plane:
    """Spectral residual saliency at half size, from about 0 to about 1."""
    plane = reduced_grey(image, 2, "zero")
    return spectral_residual(
        plane, "symmetric", window=SPECTRUM_WINDOW, taps=SMOOTHING_WINDOW, sigma=SMOOTHING_SIGMA
    )


def cvssi(reference: Image, distorted: Image) -> float:
    """How unevenly local contrast and saliency are kept across the grey level, at half size.

    Lower is better, 0 for identical images; symmetric. Follows Jia and Wang's program, except that
    zeros in a spectrum, as in that of a flat image, are raised to the level of rounding noise.
    """
    saliency = similarity(_saliency(reference), _saliency(distorted), SALIENCY_CONSTANT)
    contrast = similarity(_contrast(reference, 1), _contrast(distorted, 1), CONTRAST_CONSTANT)
    return float(SALIENCY_WEIGHT * saliency.std(ddof=1) + CONTRAST_WEIGHT * contrast.std(ddof=1))


def mcsd(reference: Image, distorted: Image) -> float:
    """How unevenly local contrast is kept across the grey level, as a product over three scales.

    Lower is better, 0 for identical images; symmetric. A reconstruction, as neither the paper nor its
    program was obtainable. The scales (1/2, 1/4 and 1/8), the constant and the exponents agree with a
    third party's port. The border is open: that port does not pad, and this pads with zeros, as `cvssi` does.
    """
    return math.prod(
        similarity(_contrast(reference, n), _contrast(distorted, n), MCSD_CONSTANT).std(ddof=1) ** exponent
        for n, exponent in enumerate(MCSD_EXPONENTS, start=1)
    )


_CVSSI = Metric(
    id="cvssi",
    name="CVSSI",
    function=cvssi,
    higher_is_better=False,
    ideal=0.0,
    min_size=9,
    colour=False,
    symmetric=True,
    citation="jia2018cvssi",
    fidelity="authors",
)
ENTRIES = (
    _CVSSI,
    replace(
        _CVSSI, id="mcsd", name="MCSD", function=mcsd, citation="wang2016mcsd", fidelity="reconstruction"
    ),
)

"""Multi-scale structural similarity (Wang, Simoncelli and Bovik 2003)."""

import functools
import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from iqa_core.imaging.colour import grey_levels
from iqa_core.imaging.filters import correlate_separable, local_moments
from iqa_core.imaging.image import Image, Plane, derived_from_pair
from iqa_core.imaging.reduction import box_reduce
from iqa_core.imaging.similarity import similarity
from iqa_core.imaging.strips import means_of
from iqa_core.imaging.wavelets import LOW_PASS
from iqa_core.metrics.entry import Metric
from iqa_core.metrics.ssim import C1, C2, OVERLAP, WINDOW, grey_at, mean_ssim, mean_ssim_at

BETA = (0.0448, 0.2856, 0.3001, 0.2363, 0.1333)  # From the finest scale. They sum to 1.0001.
C3 = C2 / 2


def weighted_product(qualities: Iterable[float], exponents: Iterable[float]) -> float:
    """Π q^β, with a negative q taken as 0, where the power would be complex."""
    return math.prod(max(q, 0.0) ** beta for q, beta in zip(qualities, exponents, strict=True))


@derived_from_pair
def _scale_qualities(reference: Image, distorted: Image) -> list[float]:
    """The mean of c·s on the first four scales, and of l·c·s on the fifth. Each halves the one before."""
    means = [mean_ssim_at(reference, distorted, factor) for factor in (1, 2)]
    x, y = grey_at(reference, 2), grey_at(distorted, 2)
    while len(means) < len(BETA):
        x, y = box_reduce(x, 2, "symmetric"), box_reduce(y, 2, "symmetric")
        means.append(mean_ssim(x, y))
    return [contrast_structure for _, contrast_structure in means[:-1]] + [means[-1][0]]


def ms_ssim(reference: Image, distorted: Image) -> float:
    """Multi-scale SSIM of the grey levels: the weighted product over five scales.

    Higher is better, in [0, 1]; 1 for identical images. It is 0 if a scale's mean is negative, as for
    an inverted image, where the authors' program gives a complex number.
    """
    return weighted_product(_scale_qualities(reference, distorted), BETA)  # Eq. 7


def ms_ssim_sum(reference: Image, distorted: Image) -> float:
    """Multi-scale SSIM with a weighted mean in place of the product, an option of the authors' program.

    Higher is better, in [−1, 1]; 1 for identical images.
    """
    return float(np.average(_scale_qualities(reference, distorted), weights=BETA))


def _three_comparisons(x: NDArray[Any], y: NDArray[Any]) -> tuple[Plane, Plane, Plane]:
    """SSIM's luminance, contrast and structure, each by itself."""
    m = local_moments(x, y, WINDOW)
    sigma_x, sigma_y = np.sqrt(m.variance_x.clip(0)), np.sqrt(m.variance_y.clip(0))
    structure = (m.covariance + C3) / (sigma_x * sigma_y + C3)
    return similarity(m.mean_x, m.mean_y, C1), similarity(sigma_x, sigma_y, C2), structure


def ms_ssim_mux(reference: Image, distorted: Image) -> float:
    """Multi-scale SSIM in the form that the CQM paper uses, and that comes with TID2008.

    The scales come from the 9/7 wavelet's low-pass filter, and l, c and s are each averaged before they
    are multiplied. Higher is better, in [0, 1]; 1 for identical images, and 0 if a scale's mean is
    negative. A reconstruction: the form was chosen to fit TID2008's own scores of six images.
    """
    x, y = grey_levels(reference), grey_levels(distorted)
    qualities = []
    for scale in range(len(BETA)):
        if scale:
            x, y = (correlate_separable(p, LOW_PASS / LOW_PASS.sum(), "symmetric", step=2) for p in (x, y))
        luminance, contrast, structure = means_of(_three_comparisons, x, y, overlap=OVERLAP)
        qualities.append(contrast * structure)
    qualities[-1] *= luminance
    return weighted_product(qualities, BETA)  # Eq. 7


_entry = functools.partial(
    Metric,
    higher_is_better=True,
    ideal=1.0,
    min_size=176,
    colour=False,
    citation="wang2003msssim",
    fidelity="authors",
    symmetric=True,
)
ENTRIES = (
    _entry(id="ms_ssim", name="MS-SSIM", function=ms_ssim, aliases=("MSSIM",)),
    _entry(id="ms_ssim_sum", name="MS-SSIM (sum)", function=ms_ssim_sum),
    _entry(id="ms_ssim_mux", name="MS-SSIM (MuX)", function=ms_ssim_mux, fidelity="reconstruction"),
)

"""The quality metric with an internal generative mechanism (Wu, Lin, Shi and Liu 2013)."""

import math

import numpy as np

from iqa_core.imaging.colour import grey
from iqa_core.imaging.filters import correlate_separable, gaussian_taps, local_moments
from iqa_core.imaging.image import Image, Plane
from iqa_core.imaging.resizing import rescale
from iqa_core.imaging.similarity import similarity
from iqa_core.imaging.wavelets import LOW_PASS
from iqa_core.metrics.entry import Metric
from iqa_core.metrics.gsm import strongest_gradient
from iqa_core.metrics.igm_prediction import residual
from iqa_core.metrics.ms_ssim import BETA

# From the authors' program, version 1.0.
WINDOW, SIGMA = 11, 1.5
C = (0.03 * 255) ** 2
LEAST_ERROR = 0.01  # Keeps the residuals' PSNR finite.
NEGLIGIBLE_ENERGY, DISORDER_OFFSET, TOTAL_OFFSET = 30, 0.8, 1.8  # These set the share of disorder.


def igm(reference: Image, distorted: Image) -> float:
    """A geometric mean of two qualities of the grey level: of its unpredictable part, and of its structure.

    The more of the error lies in the unpredictable part, the more that part counts. Higher is better,
    from 0 to the 1.080385 of identical images; symmetric. Follows the authors' program 1.0, with
    MATLAB's 16-tap Canny detector. A scale whose structure is inverted on average counts as 0, where
    the original turns complex.
    """
    disorder = residual(reference) - residual(distorted)
    squares = (grey(reference) - grey(distorted)) ** 2
    total = min(squares.mean(), np.abs(squares - squares.mean()).mean())
    disorder_energy = max(np.mean(disorder**2) - NEGLIGIBLE_ENERGY, 0) + DISORDER_OFFSET
    total_energy = max(total - NEGLIGIBLE_ENERGY, 0) + TOTAL_OFFSET
    alpha = min(disorder_energy / total_energy, 1)
    return float(_disorder_quality(disorder) ** alpha * _order_quality(reference, distorted) ** (1 - alpha))


def _disorder_quality(difference: Plane) -> float:
    """A normalised PSNR between the two residuals, over all scales."""
    quality = 1.0
    for level, beta in enumerate(BETA):
        mse = np.mean((rescale(difference, 2.0**-level, "bicubic") if level else difference) ** 2)
        quality *= max(10 * math.log10(255**2 / (mse + LEAST_ERROR)), 0) ** beta
    return math.sqrt(quality / (10 * math.log10(255**2)))


def _order_quality(reference: Image, distorted: Image) -> float:
    """How well edges and structure are kept, over all scales."""
    x, y = grey(reference), grey(distorted)
    quality = 1.0
    for beta in BETA:
        edges = similarity(strongest_gradient(x, "valid"), strongest_gradient(y, "valid"), C).mean()
        m = local_moments(x, y, gaussian_taps(WINDOW, SIGMA))
        deviations = np.sqrt(m.variance_x.clip(min=0) * m.variance_y.clip(min=0))
        structure = np.mean((m.covariance + C / 2) / (deviations + C / 2))
        quality *= (edges * max(structure, 0)) ** beta
        x, y = (
            correlate_separable(plane, LOW_PASS / LOW_PASS.sum(), "symmetric", step=2) for plane in (x, y)
        )
    return quality


ENTRIES = (
    Metric(
        id="igm",
        name="IGM",
        function=igm,
        higher_is_better=True,
        ideal=1.0803851529735484,
        min_size=161,
        colour=False,
        symmetric=True,
        citation="wu2013igm",
        fidelity="authors",
    ),
)

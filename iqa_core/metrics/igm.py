"""The quality metric with an internal generative mechanism (Wu, Lin, Shi and Liu 2013)."""

import math
from typing import NamedTuple

import numpy as np

from iqa_core.imaging.colour import grey
from iqa_core.imaging.filters import correlate, correlate_separable, gaussian_taps, local_mean_and_variance
from iqa_core.imaging.image import Image, Plane, derived
from iqa_core.imaging.resizing import rescale
from iqa_core.imaging.wavelets import LOW_PASS
from iqa_core.metrics.igm_prediction import residual
from iqa_core.metrics.weighted_similarity import similarity_map

# From the authors' program, version 1.0.
EXPONENTS = (0.0448, 0.2856, 0.3001, 0.2363, 0.1333)  # Finest scale first.
WINDOW, SIGMA = 11, 1.5
C = (0.03 * 255) ** 2
LEAST_ERROR = 0.01  # Keeps the residuals' PSNR finite.
NEGLIGIBLE_ENERGY, DISORDER_OFFSET, TOTAL_OFFSET = 30, 0.8, 1.8  # These set the share of disorder.

_STRAIGHT = np.outer([0, 1, 0, -1, 0], [1, 3, 8, 3, 1]) / 16
_DIAGONAL = (
    np.array([[0, 0, 1, 0, 0], [0, 8, 3, 0, 0], [1, 3, 0, -3, -1], [0, 0, -3, -8, 0], [0, 0, -1, 0, 0]]) / 16
)
_EDGE_KERNELS = (_STRAIGHT, _STRAIGHT.T, _DIAGONAL, _DIAGONAL[:, ::-1])


class _Scale(NamedTuple):
    edge_height: Plane
    mean: Plane
    deviation: Plane


@derived
def _plane(image: Image, level: int) -> Plane:
    if level == 0:
        return grey(image)
    return correlate_separable(_plane(image, level - 1), LOW_PASS / LOW_PASS.sum(), "symmetric", step=2)


@derived
def _scale(image: Image, level: int) -> _Scale:
    plane = _plane(image, level)
    height = np.max([np.abs(correlate(plane, edge, "valid")) for edge in _EDGE_KERNELS], axis=0)
    mean, variance = local_mean_and_variance(plane, gaussian_taps(WINDOW, SIGMA))
    return _Scale(height, mean, np.sqrt(variance.clip(min=0)))


def _order_quality(reference: Image, distorted: Image) -> float:
    """How well edges and structure are kept, over all scales."""
    quality = 1.0
    for level, exponent in enumerate(EXPONENTS):
        x, y = _scale(reference, level), _scale(distorted, level)
        product = _plane(reference, level) * _plane(distorted, level)
        covariance = correlate_separable(product, gaussian_taps(WINDOW, SIGMA), "valid") - x.mean * y.mean
        structure = np.mean((covariance + C / 2) / (x.deviation * y.deviation + C / 2))
        quality *= (similarity_map(x.edge_height, y.edge_height, C).mean() * max(structure, 0)) ** exponent
    return quality


def _disorder_quality(difference: Plane) -> float:
    """A normalised PSNR between the two residuals, over all scales."""
    quality = 1.0
    for level, exponent in enumerate(EXPONENTS):
        reduced = rescale(difference, 2.0**-level, "bicubic") if level else difference
        quality *= max(10 * math.log10(255**2 / (np.mean(reduced**2) + LEAST_ERROR)), 0) ** exponent
    return math.sqrt(quality / (10 * math.log10(255**2)))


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
    share = (max(np.mean(disorder**2) - NEGLIGIBLE_ENERGY, 0) + DISORDER_OFFSET) / (
        max(total - NEGLIGIBLE_ENERGY, 0) + TOTAL_OFFSET
    )
    alpha = min(share, 1)
    return float(_disorder_quality(disorder) ** alpha * _order_quality(reference, distorted) ** (1 - alpha))

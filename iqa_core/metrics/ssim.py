"""Structural similarity: at full resolution, automatically reduced, and over five scales."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from iqa_core.imaging.borders import frozen
from iqa_core.imaging.colour import grey_levels
from iqa_core.imaging.image import Image, Plane, derived, derived_from_pair
from iqa_core.imaging.reduction import auto_factor, box_reduce, reduced_grey
from iqa_core.imaging.sliding import Window, aligned_rows, gaussian_window, slide, strip_width
from iqa_core.kernels.jit import kernel

# Wang, Bovik, Sheikh and Simoncelli 2004.
WINDOW = gaussian_window(11, 1.5)
C1 = (0.01 * 255) ** 2
C2 = (0.03 * 255) ** 2
# Wang, Simoncelli and Bovik 2003, from the finest scale. They sum to 1.0001.
BETA = (0.0448, 0.2856, 0.3001, 0.2363, 0.1333)

MARGIN = len(WINDOW.taps) - 1
_NO_MAP = np.empty((0, 0))


@kernel
def _sweep(
    x: NDArray[Any], y: NDArray[Any], window: Window, weights: Plane, loss: Plane
) -> tuple[float, float]:
    """Σ l·cs and Σ cs, the latter weighted if there are `weights`. Fills `loss`, if given, with 1 − l·cs.

    In terms of s = x + y and d = x − y, four filtered maps do the work of the usual five:
    l = 1 − 2μ_d²/(μ_s² + μ_d² + 2C₁) and cs = 1 − 2σ_d²/(σ_s² + σ_d² + 2C₂).
    """
    ssim_sum = cs_sum = 0.0
    strip = strip_width(x.shape[1] - MARGIN)
    for left in range(0, x.shape[1] - MARGIN, strip):
        n = min(strip + MARGIN, x.shape[1] - left)
        ring, work = aligned_rows(len(window.taps), 4 * n), aligned_rows(4, 4 * n)
        line, means, ssim_row, cs_row = work[0, : 4 * n], work[1], work[2], work[3]
        mean_s, mean_d, mean_ss, mean_dd = means[:n], means[n:], means[2 * n :], means[3 * n :]
        for i in range(x.shape[0]):
            row_x, row_y, new = x[i, left:], y[i, left:], ring[i % len(window.taps)]
            s, d, ss, dd = new[:n], new[n:], new[2 * n :], new[3 * n :]
            for j in range(n):
                a, b = np.float64(row_x[j]), np.float64(row_y[j])
                s[j], d[j], ss[j], dd[j] = a + b, a - b, (a + b) ** 2, (a - b) ** 2
            if i < MARGIN:
                continue
            slide(ring, i, window, line, means)
            for j in range(n - MARGIN):
                square_s, square_d = mean_s[j] ** 2, mean_d[j] ** 2
                variance_s, variance_d = mean_ss[j] - square_s, mean_dd[j] - square_d
                luminance = 1.0 - 2.0 * square_d / (square_s + square_d + 2.0 * C1)  # Eq. 6
                cs_row[j] = 1.0 - 2.0 * variance_d / (variance_s + variance_d + 2.0 * C2)
                ssim_row[j] = luminance * cs_row[j]  # Eq. 13
            if weights.size:
                row_weights = weights[i - MARGIN, left:]
                for j in range(n - MARGIN):
                    cs_row[j] *= row_weights[j]
            if loss.size:
                row_loss = loss[i - MARGIN, left:]
                for j in range(n - MARGIN):
                    row_loss[j] = 1.0 - ssim_row[j]
            for j in range(n - MARGIN):
                ssim_sum += ssim_row[j]
                cs_sum += cs_row[j]
    return ssim_sum, cs_sum


def pooled(x: NDArray[Any], y: NDArray[Any], weights: Plane = _NO_MAP) -> tuple[float, float]:
    """The means of l·cs and of cs for two planes, or of l·cs and `weights`·cs."""
    ssim_sum, cs_sum = _sweep(frozen(x, None), frozen(y, None), WINDOW, weights, _NO_MAP)
    count = (x.shape[0] - MARGIN) * (x.shape[1] - MARGIN)
    return ssim_sum / count, cs_sum / count


def weighted_product(qualities: Iterable[float], exponents: Iterable[float]) -> float:
    """Π q^β, with a negative q taken as 0, where the power would be complex."""
    return math.prod(max(q, 0.0) ** beta for q, beta in zip(qualities, exponents, strict=True))


def _loss(x: NDArray[Any], y: NDArray[Any]) -> Plane:
    loss = np.empty((x.shape[0] - MARGIN, x.shape[1] - MARGIN))
    _sweep(frozen(x, None), frozen(y, None), WINDOW, _NO_MAP, loss)
    return loss


def _reduced(image: Image, factor: int) -> NDArray[Any]:
    return grey_levels(image) if factor == 1 else reduced_grey(image, factor, "symmetric")


@derived_from_pair
def _pooled_at(reference: Image, distorted: Image, factor: int) -> tuple[float, float]:
    return pooled(_reduced(reference, factor), _reduced(distorted, factor))


@derived
def _coarse_scales(image: Image) -> tuple[Plane, ...]:
    scales = [_reduced(image, 2)]
    for _ in BETA[2:]:
        scales.append(box_reduce(scales[-1], 2, "symmetric"))
    return tuple(scales[1:])


@derived_from_pair
def _scale_qualities(reference: Image, distorted: Image) -> tuple[float, ...]:
    means = [_pooled_at(reference, distorted, 1), _pooled_at(reference, distorted, 2)]
    means += map(pooled, _coarse_scales(reference), _coarse_scales(distorted))
    return *(cs for _, cs in means[:-1]), means[-1][0]


def ssim_full(reference: Image, distorted: Image) -> float:
    """SSIM of the grey levels at full resolution, as in the authors' 2003 release.

    Higher is better, in [−1, 1]; 1 for identical images. It is not clipped, so an image against its
    inverse is usually negative.
    """
    return _pooled_at(reference, distorted, 1)[0]


def ssim(reference: Image, distorted: Image) -> float:
    """SSIM after reduction to about 256 pixels a side, as in the authors' 2009 release.

    This is the SSIM of most published tables. Higher is better, in [−1, 1]; 1 for identical images.
    It equals `ssim_full` when the shorter side is under 384.
    """
    return _pooled_at(reference, distorted, auto_factor(reference.shape))[0]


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
    qualities = _scale_qualities(reference, distorted)
    return sum(q * beta for q, beta in zip(qualities, BETA, strict=True)) / sum(BETA)


def ssim_full_map(reference: Image, distorted: Image) -> Plane:
    """1 − SSIM in each window; 10 rows and columns fewer than the image."""
    return _loss(grey_levels(reference), grey_levels(distorted))


def ssim_map(reference: Image, distorted: Image) -> Plane:
    """1 − SSIM in each window of the reduced images."""
    factor = auto_factor(reference.shape)
    return _loss(_reduced(reference, factor), _reduced(distorted, factor))

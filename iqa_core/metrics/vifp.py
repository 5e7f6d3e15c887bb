"""Visual information fidelity in the pixel domain: the authors' simpler, scalar version of VIF."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from iqa_core.imaging.borders import frozen
from iqa_core.imaging.colour import grey_levels
from iqa_core.imaging.elementary import sum_of_log2
from iqa_core.imaging.filters import correlate_separable
from iqa_core.imaging.image import Image, Plane, derived
from iqa_core.imaging.sliding import Taps, aligned_rows, gaussian_window, slide
from iqa_core.support.errors import UndefinedScoreError
from iqa_core.support.jit import kernel

# The authors' release.
WINDOWS = tuple(gaussian_window(size, size / 5) for size in (17, 9, 5, 3))
VISUAL_NOISE = 2.0  # σₙ²
TOLERANCE = 1e-10

_STRIP = 256  # Columns that are worked on at a time, so that the ring stays in the cache.


@kernel
def _factors(means: Plane, n: int, source: Plane, received: Plane) -> None:
    """1 + signal/noise of each window, for the reference itself and through the distortion."""
    mean_x, mean_y, mean_xx = means[:n], means[n:], means[2 * n :]
    mean_yy, mean_xy = means[3 * n :], means[4 * n :]
    for j in range(source.size):
        variance_x, variance_y = mean_xx[j] - mean_x[j] ** 2, mean_yy[j] - mean_y[j] ** 2
        covariance = mean_xy[j] - mean_x[j] * mean_y[j]
        variance_x = variance_x if variance_x >= TOLERANCE else 0.0
        passes = min(variance_x, variance_y) >= TOLERANCE and covariance > 0
        gain = covariance / (variance_x + TOLERANCE) if passes else 0.0
        noise = max(variance_y - gain * covariance, TOLERANCE)
        source[j] = 1.0 + variance_x / VISUAL_NOISE
        received[j] = 1.0 + gain * gain * variance_x / (noise + VISUAL_NOISE)


@kernel
def _bits(x: NDArray[Any], y: NDArray[Any], taps: Taps) -> tuple[float, float]:
    """The information in one scale of the reference, and what of it gets through."""
    margin = len(taps) - 1
    source_bits = received_bits = 0.0
    for left in range(0, x.shape[1] - margin, _STRIP - margin):
        n = min(_STRIP, x.shape[1] - left)
        ring, work = aligned_rows(len(taps), 5 * n), aligned_rows(4, 5 * n)
        line, means, source, received = (
            work[0, : 5 * n],
            work[1],
            work[2, : n - margin],
            work[3, : n - margin],
        )
        for i in range(x.shape[0]):
            row_x, row_y, new = x[i, left:], y[i, left:], ring[i % len(taps)]
            xs, ys, xx, yy, xy = new[:n], new[n:], new[2 * n :], new[3 * n :], new[4 * n :]
            for j in range(n):
                a, b = np.float64(row_x[j]), np.float64(row_y[j])
                xs[j], ys[j], xx[j], yy[j], xy[j] = a, b, a * a, b * b, a * b
            if i >= margin:
                slide(ring, i - margin, taps, line, means)
                _factors(means, n, source, received)
                source_bits += sum_of_log2(source)
                received_bits += sum_of_log2(received)
    return source_bits, received_bits


@derived
def _scales(image: Image) -> tuple[NDArray[Any], ...]:
    scales = [frozen(grey_levels(image), None)]
    for taps in WINDOWS[1:]:
        scales.append(frozen(correlate_separable(scales[-1], taps, "valid", step=2)))
    return tuple(scales)


def vifp(reference: Image, distorted: Image) -> float:
    """The share of the reference's information that is left in the grey levels, over four scales.

    Higher is better, from 0; 1 for identical images, and above 1 where contrast is raised. A flat or
    inverted distorted image gives 0. Not symmetric.

    Raises:
        UndefinedScoreError: If the reference is flat.
    """
    source_bits, received_bits = np.sum(
        list(map(_bits, _scales(reference), _scales(distorted), WINDOWS)), axis=0
    )
    if source_bits == 0:
        raise UndefinedScoreError(
            "VIFp has no value, because the reference is flat and holds no information."
        )
    return float(received_bits / source_bits)

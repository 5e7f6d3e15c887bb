"""Visual information fidelity in the pixel domain: the authors' simpler, scalar version of VIF."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from iqa_core.imaging.borders import frozen
from iqa_core.imaging.colour import grey_levels
from iqa_core.imaging.elementary import sum_of_log2
from iqa_core.imaging.filters import correlate_separable
from iqa_core.imaging.image import Image, Plane, derived
from iqa_core.imaging.sliding import (
    Window,
    aligned_rows,
    gaussian_window,
    load_products,
    second_moments,
    slide,
    strip_width,
)
from iqa_core.kernels.jit import kernel
from iqa_core.support.errors import UndefinedScoreError

# The authors' release.
WINDOWS = tuple(gaussian_window(size, size / 5) for size in (17, 9, 5, 3))
VISUAL_NOISE = 2.0  # σₙ²
TOLERANCE = 1e-10


@kernel
def _factors(means: Plane, n: int, source: Plane, received: Plane) -> None:
    """1 + signal/noise of each window, for the reference itself and through the distortion."""
    for j in range(source.size):
        variance_x, variance_y, covariance = second_moments(means, n, j)
        variance_x = variance_x if variance_x >= TOLERANCE else 0.0
        passes = min(variance_x, variance_y) >= TOLERANCE and covariance > 0
        gain = covariance / (variance_x + TOLERANCE) if passes else 0.0
        noise = max(variance_y - gain * covariance, TOLERANCE)
        source[j] = 1.0 + variance_x / VISUAL_NOISE
        received[j] = 1.0 + gain * gain * variance_x / (noise + VISUAL_NOISE)


@kernel
def _bits(x: NDArray[Any], y: NDArray[Any], window: Window) -> tuple[float, float]:
    """The information in one scale of the reference, and what of it gets through."""
    size = len(window.taps)
    columns = x.shape[1] - size + 1
    strip = strip_width(columns)
    source_bits = received_bits = 0.0
    for left in range(0, columns, strip):
        kept = min(strip, columns - left)
        n = kept + size - 1
        ring, work = aligned_rows(size, 5 * n), aligned_rows(4, 5 * n)
        line, means, source, received = work[0, : 5 * n], work[1], work[2, :kept], work[3, :kept]
        for i in range(x.shape[0]):
            load_products(x[i, left : left + n], y[i, left : left + n], ring[i % size])
            if i >= size - 1:
                slide(ring, i, window, line, means)
                _factors(means, n, source, received)
                source_bits += sum_of_log2(source)
                received_bits += sum_of_log2(received)
    return source_bits, received_bits


@derived
def _scales(image: Image) -> tuple[NDArray[Any], ...]:
    scales = [frozen(grey_levels(image), None)]
    for window in WINDOWS[1:]:
        scales.append(frozen(correlate_separable(scales[-1], window.taps, "valid", step=2)))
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

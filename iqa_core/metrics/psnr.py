"""Peak signal-to-noise ratio."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from iqa_core.imaging.colour import grey, grey_levels
from iqa_core.imaging.image import Image, Plane
from iqa_core.kernels.jit import kernel

PEAK = 255.0
_RUN = 2**15  # 255² times this is below 2³¹.


@kernel
def _sum_of_squared_levels(x: NDArray[np.uint8], y: NDArray[np.uint8]) -> int:
    """Exact, in runs whose sums fit 32 bits, which vectorise far better than floats."""
    total = 0
    for start in range(0, x.size, _RUN):
        first, second, run = x[start : start + _RUN], y[start : start + _RUN], np.int32(0)
        for j in range(first.size):
            error = np.int32(np.int32(first[j]) - np.int32(second[j]))
            run = np.int32(run + np.int32(error * error))
        total += int(run)
    return total


def _mean_squared_error(x: NDArray[Any], y: NDArray[Any]) -> float:
    return _sum_of_squared_levels(x, y) / x.size if x.dtype == np.uint8 else float(np.mean((x - y) ** 2))


def decibels(mean_squared_error: float) -> float:
    """10·log₁₀(255²/MSE), and +∞ for no error."""
    return 20 * math.log10(PEAK) - 10 * math.log10(mean_squared_error) if mean_squared_error else math.inf


def psnr(reference: Image, distorted: Image) -> float:
    """PSNR of the grey levels in dB, as the TID2008 comparison values have it.

    Higher is better, from 0. It is +∞ when the grey levels agree, even if the colours do not.
    All 0 against all 16 gives 24.05.
    """
    return decibels(_mean_squared_error(grey_levels(reference).ravel(), grey_levels(distorted).ravel()))


def psnr_rgb(reference: Image, distorted: Image) -> float:
    """PSNR over all three channels in dB. Higher is better, from 0; +∞ for identical images."""
    return decibels(_mean_squared_error(reference.pixels.ravel(), distorted.pixels.ravel()))


def psnr_map(reference: Image, distorted: Image) -> Plane:
    """The squared error of each grey level."""
    return (grey(reference) - grey(distorted)) ** 2


def psnr_rgb_map(reference: Image, distorted: Image) -> Plane:
    """The squared error of each pixel, averaged over its channels."""
    return np.atleast_3d((reference.pixels.astype(np.float64) - distorted.pixels) ** 2).mean(axis=2)

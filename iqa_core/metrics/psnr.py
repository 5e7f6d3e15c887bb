"""Peak signal-to-noise ratio."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from iqa_core.imaging.colour import grey, grey_levels
from iqa_core.imaging.image import Image, Plane
from iqa_core.support.jit import kernel

PEAK = 255.0


@kernel
def _mean_squared_error(x: NDArray[Any], y: NDArray[Any]) -> float:
    total = 0.0
    for j in range(x.size):
        total += (np.float64(x[j]) - np.float64(y[j])) ** 2
    return total / x.size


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

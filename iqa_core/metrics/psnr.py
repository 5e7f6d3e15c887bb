"""Errors pixel by pixel: the peak signal-to-noise ratio in three forms, MSE and MAE."""

import functools
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from iqa_core.imaging.colour import grey, grey_levels, restoration_y
from iqa_core.imaging.image import Image, Plane
from iqa_core.imaging.kernels.pixels import sum_of_squared_differences
from iqa_core.metrics.entry import Metric

PEAK = 255.0


def mean_squared_error(x: NDArray[Any], y: NDArray[Any]) -> float:
    """The mean of (x − y)². For 8-bit samples a compiled loop sums it, in whole numbers."""
    if x.dtype == y.dtype == np.uint8:
        return sum_of_squared_differences(x.ravel(), y.ravel()) / x.size
    return float(np.mean((x - y) ** 2))


def decibels(error: float) -> float:
    """10·log₁₀(255²/MSE), and +∞ for no error."""
    return 20 * math.log10(PEAK) - 10 * math.log10(error) if error else math.inf


def psnr(reference: Image, distorted: Image) -> float:
    """PSNR of the grey levels in dB, as the TID2008 comparison values have it.

    Higher is better, from 0. It is +∞ when the grey levels agree, even if the colours do not.
    All 0 against all 16 gives 24.05.
    """
    return decibels(mean_squared_error(grey_levels(reference), grey_levels(distorted)))


def psnr_rgb(reference: Image, distorted: Image) -> float:
    """PSNR over all three channels in dB. Higher is better, from 0; +∞ for identical images."""
    return decibels(mean_squared_error(reference.pixels, distorted.pixels))


def psnr_y(reference: Image, distorted: Image) -> float:
    """PSNR of unrounded studio-range Y in dB, as papers on super-resolution and restoration give it.

    Y spans 219 levels but the peak stays 255, so this is about 1.32 dB above `psnr`. A reference that
    is stored with one channel is Y already, as in those papers, and a grey pair then gives `psnr` itself.
    """
    return decibels(mean_squared_error(*restoration_y(reference, distorted)))


def mse(reference: Image, distorted: Image) -> float:
    """The mean squared error over all channels, on the 0..255 scale. Lower is better, from 0."""
    return mean_squared_error(reference.pixels, distorted.pixels)


def mae(reference: Image, distorted: Image) -> float:
    """The mean absolute error over all channels, on the 0..255 scale. Lower is better, from 0."""
    return float(_absolute_errors(reference, distorted).mean())


def _absolute_errors(reference: Image, distorted: Image) -> NDArray[Any]:
    x, y = reference.pixels, distorted.pixels
    return np.maximum(x, y) - np.minimum(x, y)  # |x − y|, which would wrap round in 8 bits.


def psnr_loss(reference: Image, distorted: Image) -> Plane:
    """The squared error of each grey level."""
    return (grey(reference) - grey(distorted)) ** 2


def psnr_rgb_loss(reference: Image, distorted: Image) -> Plane:
    """The squared error of each pixel, averaged over its channels."""
    return np.atleast_3d((reference.pixels.astype(np.float64) - distorted.pixels) ** 2).mean(axis=2)


def psnr_y_loss(reference: Image, distorted: Image) -> Plane:
    """The squared error of each Y."""
    x, y = restoration_y(reference, distorted)
    return (x - y) ** 2


def mae_loss(reference: Image, distorted: Image) -> Plane:
    """The absolute error of each pixel, averaged over its channels."""
    return np.atleast_3d(_absolute_errors(reference, distorted)).mean(axis=2)


_entry = functools.partial(
    Metric,
    name="PSNR",
    higher_is_better=True,
    ideal=math.inf,
    min_size=1,
    colour=False,
    citation="ponomarenko2009tid2008",
    fidelity="paper",
    symmetric=True,
)
# The later versions are words, since a cache may hold a version 1 of a user's function with the same id.
_error = functools.partial(
    _entry,
    variant="RGB",
    higher_is_better=False,
    ideal=0.0,
    colour=True,
    version="RGB 1",
    citation="wang2004ssim",
)
ENTRIES = (
    _entry(id="psnr", variant="grey", function=psnr, local_map=psnr_loss),
    _entry(id="psnr_rgb", name="PSNR (RGB)", function=psnr_rgb, local_map=psnr_rgb_loss, colour=True),
    _entry(id="psnr_y", name="PSNR (Y)", function=psnr_y, local_map=psnr_y_loss, version="BT.601 2"),
    _error(id="mse", name="MSE", function=mse, local_map=psnr_rgb_loss),
    _error(id="mae", name="MAE", function=mae, local_map=mae_loss),
)

"""Peak signal-to-noise ratio: of the grey levels, of all three channels, and of studio-range Y."""

import functools
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from iqa_core.imaging.colour import grey, grey_levels, studio_luma
from iqa_core.imaging.image import Image, Plane
from iqa_core.kernels.pixels import sum_of_squared_differences
from iqa_core.metrics.entry import Metric

PEAK = 255.0


def mean_squared_error(x: NDArray[Any], y: NDArray[Any]) -> float:
    """The mean of (x − y)². For 8-bit samples a compiled loop sums it, in whole numbers."""
    if x.dtype == y.dtype == np.uint8:
        return sum_of_squared_differences(x.ravel(), y.ravel()) / x.size
    return float(np.mean((x - y) ** 2))


def decibels(mse: float) -> float:
    """10·log₁₀(255²/MSE), and +∞ for no error."""
    return 20 * math.log10(PEAK) - 10 * math.log10(mse) if mse else math.inf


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

    Y spans 219 levels but the peak stays 255, so this is about 1.32 dB above `psnr`. A pair without
    colour is taken to be Y already, as in those papers, and gives `psnr` itself.
    """
    return decibels(mean_squared_error(studio_luma(reference), studio_luma(distorted)))


def psnr_loss(reference: Image, distorted: Image) -> Plane:
    """The squared error of each grey level."""
    return (grey(reference) - grey(distorted)) ** 2


def psnr_rgb_loss(reference: Image, distorted: Image) -> Plane:
    """The squared error of each pixel, averaged over its channels."""
    return np.atleast_3d((reference.pixels.astype(np.float64) - distorted.pixels) ** 2).mean(axis=2)


def psnr_y_loss(reference: Image, distorted: Image) -> Plane:
    """The squared error of each Y."""
    return (studio_luma(reference) - studio_luma(distorted)) ** 2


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
ENTRIES = (
    _entry(id="psnr", variant="grey", function=psnr, local_map=psnr_loss),
    _entry(id="psnr_rgb", name="PSNR (RGB)", function=psnr_rgb, local_map=psnr_rgb_loss, colour=True),
    # Not the version 1, which a cache may hold for a function that its user registered under this name.
    _entry(id="psnr_y", name="PSNR (Y)", function=psnr_y, local_map=psnr_y_loss, version="BT.601 1"),
)

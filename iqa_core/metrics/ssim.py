"""Structural similarity (Wang, Bovik, Sheikh and Simoncelli 2004), in the four forms that are in use."""

import functools
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from iqa_core.imaging.colour import grey_levels, restoration_y
from iqa_core.imaging.filters import Moments, gaussian_taps, local_moments
from iqa_core.imaging.image import Image, Plane, derived_from_pair
from iqa_core.imaging.kernels.jit import frozen
from iqa_core.imaging.kernels.pointwise import pointwise
from iqa_core.imaging.reduction import auto_factor, reduced_grey
from iqa_core.imaging.strips import in_strips, means_of
from iqa_core.metrics.entry import Metric
from iqa_core.metrics.map_grid import MapGrid

WINDOW = gaussian_taps(11, 1.5)
OVERLAP = len(WINDOW) - 1
C1 = (0.01 * 255) ** 2
C2 = (0.03 * 255) ** 2


@pointwise(results=2)
def _compare(m: Moments) -> tuple[Plane, Plane]:
    """SSIM = l·c·s, and c·s alone."""
    luminance = (2 * m.mean_x * m.mean_y + C1) / (m.mean_x**2 + m.mean_y**2 + C1)  # Eq. 6
    contrast_structure = (2 * m.covariance + C2) / (m.variance_x + m.variance_y + C2)  # Eq. 9 times Eq. 10
    return luminance * contrast_structure, contrast_structure  # Eq. 13


def ssim_maps(x: NDArray[Any], y: NDArray[Any]) -> tuple[Plane, Plane]:
    """l·c·s and c·s in every window that lies inside two planes."""
    return _compare(local_moments(x, y, WINDOW))  # Eqs. 14 to 16


def mean_ssim(x: NDArray[Any], y: NDArray[Any]) -> list[float]:
    """The means of l·c·s and of c·s."""
    return means_of(ssim_maps, x, y, overlap=OVERLAP)  # Eq. 17


def grey_at(image: Image, factor: int) -> NDArray[Any]:
    """The grey levels, reduced by `factor`."""
    return grey_levels(image) if factor == 1 else reduced_grey(image, factor, "symmetric")


@derived_from_pair
def mean_ssim_at(reference: Image, distorted: Image, factor: int) -> list[float]:
    """`mean_ssim` of the reduced grey levels, kept because MS-SSIM asks for the same."""
    return mean_ssim(grey_at(reference, factor), grey_at(distorted, factor))


def ssim(reference: Image, distorted: Image) -> float:
    """SSIM of the grey levels, reduced to about 256 pixels a side as in the authors' 2009 release.

    This is the SSIM of most tables in image quality assessment. Higher is better, in [−1, 1]; 1 for
    identical images. It equals `ssim_full` when the shorter side is under 384.
    """
    return mean_ssim_at(reference, distorted, auto_factor(reference.shape))[0]


def ssim_full(reference: Image, distorted: Image) -> float:
    """SSIM of the grey levels at full size, as in the authors' 2003 release.

    Higher is better, in [−1, 1]; 1 for identical images. It is not clipped, so an image against its
    inverse is usually negative.
    """
    return mean_ssim_at(reference, distorted, 1)[0]


def ssim_y(reference: Image, distorted: Image) -> float:
    """SSIM of unrounded studio-range Y at full size, as papers on super-resolution and restoration give it.

    C₁ and C₂ stay those of a range of 255. A reference that is stored with one channel is Y already, as in
    those papers, and a grey pair then gives `ssim_full`.
    """
    return mean_ssim(*restoration_y(reference, distorted))[0]


def ssim_rgb(reference: Image, distorted: Image) -> float:
    """The mean of the SSIMs of R, G and B at full size. A grey pair gives `ssim_full`."""
    return float(np.mean([mean_ssim(x, y)[0] for x, y in _channel_pairs(reference, distorted)]))


def _channel_pairs(reference: Image, distorted: Image) -> Iterator[tuple[NDArray[Any], NDArray[Any]]]:
    x, y = np.atleast_3d(reference.pixels, distorted.pixels)
    for channel in range(x.shape[2]):
        yield frozen(x[..., channel]), frozen(y[..., channel])


@in_strips(OVERLAP)
def _loss(x: NDArray[Any], y: NDArray[Any]) -> Plane:
    return 1 - ssim_maps(x, y)[0]


def ssim_loss(reference: Image, distorted: Image) -> Plane:
    """1 − SSIM in each window of the reduced images."""
    factor = auto_factor(reference.shape)
    return _loss(grey_at(reference, factor), grey_at(distorted, factor))


def ssim_full_loss(reference: Image, distorted: Image) -> Plane:
    """1 − SSIM in each window; 10 rows and columns fewer than the image."""
    return _loss(grey_levels(reference), grey_levels(distorted))


def ssim_y_loss(reference: Image, distorted: Image) -> Plane:
    """1 − SSIM in each window of Y."""
    return _loss(*restoration_y(reference, distorted))


def ssim_rgb_loss(reference: Image, distorted: Image) -> Plane:
    """1 − SSIM in each window, averaged over the channels."""
    return np.mean([_loss(x, y) for x, y in _channel_pairs(reference, distorted)], axis=0)


_entry = functools.partial(
    Metric,
    higher_is_better=True,
    ideal=1.0,
    min_size=len(WINDOW),
    colour=False,
    citation="wang2004ssim",
    fidelity="authors",
    symmetric=True,
    map_grid=MapGrid(border=OVERLAP / 2),
)
ENTRIES = (
    _entry(
        id="ssim",
        name="SSIM",
        variant="downsampled",
        function=ssim,
        local_map=ssim_loss,
        map_grid=MapGrid(factor="auto", border=OVERLAP / 2),
    ),
    _entry(id="ssim_full", name="SSIM (full size)", function=ssim_full, local_map=ssim_full_loss),
    _entry(
        id="ssim_y",
        name="SSIM (Y, full size)",
        function=ssim_y,
        local_map=ssim_y_loss,
        fidelity="paper",
        version="BT.601 2",
    ),
    _entry(
        id="ssim_rgb",
        name="SSIM (RGB, full size)",
        function=ssim_rgb,
        local_map=ssim_rgb_loss,
        colour=True,
        fidelity="paper",
        version="RGB 1",
    ),
)

"""Downsampling by block means, and the reduced planes that metrics share."""

from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from iqa_core.imaging.colour import LUMA, Weights, grey, grey_levels, mixture, rgb
from iqa_core.imaging.filters import bordered, padded
from iqa_core.imaging.image import Image, Plane, derived
from iqa_core.imaging.kernels.pixels import block_sums

BoxBorder = Literal["zero", "symmetric"]


def auto_factor(shape: tuple[int, ...]) -> int:
    """The factor that brings the shorter side near 256: 1 below 384, 2 below 640, and so on."""
    return max(1, (min(shape[:2]) + 128) // 256)


def box_reduce(plane: NDArray[Any], factor: int, border: BoxBorder) -> Plane:
    """Means of `factor` x `factor` blocks: (H, W) gives (⌈H/f⌉, ⌈W/f⌉).

    Block (i, j) reaches ⌊(f−1)/2⌋ samples back from (fi, fj) and ⌊f/2⌋ ahead. It is always divided by
    f², so a zero border darkens the blocks that hang over the edge.
    """
    height, width = (-(-side // factor) * factor for side in plane.shape)
    whole = padded(plane, factor, border)[:height, :width]
    rows = whole.reshape(-1, factor, width).sum(axis=1, dtype=np.float64)
    return sum((rows[:, k::factor] for k in range(1, factor)), rows[:, ::factor]) / factor**2


def reduced_grey(image: Image, factor: int, border: BoxBorder) -> Plane:
    """The rounded grey levels, box-reduced and not rounded again."""
    return grey(image) if factor == 1 else _reduced_grey(image, factor, _canonical(image, factor, border))


@derived
def reduced_mixture(image: Image, weights: Weights, factor: int, border: BoxBorder) -> Plane:
    """`colour.mixture`, box-reduced."""
    if factor == 1:
        return mixture(image, weights)
    return np.tensordot(np.divide(weights, factor**2), _channel_sums(image, factor, border), 1)


def reduced_luma(image: Image, factor: int, border: BoxBorder) -> Plane:
    """`colour.luma`, box-reduced."""
    if image.is_colour:
        return reduced_mixture(image, LUMA, factor, border)
    return reduced_grey(image, factor, border)


@derived
def _channel_sums(image: Image, factor: int, border: BoxBorder) -> Plane:
    rows, columns = (bordered(side, factor, border) for side in image.shape)
    sums = np.empty((3, rows.size // factor, columns.size // factor))
    block_sums(rgb(image).reshape(image.shape[0], -1), rows, columns, factor, sums)
    return sums


def _canonical(image: Image, factor: int, border: BoxBorder) -> BoxBorder:
    """One name for both borders where no block hangs over the edge, so that the result is shared."""
    fits = factor <= 2 and image.shape[0] % factor == 0 and image.shape[1] % factor == 0
    return "zero" if fits else border


@derived
def _reduced_grey(image: Image, factor: int, border: BoxBorder) -> Plane:
    return box_reduce(grey_levels(image), factor, border)

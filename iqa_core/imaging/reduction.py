"""Downsampling by block means, and the reduced planes that metrics share."""

from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from iqa_core.imaging.borders import OUTSIDE, Indices, frozen, sources
from iqa_core.imaging.colour import LUMA, Weights, grey, grey_levels, mixture
from iqa_core.imaging.image import Image, Plane, derived
from iqa_core.kernels.jit import kernel

BoxBorder = Literal["zero", "symmetric"]


def auto_factor(shape: tuple[int, ...]) -> int:
    """The factor that brings the shorter side near 256: 1 below 384, 2 below 640, and so on."""
    return max(1, (min(shape[:2]) + 128) // 256)


@kernel
def _halve(upper: NDArray[Any], lower: NDArray[Any], out: Plane, i: int) -> int:
    """Row i of the whole 2x2 blocks, and how many they are. Constant strides let this vectorise."""
    count = upper.size // (2 * len(out))
    if len(out) == 1:
        for j in range(count):
            out[0, i, j] = (upper[2 * j] + upper[2 * j + 1] + lower[2 * j] + lower[2 * j + 1]) / 4
        return count
    red, green, blue = out[0, i], out[1, i], out[2, i]
    for j in range(count):
        k = 6 * j
        red[j] = (upper[k] + upper[k + 3] + lower[k] + lower[k + 3]) / 4
        green[j] = (upper[k + 1] + upper[k + 4] + lower[k + 1] + lower[k + 4]) / 4
        blue[j] = (upper[k + 2] + upper[k + 5] + lower[k + 2] + lower[k + 5]) / 4
    return count


@kernel
def _box_means(samples: NDArray[Any], factor: int, rows: Indices, columns: Indices, out: Plane) -> None:
    """`samples` is (H, W·channels), the channels interleaved; `out` is (channels, h, w)."""
    channels, height, width = out.shape
    line = np.empty(samples.shape[1])
    for i in range(height):
        done = 0
        if factor == 2 and rows[2 * i + 1] != OUTSIDE:
            done = _halve(samples[2 * i], samples[rows[2 * i + 1]], out, i)
        start = channels * factor * done
        rest = line[start:]
        for j in range(rest.size):
            rest[j] = 0.0
        for r in rows[factor * i : factor * (i + 1)]:
            if r != OUTSIDE:
                row = samples[r, start:]
                for j in range(rest.size):
                    rest[j] += row[j]
        for channel in range(channels):
            for j in range(done, width):
                total = 0.0
                for k in range(factor * j, factor * (j + 1)):
                    if columns[k] != OUTSIDE:
                        total += line[channels * columns[k] + channel]
                out[channel, i, j] = total / factor**2


def box_reduce(pixels: NDArray[Any], factor: int, border: BoxBorder) -> Plane:
    """Means of `factor` x `factor` blocks: (H, W) gives (⌈H/f⌉, ⌈W/f⌉), and (H, W, 3) gives (3, ...).

    Block (i, j) reaches ⌊(f−1)/2⌋ samples back from (fi, fj) and ⌊f/2⌋ ahead. It is always divided by
    f², so a zero border darkens the blocks that hang over the edge.
    """
    height, width = pixels.shape[:2]
    samples = frozen(pixels, np.uint8 if pixels.dtype == np.uint8 else np.float64).reshape(height, -1)
    out = np.empty((samples.shape[1] // width, -(-height // factor), -(-width // factor)))
    if factor == 1:
        out[:] = np.moveaxis(np.atleast_3d(pixels), 2, 0)
    else:
        _box_means(samples, factor, sources(height, factor, border), sources(width, factor, border), out)
    return out if pixels.ndim == 3 else out[0]


def _canonical(image: Image, factor: int, border: BoxBorder) -> BoxBorder:
    """One name for both borders where no block hangs over the edge, so that the result is shared."""
    fits = factor <= 2 and image.shape[0] % factor == 0 and image.shape[1] % factor == 0
    return "zero" if fits else border


@derived
def _reduced_grey(image: Image, factor: int, border: BoxBorder) -> Plane:
    return box_reduce(grey_levels(image), factor, border)


@derived
def _reduced_rgb(image: Image, factor: int, border: BoxBorder) -> Plane:
    if image.is_colour:
        return box_reduce(image.pixels, factor, border)
    return np.stack([reduced_grey(image, factor, border)] * 3)


@kernel
def _mix_planes(planes: Plane, weights: Weights, out: Plane) -> None:
    red, green, blue = planes[0], planes[1], planes[2]
    for j in range(out.size):
        out[j] = weights[0] * red[j] + weights[1] * green[j] + weights[2] * blue[j]


@derived
def _reduced_mixture(image: Image, weights: Weights, factor: int, border: BoxBorder) -> Plane:
    planes = _reduced_rgb(image, factor, border)
    out = np.empty(planes.shape[1:])
    _mix_planes(planes.reshape(3, -1), weights, out.reshape(-1))
    return out


def reduced_grey(image: Image, factor: int, border: BoxBorder) -> Plane:
    """The rounded grey levels, box-reduced and not rounded again. Cached."""
    return grey(image) if factor == 1 else _reduced_grey(image, factor, _canonical(image, factor, border))


def reduced_rgb(image: Image, factor: int, border: BoxBorder) -> Plane:
    """R, G and B, box-reduced, as (3, h, w). Grey is repeated into all three. Cached."""
    return _reduced_rgb(image, factor, _canonical(image, factor, border))


def reduced_mixture(image: Image, weights: Weights, factor: int, border: BoxBorder) -> Plane:
    """`colour.mixture`, box-reduced. The channels are reduced first, once for all mixtures. Cached."""
    if factor == 1:
        return mixture(image, weights)
    return _reduced_mixture(image, weights, factor, _canonical(image, factor, border))


def reduced_luma(image: Image, factor: int, border: BoxBorder) -> Plane:
    """`colour.luma`, box-reduced. Cached."""
    if image.is_colour:
        return reduced_mixture(image, LUMA, factor, border)
    return reduced_grey(image, factor, border)

"""Seeded distortions of 8-bit images, and photographs to apply them to. Nothing is downloaded.

Each function takes uint8 pixels of shape (H, W) or (H, W, 3), and returns new ones of that shape.

>>> picture = photographs()["coffee"]
>>> jpeg(blur(picture, 1.5), 20).shape
(192, 256, 3)
"""

from __future__ import annotations

import io
from collections.abc import Iterable
from importlib.resources import files
from typing import Any

import numpy as np
import PIL.Image
import PIL.ImageOps
from numpy.typing import NDArray

from iqa_core.support.errors import IqaError, unknown_name

Pixels = NDArray[np.uint8]

# The files that come with scikit-image itself; `skimage.data` would download some others.
_PHOTOGRAPHS = {
    "astronaut": "astronaut.png",
    "camera": "camera.png",
    "chelsea": "chelsea.png",
    "coffee": "coffee.png",
    "coins": "coins.png",
    "hubble": "hubble_deep_field.jpg",
    "ihc": "ihc.png",
    "motorcycle": "motorcycle_left.png",
    "retina": "retina.jpg",
    "rocket": "rocket.jpg",
}


def photographs(size: tuple[int, int] = (256, 192), names: Iterable[str] | None = None) -> dict[str, Pixels]:
    """Ten of the photographs that come with scikit-image.

    Args:
        size: The width and height to which each is cropped and resized.
        names: Those that are wanted; by default all.

    Returns:
        For each name, such as `coffee`, uint8 RGB pixels.

    Raises:
        IqaError: If a name is unknown.
    """
    pictures = {}
    for name in _PHOTOGRAPHS if names is None else names:
        if name not in _PHOTOGRAPHS:
            raise unknown_name("photograph", name, _PHOTOGRAPHS)
        file = files("skimage") / "data" / _PHOTOGRAPHS[name]
        with file.open("rb") as content, PIL.Image.open(content) as picture:
            fitted = PIL.ImageOps.fit(
                picture.convert("RGB"), size, PIL.Image.Resampling.LANCZOS, centering=(0.5, 0.3)
            )
            pictures[name] = np.array(fitted)
    return pictures


def noise(pixels: Pixels, sigma: float, seed: int = 0) -> Pixels:
    """Add white Gaussian noise, independent in each channel.

    Args:
        pixels: A uint8 image, grey or RGB.
        sigma: The standard deviation of the noise, in grey levels.
        seed: Seeds the noise.

    Returns:
        The distorted copy.

    Raises:
        IqaError: If the image is of another type or shape, or `sigma` is out of range.
    """
    _check(pixels, "sigma", sigma, 0)
    return _rounded(pixels + np.random.default_rng(seed).normal(0, sigma, pixels.shape))


def impulse(pixels: Pixels, share: float, seed: int = 0) -> Pixels:
    """Turn some pixels black or white.

    Args:
        pixels: A uint8 image, grey or RGB.
        share: The share of the pixels that change, from 0 to 1.
        seed: Seeds the choice of pixels.

    Returns:
        The distorted copy.

    Raises:
        IqaError: If the image is of another type or shape, or `share` is out of range.
    """
    _check(pixels, "share", share, 0, 1)
    draw = np.random.default_rng(seed).random(pixels.shape[:2])
    result = pixels.copy()
    result[draw < share] = 255
    result[draw < share / 2] = 0
    return result


def blur(pixels: Pixels, sigma: float) -> Pixels:
    """Blur with a Gaussian.

    Args:
        pixels: A uint8 image, grey or RGB.
        sigma: The standard deviation of the Gaussian, in pixels.

    Returns:
        The distorted copy.

    Raises:
        IqaError: If the image is of another type or shape, or `sigma` is out of range.
    """
    from scipy.ndimage import gaussian_filter

    _check(pixels, "sigma", sigma, 0)
    return _rounded(gaussian_filter(pixels.astype(float), (sigma, sigma, 0)[: pixels.ndim]))


def jpeg(pixels: Pixels, quality: float) -> Pixels:
    """Compress as JPEG, and decode again.

    Args:
        pixels: A uint8 image, grey or RGB.
        quality: From 1 (worst) to 100.

    Returns:
        The distorted copy.

    Raises:
        IqaError: If the image is of another type or shape, or `quality` is out of range.
    """
    _check(pixels, "quality", quality, 1, 100)
    return _recoded(pixels, "JPEG", quality=round(quality))


def jpeg2000(pixels: Pixels, ratio: float) -> Pixels:
    """Compress as JPEG 2000, and decode again.

    Args:
        pixels: A uint8 image, grey or RGB.
        ratio: The compression ratio, from 1.

    Returns:
        The distorted copy.

    Raises:
        IqaError: If the image is of another type or shape, or `ratio` is out of range.
    """
    _check(pixels, "ratio", ratio, 1)
    return _recoded(pixels, "JPEG2000", quality_layers=[ratio], irreversible=True, mct=int(pixels.ndim == 3))


def contrast(pixels: Pixels, factor: float) -> Pixels:
    """Scale each value's distance from the image's mean.

    Args:
        pixels: A uint8 image, grey or RGB.
        factor: From 0. Below 1 it lowers the contrast.

    Returns:
        The distorted copy.

    Raises:
        IqaError: If the image is of another type or shape, or `factor` is out of range.
    """
    _check(pixels, "factor", factor, 0)
    return _rounded(pixels.mean() + factor * (pixels - pixels.mean()))


def mean_shift(pixels: Pixels, levels: float) -> Pixels:
    """Make the image brighter or darker.

    Args:
        pixels: A uint8 image, grey or RGB.
        levels: What is added to every value, from -255 to 255.

    Returns:
        The distorted copy.

    Raises:
        IqaError: If the image is of another type or shape, or `levels` is out of range.
    """
    _check(pixels, "levels", levels, -255, 255)
    return _rounded(pixels + float(levels))


def quantisation(pixels: Pixels, step: float) -> Pixels:
    """Round every value to a multiple of a step.

    Args:
        pixels: A uint8 image, grey or RGB.
        step: In grey levels, from 1.

    Returns:
        The distorted copy.

    Raises:
        IqaError: If the image is of another type or shape, or `step` is out of range.
    """
    _check(pixels, "step", step, 1)
    return _rounded(np.rint(pixels / step) * step)


def _check(pixels: Pixels, name: str, amount: float, least: float, most: float = 1e4) -> None:
    if getattr(pixels, "dtype", None) != np.uint8 or pixels.ndim < 2 or pixels.shape[2:] not in ((), (3,)):
        raise IqaError("A distortion takes a uint8 array of shape (H, W) or (H, W, 3).")
    if not least <= amount <= most:
        raise IqaError(f"{name} must lie between {least:g} and {most:g}, not {amount}.")


def _rounded(values: NDArray[Any]) -> Pixels:
    return np.rint(values).clip(0, 255).astype(np.uint8)


def _recoded(pixels: Pixels, codec: str, **settings: Any) -> Pixels:
    coded = io.BytesIO()
    PIL.Image.fromarray(pixels).save(coded, codec, **settings)
    with PIL.Image.open(coded) as decoded:
        return np.array(decoded)

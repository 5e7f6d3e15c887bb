"""The one place where a user's file or array becomes an `Image`, or is refused."""

import math
import os
from typing import Any

import numpy as np
import PIL.Image
from numpy.typing import NDArray

from iqa_core.files.decoding import check_pixel_count, decode, from_pillow, read_image_file
from iqa_core.imaging.image import Image
from iqa_core.support.disk import PathLike
from iqa_core.support.errors import IqaError

Source = PathLike | NDArray[Any] | PIL.Image.Image | Image

# In 8-bit levels. Above float32's rounding of k/255, and far below one 16-bit step (1/257).
_ROUNDING = 1e-4


def as_image(source: Source, *, data_range: float | None = None, name: str = "the array") -> Image:
    """Read a file or take an array, and bring it to the 0..255 scale.

    Arrays are (H, W) or (H, W, channels). `data_range` is the value of white. Floats and signed or
    32-bit integers need it, 16-bit samples default to 65535, and 8-bit samples ignore it.

    Raises:
        IqaError: for an unreadable file, real transparency, several frames, NaN, channels first,
            or values outside the range.
    """
    if isinstance(source, Image):
        return source
    if isinstance(source, str | os.PathLike):
        return image_from_bytes(read_image_file(source), str(source), data_range)
    if isinstance(source, PIL.Image.Image):
        return _validated(*from_pillow(source, name), name, data_range)
    try:
        samples = np.asarray(source)
    except ValueError as error:
        raise IqaError(f"{name} is not a rectangular array.") from error
    if samples.dtype.kind == "b":
        samples = samples * np.uint8(255)
    white = {"u1": 255, "u2": 65535}.get(samples.dtype.str[1:])
    return _validated(samples, white, name, data_range)


def image_from_bytes(content: bytes, name: str, data_range: float | None = None) -> Image:
    """As `as_image`, for the content of a file."""
    return _validated(*decode(content, name), name, data_range)


def _validated(samples: NDArray[Any], declared: float | None, name: str, data_range: float | None) -> Image:
    _check_layout(samples, name)
    if data_range is not None and not 0 < data_range < math.inf:
        raise IqaError(f"data_range must be a positive number, not {data_range}.")
    white = 255 if samples.dtype == np.uint8 else data_range or declared
    if white is None:
        raise IqaError(
            f"{name} has {samples.dtype} samples, whose range is never guessed. "
            "Give the value of white: data_range=1.0 or data_range=255, say (--data-range for iqa)."
        )
    if samples.ndim == 3 and samples.shape[2] in (2, 4):
        if not np.isin(samples[..., -1], (white, declared or white)).all():
            raise IqaError(f"{name} has transparent pixels. Flatten it onto its background first.")
        samples = samples[..., :-1]
    if samples.ndim == 3 and samples.shape[2] == 1:
        samples = samples[..., 0]
    return Image(samples if samples.dtype == np.uint8 else _rescaled(samples, white, name), name)


def _check_layout(samples: NDArray[Any], name: str) -> None:
    if samples.dtype.kind not in "uif":
        raise IqaError(f"{name} must be a path or an array of real numbers, not {samples.dtype}.")
    if samples.ndim == 3 and samples.shape[0] <= 4 < samples.shape[2]:
        raise IqaError(f"{name} has shape {samples.shape}: channels first. Use np.moveaxis(image, 0, -1).")
    if samples.size == 0 or not (samples.ndim == 2 or (samples.ndim == 3 and samples.shape[2] <= 4)):
        raise IqaError(f"{name} has shape {samples.shape}, but an image is (H, W) or (H, W, 3).")
    check_pixel_count(samples.shape[1], samples.shape[0], name)


def _rescaled(samples: NDArray[Any], white: float, name: str) -> NDArray[Any]:
    low, high = float(samples.min()), float(samples.max())
    if not (math.isfinite(low) and math.isfinite(high)):
        raise IqaError(f"{name} has NaN or infinite pixels.")
    if low * 255 / white < -_ROUNDING or high * 255 / white > 255 + _ROUNDING:
        raise IqaError(
            f"{name} runs from {low:g} to {high:g}, outside 0..{white:g}. Clip it, or correct data_range."
        )
    scaled = np.clip(samples.astype(np.float64) * 255 / white, 0, 255)
    levels = np.rint(scaled)
    return levels.astype(np.uint8) if np.abs(scaled - levels).max() < _ROUNDING else scaled

"""Grey, luma and other mixtures of the colour channels."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from iqa_core.imaging.image import Image, Plane, derived
from iqa_core.imaging.kernels.pixels import mix

Weights = tuple[float, float, float]

GREY: Weights = (0.298936021293775, 0.587043074451121, 0.114020904255103)  # MATLAB's rgb2gray
LUMA: Weights = (0.299, 0.587, 0.114)  # ITU-R BT.601
IN_PHASE: Weights = (0.596, -0.274, -0.322)  # I of NTSC's YIQ, whose Y is LUMA
QUADRATURE: Weights = (0.211, -0.523, 0.312)  # Q of YIQ

# BT.601 studio range: the offset, and the weights times 255,000, which makes them integers.
_STUDIO: tuple[tuple[int, Weights], ...] = (
    (16, (65481.0, 128553.0, 24966.0)),
    (128, (-37797.0, -74203.0, 112000.0)),
    (128, (112000.0, -93786.0, -18214.0)),
)
_STUDIO_SCALE = 255_000


@derived
def rgb(image: Image) -> NDArray[Any]:
    """The pixels as (H, W, 3), in their own type. Grey is repeated into R, G and B."""
    return image.pixels if image.is_colour else np.repeat(image.pixels[:, :, None], 3, axis=2)


def mixture(image: Image, weights: Weights, offset: float = 0.0) -> Plane:
    """A weighted sum of R, G and B, not rounded. It is not kept, since most metrics reduce it at once."""
    out = np.empty(image.shape)
    mix(rgb(image).reshape(-1), weights, offset, out.reshape(-1))
    return out


@derived
def grey_levels(image: Image) -> NDArray[Any]:
    """MATLAB's grey in the image's own type: rounded to uint8, or float64 for a deep image."""
    if not image.is_colour:
        return image.pixels
    out = np.empty(image.shape, image.pixels.dtype)
    mix(image.pixels.reshape(-1), GREY, 0.0 if image.deep else 0.5, out.reshape(-1))
    return out


@derived
def grey(image: Image) -> Plane:
    """`grey_levels` as float64."""
    return grey_levels(image).astype(np.float64, copy=False)


@derived
def luma(image: Image) -> Plane:
    """BT.601 luma, not rounded. A grey image is its own luma."""
    return mixture(image, LUMA) if image.is_colour else grey(image)


@derived
def studio_plane(image: Image, channel: int) -> Plane:
    """Y (0), Cb (1) or Cr (2) in BT.601's studio range. Grey is taken as R = G = B.

    An 8-bit image gives whole numbers, exact halves going up; a deep image is not rounded.
    """
    offset, weights = _STUDIO[channel]
    half = 0.0 if image.deep else 0.5
    out = mixture(image, weights, (offset + half) * _STUDIO_SCALE)
    out /= _STUDIO_SCALE  # The sum is a whole number, so a tie divides exactly.
    return out if image.deep else np.floor(out, out=out)


@derived
def studio_luma(image: Image) -> Plane:
    """BT.601's studio-range Y, from 16 to 235 and not rounded. Grey is taken as R = G = B."""
    offset, weights = _STUDIO[0]
    return mixture(image, weights) / _STUDIO_SCALE + offset


def restoration_y(reference: Image, distorted: Image) -> tuple[Plane, Plane]:
    """The Y planes that papers on restoration compare. The reference alone sets their scale.

    One stored as RGB is converted to studio range, even if it has no colour. One stored as grey is Y
    already, and the distorted image's luma is then taken on that same scale, 0..255.
    """
    convert = luma if reference.stored_as_grey else studio_luma
    return convert(reference), convert(distorted)

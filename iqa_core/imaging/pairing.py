"""Bringing two images to the one form in which metrics compare them."""

import numpy as np

from iqa_core.imaging.image import Image, derived
from iqa_core.support.errors import IqaError

_MOST_TRIMMED = 31  # A network that halves its input five times needs a multiple of 32.


def matched(
    reference: Image, distorted: Image, crop: int = 0, trim_reference: bool = False
) -> tuple[Image, Image]:
    """Make two images both grey or both RGB, and both 8-bit or both deep. Nothing is resized.

    A pair with no colour is grey however it was stored; only `restoration_y` asks how that was.
    Against a colour image, grey is repeated into R, G and B. `trim_reference` cuts a slightly larger
    reference at its right and bottom, and then `crop` pixels are dropped from each border of both.
    """
    if reference.shape != distorted.shape:
        _check_trimming(reference, distorted, trim_reference)
    if crop or reference.shape != distorted.shape:
        if 2 * crop >= min(distorted.shape):
            raise IqaError(f"A crop of {crop} leaves nothing of {distorted.name}, at {distorted.size_text}.")
        reference, distorted = (_cut(image, *distorted.shape, crop) for image in (reference, distorted))
    form = (_has_colour(reference) or _has_colour(distorted), reference.deep or distorted.deep)
    first, second = (
        image if (image.is_colour, image.deep) == form else _converted(image, *form)
        for image in (reference, distorted)
    )
    return first, second


def _check_trimming(reference: Image, distorted: Image, asked: bool) -> None:
    sides = zip(reference.shape, distorted.shape, strict=True)
    slight = all(0 <= side - other <= min(_MOST_TRIMMED, side // 4) for side, other in sides)
    if slight and asked:
        return
    message = (
        f"The sizes differ: {reference.name} is {reference.size_text} "
        f"and {distorted.name} is {distorted.size_text}."
    )
    if slight:
        message += " `iqa score --trim-reference` (trim_reference=True) cuts the reference to fit."
    if asked:
        message += (
            f" Only a reference that is slightly larger, by {_MOST_TRIMMED} pixels at most, is trimmed."
        )
    raise IqaError(message)


@derived
def _cut(image: Image, height: int, width: int, border: int) -> Image:
    return image.with_pixels(image.pixels[border : height - border, border : width - border])


@derived
def _has_colour(image: Image) -> bool:
    # A sparse look settles it for nearly every colour photograph.
    return image.is_colour and any(
        (part != part[..., :1]).any() for part in (image.pixels[::16, ::16], image.pixels)
    )


@derived
def _converted(image: Image, colour: bool, deep: bool) -> Image:
    pixels = image.pixels
    if colour != image.is_colour:
        pixels = np.dstack([pixels] * 3) if colour else pixels[..., 0]
    return image.with_pixels(pixels.astype(np.float64 if deep else np.uint8, copy=False))

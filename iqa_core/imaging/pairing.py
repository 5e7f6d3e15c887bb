"""Bringing two images to the one form in which metrics compare them."""

import numpy as np

from iqa_core.imaging.image import Image, derived
from iqa_core.support.errors import IqaError


def matched(reference: Image, distorted: Image) -> tuple[Image, Image]:
    """Both grey or both RGB, and both 8-bit or both deep. Sizes must agree: nothing is resized.

    A pair with no colour is grey however it was stored, so the file format never changes a score.
    Against a colour image, grey is repeated into R, G and B.
    """
    if reference.shape != distorted.shape:
        raise IqaError(
            f"The sizes differ: {reference.name} is {reference.size_text} "
            f"and {distorted.name} is {distorted.size_text}."
        )
    form = (_has_colour(reference) or _has_colour(distorted), reference.deep or distorted.deep)
    first, second = (
        i if (i.is_colour, i.deep) == form else _converted(i, *form) for i in (reference, distorted)
    )
    return first, second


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
    return Image(pixels.astype(np.float64 if deep else np.uint8, copy=False), image.name)

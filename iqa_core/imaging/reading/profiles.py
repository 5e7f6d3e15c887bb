"""Whether two colour profiles give the same stored values the same colours."""

import functools
import io
from itertools import product

import numpy as np
import PIL.Image
from numpy.typing import NDArray

_TOLERANCE = 3  # In 8-bit levels. The many editions of sRGB differ by their rounding.


def profiles_differ(first: bytes | None, second: bytes | None) -> bool:
    """A file with no profile is sRGB. None stands for a profile that is not known, and differs from none."""
    if first is None or second is None or first == second:
        return False
    x, y = _in_srgb(first), _in_srgb(second)
    return x is None or y is None or bool(np.abs(x - y).max() > _TOLERANCE)


@functools.lru_cache(maxsize=8)
def _in_srgb(profile: bytes) -> NDArray[np.int_] | None:
    """What a grid of stored colours looks like; None if the profile is not one for RGB, or is damaged."""
    from PIL import ImageCms

    grid = np.array([list(product((40, 100, 160, 220), repeat=3))], np.uint8)
    if not profile:
        return grid.astype(int)
    try:
        shown = ImageCms.profileToProfile(
            PIL.Image.fromarray(grid), io.BytesIO(profile), ImageCms.createProfile("sRGB")
        )
    except ImageCms.PyCMSError:
        return None
    return np.asarray(shown, int)

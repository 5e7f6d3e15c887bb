"""What every reader of pictures gives: first a header, and then the samples as they are stored."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from iqa_core.support.errors import IqaError

MAX_PIXELS = 150_000_000

# EXIF orientation -> (transpose, flip rows, flip columns), applied in that order.
_UPRIGHT = {2: (0, 0, 1), 3: (0, 1, 1), 4: (0, 1, 0), 5: (1, 0, 0), 6: (1, 0, 1), 7: (1, 1, 1), 8: (1, 1, 0)}


@dataclass(frozen=True, eq=False)
class Samples:
    """A picture's stored values, turned upright but not yet checked.

    Attributes:
        values: (H, W) or (H, W, bands), with alpha last if there is one.
        white: The top of the range, where the file or the type declares one.
        inverted: Whether the top of the range is shown as black.
        scaled: Whether they are an `Image`'s, and so on the 0..255 scale whatever range is given.
        profile: The file's ICC profile; empty if it has none. None where that is not known, as for arrays.
    """

    values: NDArray[Any]
    white: int | None
    name: str
    inverted: bool = False
    scaled: bool = False
    profile: bytes | None = None


@dataclass(frozen=True)
class Header:
    """What is known of a file before any pixel is decoded.

    Attributes:
        decode: Gives the samples from the file's bytes, while it is open.
        revision: That of the decoder for this kind of file. It is part of the cache key, so it goes up
            whenever the pixels that such a file gives are corrected.
        profile: As in `Samples`.
    """

    width: int
    height: int
    white: int | None
    decode: Callable[[bytes], NDArray[Any]]
    inverted: bool = False
    revision: int = 1
    profile: bytes | None = None


def check_pixel_count(width: int, height: int, name: str) -> None:
    """Refuse a picture above the limit."""
    if width * height > MAX_PIXELS:
        raise IqaError(f"{name} is {width}x{height}, above the limit of {MAX_PIXELS // 10**6} megapixels.")


def several_frames(name: str, kind: str) -> IqaError:
    """The error for a file that is `kind`: an animation, say, or a stack of 5."""
    return IqaError(
        f"{name} is {kind}: it holds several frames. Save the one to score in a file of its own, "
        "or pass it as an array."
    )


def unscored_bands(name: str, count: int | str) -> IqaError:
    """The error for a picture that is neither grey nor RGB."""
    return IqaError(
        f"{name} has {count} bands, and only one (grey) or three (RGB) can be scored. Choose them: "
        "save them in a file of their own, or pass an array such as bands[..., :3]."
    )


def upright(values: NDArray[Any], orientation: int) -> NDArray[Any]:
    """Samples as they are shown, given their EXIF or TIFF orientation."""
    transpose, flip_rows, flip_columns = _UPRIGHT.get(orientation, (0, 0, 0))
    turned = values.swapaxes(0, 1) if transpose else values
    return turned[:: -1 if flip_rows else 1, :: -1 if flip_columns else 1]

"""An image that computes each derived thing once."""

import functools
import hashlib
from collections.abc import Callable
from typing import Any, Concatenate, ParamSpec, TypeVar

import numpy as np
from numpy.typing import NDArray

from iqa_core.imaging.memo import Memo

P = ParamSpec("P")
T = TypeVar("T")

Plane = NDArray[np.float64]

DERIVED_BYTES = 640 * 2**20


class Image:
    """Validated pixels on the 0..255 scale, and a bounded store of what was derived from them.

    `pixels` is read-only, C-contiguous and of shape (H, W) or (H, W, 3). It is uint8, or float64 if
    the image is `deep`: it then holds detail between the 8-bit levels, which no conversion rounds
    away. `files.images.as_image` makes one from a user's file or array.

    `stored_as_grey` says whether that had one channel, whatever form the pixels have been given since.
    """

    def __init__(
        self, pixels: NDArray[Any], name: str = "array", *, stored_as_grey: bool | None = None
    ) -> None:
        self.pixels = np.ascontiguousarray(pixels).view()
        self.pixels.flags.writeable = False
        self.name = name
        self.stored_as_grey = pixels.ndim == 2 if stored_as_grey is None else stored_as_grey
        self.memo = Memo(DERIVED_BYTES)
        self.token = object()  # Names this image in another's store without keeping it alive.

    def with_pixels(self, pixels: NDArray[Any]) -> "Image":
        """A part or another form of this picture."""
        return Image(pixels, self.name, stored_as_grey=self.stored_as_grey)

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns."""
        return self.pixels.shape[0], self.pixels.shape[1]

    @property
    def size_text(self) -> str:
        """Width by height, as messages give it."""
        return f"{self.shape[1]}x{self.shape[0]}"

    @property
    def is_colour(self) -> bool:
        return self.pixels.ndim == 3

    @property
    def deep(self) -> bool:
        return self.pixels.dtype != np.uint8

    @functools.cached_property
    def digest(self) -> str:
        """A hash of the pixels, the same whatever file held them."""
        content = hashlib.sha256(f"{self.pixels.shape}{self.pixels.dtype}".encode())
        content.update(self.pixels.data)
        return content.hexdigest()


def derived(function: Callable[Concatenate[Image, P], T]) -> Callable[Concatenate[Image, P], T]:
    """Keep `function(image, ...)` on the image. Arrays in the result become read-only."""

    @functools.wraps(function)
    def cached(image: Image, /, *args: P.args, **kwargs: P.kwargs) -> T:
        return image.memo.get((function, args, *kwargs.items()), lambda: function(image, *args, **kwargs))

    return cached


def derived_from_pair(
    function: Callable[Concatenate[Image, Image, P], T],
) -> Callable[Concatenate[Image, Image, P], T]:
    """Keep `function(reference, distorted, ...)` on the distorted image, for metrics that share it."""

    @functools.wraps(function)
    def cached(reference: Image, distorted: Image, /, *args: P.args, **kwargs: P.kwargs) -> T:
        key = (function, reference.token, args, *kwargs.items())
        return distorted.memo.get(key, lambda: function(reference, distorted, *args, **kwargs))

    return cached

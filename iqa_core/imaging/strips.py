"""Array expressions worked out a few rows at a time.

Their temporaries then stay in the processor's cache, which makes SSIM twice as quick, and take no memory
to speak of however large the image.
"""

import functools
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Function = TypeVar("Function", bound=Callable[..., Any])

STRIP_SAMPLES = 2**14


def strips(planes: Sequence[NDArray[Any]], overlap: int = 0) -> Iterator[tuple[slice, list[NDArray[Any]]]]:
    """Rows of a result that is `overlap` rows shorter than the first plane, and the planes' parts in them."""
    height, width = len(planes[0]) - overlap, planes[0].shape[1]
    count = max(STRIP_SAMPLES // width, 3 * overlap, 1)
    for top in range(0, height, count):
        yield slice(top, top + count), [plane[top : top + count + len(plane) - height] for plane in planes]


def in_strips(overlap: int = 0) -> Callable[[Function], Function]:
    """Decorate a function of planes that gives a plane, or a tuple of planes. Its results do not change.

    Row i of a result must follow from rows i to i + `overlap` of the first plane, as under a valid window
    of `overlap` + 1 rows. Another plane may be as short as the result. Keyword arguments are not cut.
    """

    def decorate(function: Function) -> Function:
        @functools.wraps(function)
        def by_strips(*planes: NDArray[Any], **constants: Any) -> Any:
            height = len(planes[0]) - overlap
            wholes: list[NDArray[Any]] = []
            for rows, parts in strips(planes, overlap):
                result = function(*parts, **constants)
                pieces = result if isinstance(result, tuple) else (result,)
                wholes = wholes or [np.empty((height, *piece.shape[1:]), piece.dtype) for piece in pieces]
                for whole, piece in zip(wholes, pieces, strict=True):
                    whole[rows] = piece
            return tuple(wholes) if isinstance(result, tuple) else wholes[0]

        return cast(Function, by_strips)

    return decorate

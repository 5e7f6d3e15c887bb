"""Array expressions worked out a few rows at a time.

Their temporaries then stay in the processor's cache, which makes SSIM twice as quick, and take no memory
to speak of however large the image.

Row i of a result must follow from rows i·step to i·step + overlap of the first plane, as under a valid
window of overlap + 1 rows. Another plane may be as short as the result. Keyword arguments are not cut.
"""

import functools
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Function = TypeVar("Function", bound=Callable[..., Any])

STRIP_SAMPLES = 2**15


def strips(planes: Sequence[NDArray[Any]], overlap: int = 0, step: int = 1) -> Iterator[list[NDArray[Any]]]:
    """The planes' parts in each strip, from the top."""
    height = len(planes[0]) - overlap
    rows = step * max(STRIP_SAMPLES // planes[0].shape[1], 3 * overlap // step, 1)
    for top in range(0, height, rows):
        yield [plane[top : top + rows + len(plane) - height] for plane in planes]


def in_strips(overlap: int = 0, step: int = 1) -> Callable[[Function], Function]:
    """Decorate a function of planes that gives a plane, or a tuple of planes. Its results do not change."""

    def decorate(function: Function) -> Function:
        @functools.wraps(function)
        def by_strips(*planes: NDArray[Any], **constants: Any) -> Any:
            height, top = len(range(0, len(planes[0]) - overlap, step)), 0
            wholes: list[NDArray[Any]] = []
            for parts in strips(planes, overlap, step):
                result = function(*parts, **constants)
                pieces = result if isinstance(result, tuple) else (result,)
                wholes = wholes or [np.empty((height, *piece.shape[1:]), piece.dtype) for piece in pieces]
                for whole, piece in zip(wholes, pieces, strict=True):
                    whole[top : top + len(piece)] = piece
                top += len(pieces[0])
            return tuple(wholes) if isinstance(result, tuple) else wholes[0]

        return cast(Function, by_strips)

    return decorate


def means_of(
    function: Callable[..., Sequence[NDArray[Any]]], *planes: NDArray[Any], overlap: int, **constants: Any
) -> list[float]:
    """The mean of each map that `function(*planes, **constants)` gives. No whole map is kept."""
    sums = [
        [(piece.sum(), piece.size) for piece in function(*parts, **constants)]
        for parts in strips(planes, overlap)
    ]
    return [total / count for total, count in np.sum(sums, axis=0)]

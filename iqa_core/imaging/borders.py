"""What lies beyond the edge of a plane, and the one array layout that kernels are compiled for."""

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from iqa_core.kernels.correlation import OUTSIDE, Indices

#: For a row `a b c`: zero `0 0|a b c`, clamp `a a|a b c`, symmetric `b a|a b c`, mirror `c b|a b c`.
#: `valid` has no border: only the positions where the whole window lies inside are kept.
Border = Literal["valid", "zero", "clamp", "symmetric", "mirror"]

_NUMPY_MODES: dict[str, Any] = {"clamp": "edge", "symmetric": "symmetric", "mirror": "reflect"}


def sources(length: int, window: int, border: Border) -> Indices:
    """For each sample of an axis extended for `window`, the index that it is copied from.

    A window reaches ⌊(n−1)/2⌋ samples back and ⌊n/2⌋ ahead, so an even one leans down and right.
    """
    inside = np.arange(length, dtype=np.int64)
    if border == "valid":
        return inside
    reach = (window - 1) // 2, window // 2
    if border == "zero":
        return np.pad(inside, reach, constant_values=OUTSIDE)
    return np.pad(inside, reach, mode=_NUMPY_MODES[border])


def frozen(values: ArrayLike) -> NDArray[np.float64]:
    """A read-only, C-contiguous view in float64, copied only if it must be.

    Numba compiles a kernel anew for writable and for strided arrays. Through this it sees one kind.
    """
    view = np.ascontiguousarray(values, np.float64).view()
    view.flags.writeable = False
    return view

"""Correlation with small windows, and the local moments built on it.

An even window reaches one sample further down and right. With a `step`, every `step`-th row and column of
the result is kept, from the first. Results are new, writable float64 arrays.
"""

import functools
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from iqa_core.imaging.image import Plane
from iqa_core.imaging.kernels.correlation import OUTSIDE, Indices, Terms, correlate_rows
from iqa_core.imaging.kernels.jit import frozen
from iqa_core.imaging.kernels.window_moments import window_moments
from iqa_core.imaging.memo import by_size

#: For a row `a b c`: zero `0 0|a b c`, clamp `a a|a b c`, symmetric `b a|a b c`, mirror `c b|a b c`.
#: `valid` has no border: only the positions where the whole window lies inside are kept.
Border = Literal["valid", "zero", "clamp", "symmetric", "mirror"]

_NUMPY_MODES: dict[str, Any] = {
    "zero": "constant",
    "clamp": "edge",
    "symmetric": "symmetric",
    "mirror": "reflect",
}


class Moments(NamedTuple):
    """Local means, variances and covariance, with no n−1 correction and no clipping at zero."""

    mean_x: Plane
    mean_y: Plane
    variance_x: Plane
    variance_y: Plane
    covariance: Plane


@by_size
def gaussian_taps(size: int, sigma: float) -> Plane:
    """One axis of a Gaussian window, centred and scaled to sum 1."""
    taps = np.exp(-((np.arange(size) - (size - 1) / 2) ** 2) / (2 * sigma**2))
    return taps / taps.sum()


def correlate(plane: NDArray[Any], window: ArrayLike, border: Border, *, step: int = 1) -> Plane:
    """Correlate with any 2-D window."""
    weights = np.asarray(window, np.float64)
    return _filtered(plane, weights.shape, (weights.T.tobytes(), None), border, step)


def correlate_separable(
    plane: NDArray[Any], taps: ArrayLike, border: Border, *, across: ArrayLike | None = None, step: int = 1
) -> Plane:
    """Correlate with `taps` down the columns and with `across` (by default the same) along the rows."""
    down = np.asarray(taps, np.float64)
    along = down if across is None else np.asarray(across, np.float64)
    return _filtered(plane, (down.size, along.size), (down.tobytes(), along.tobytes()), border, step)


def local_moments(
    x: NDArray[Any], y: NDArray[Any], taps: ArrayLike, border: Border = "valid", *, step: int = 1
) -> Moments:
    """The first and second moments of two planes under the separable window `taps`."""
    if x.shape != y.shape:
        raise ValueError(f"Planes of shapes {x.shape} and {y.shape} have no moments in common.")
    weights = np.asarray(taps, np.float64)
    size = weights.size
    x, y = padded(x, size, border), padded(y, size, border)
    terms = _plan(x.shape, (size, size), weights.tobytes(), weights.tobytes(), "valid")[2]
    out = np.empty((5, (x.shape[0] - size) // step + 1, (x.shape[1] - size) // step + 1))
    window_moments(frozen(x, np.float64), frozen(y, np.float64), terms, step, out)
    return Moments(*out)


def _filtered(
    plane: NDArray[Any], size: tuple[int, ...], taps: tuple[bytes, bytes | None], border: Border, step: int
) -> Plane:
    rows, columns, down, across = _plan(plane.shape, size, *taps, border)
    out = np.empty(((rows.size - size[0]) // step + 1, (columns.size - size[1]) // step + 1))
    correlate_rows(frozen(plane, np.float64), rows, columns, down, across, step, out)
    return out


@functools.lru_cache(maxsize=1024)
def _plan(
    shape: tuple[int, int], size: tuple[int, int], down: bytes, across: bytes | None, border: Border
) -> tuple[Indices, Indices, Terms, Terms]:
    """The borders, and the window as sums down and across. The taps are bytes, which can be a cache's key.

    `down` holds one column of a separable window, or all the columns of another. Columns that are equal
    but for their sign are summed once, which halves the work of a symmetric window.
    """
    rows, columns = bordered(shape[0], size[0], border), bordered(shape[1], size[1], border)
    if rows.size < size[0] or columns.size < size[1]:
        raise ValueError(f"A window of shape {size} does not fit in a plane of shape {shape}.")
    lines = np.frombuffer(down).reshape(-1, size[0])
    if across is None:
        weights = np.sign(
            lines[range(size[1]), (lines != 0).argmax(axis=1)]
        )  # Of the first tap that is not 0.
        lines, line_of = np.unique(lines * weights[:, None], axis=0, return_inverse=True)
    else:
        weights, line_of = np.frombuffer(across), np.zeros(size[1], int)
    along = np.zeros((len(lines), columns.size))
    along[line_of.ravel(), range(size[1])] = weights
    return rows, columns, Terms.of(lines), Terms.of(along.reshape(1, -1))


def padded(plane: NDArray[Any], window: int, border: Border) -> NDArray[Any]:
    """The plane extended for a square `window`."""
    return plane if border == "valid" else np.pad(plane, _reach(window), _NUMPY_MODES[border])


def bordered(length: int, window: int, border: Border) -> Indices:
    """For each sample of an axis extended for `window`, the index that it is copied from."""
    inside = np.arange(length, dtype=np.int64)
    if border == "valid":
        return inside
    if border == "zero":
        return np.pad(inside, _reach(window), constant_values=OUTSIDE)
    return np.pad(inside, _reach(window), mode=_NUMPY_MODES[border])


def _reach(window: int) -> tuple[int, int]:
    """The samples that a window reaches back and ahead. An even one leans down and right."""
    return (window - 1) // 2, window // 2

"""The Laplacian pyramid and Simoncelli's spatial steerable pyramid, both with a mirror border."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from iqa_core.imaging.borders import Indices, frozen, sources
from iqa_core.imaging.image import Plane
from iqa_core.imaging.memo import by_size
from iqa_core.imaging.sliding import aligned_rows
from iqa_core.kernels.jit import kernel
from iqa_core.support.paths import DATA

# The binomial filter is √2·[1, 4, 6, 4, 1]/16 along each axis. Taking its scale once, as a power of
# two, keeps five levels of an 8-bit image free of rounding.
_BINOMIAL_SCALE = 2 / 256

Quadrant = tuple[tuple[float, ...], ...]


@by_size
def filter_taps(name: str) -> Plane:
    """The correlation window in `data/filters/<name>.csv`."""
    return np.loadtxt(DATA / "filters" / f"{name}.csv", delimiter=",")


@kernel
def _mirror_ends(line: Plane, reach: int, width: int) -> None:
    """Fill the `reach` samples on either side of the `width` that start at `line[reach]`."""
    for k in range(1, reach + 1):
        line[reach - k] = line[reach + k]
        line[reach + width - 1 + k] = line[reach + width - 1 - k]


@kernel
def _reduce(plane: NDArray[Any], rows: Indices, out: Plane) -> None:
    width = plane.shape[1]
    line = np.empty(width + 4)
    for i in range(out.shape[0]):
        a, b, c = plane[rows[2 * i]], plane[rows[2 * i + 1]], plane[rows[2 * i + 2]]
        d, e = plane[rows[2 * i + 3]], plane[rows[2 * i + 4]]
        for j in range(width):
            line[j + 2] = (a[j] + e[j]) + 4.0 * (b[j] + d[j]) + 6.0 * c[j]
        _mirror_ends(line, 2, width)
        for j in range(out.shape[1]):
            outer, inner = line[2 * j] + line[2 * j + 4], line[2 * j + 1] + line[2 * j + 3]
            out[i, j] = _BINOMIAL_SCALE * (outer + 4.0 * inner + 6.0 * line[2 * j + 2])


@kernel
def _subtract_expanded(plane: NDArray[Any], coarse: Plane, out: Plane) -> None:
    """The expansion interleaves zeros, so even samples meet the taps 1, 6, 1 and odd ones 4, 4."""
    (height, width), (rows, columns) = plane.shape, coarse.shape
    line = np.empty(columns + 2)
    for i in range(height):
        k = i // 2
        above, row = coarse[abs(k - 1)], coarse[k]
        below = coarse[k + 1 if k + 1 < rows else rows - 1 - height % 2]
        up, middle, down = (0.0, 4.0, 4.0) if i % 2 else (1.0, 6.0, 1.0)
        for j in range(columns):
            line[j + 1] = _BINOMIAL_SCALE * (up * above[j] + middle * row[j] + down * below[j])
        line[0], line[columns + 1] = line[2], line[columns - width % 2]
        fine, band = plane[i], out[i]
        for j in range(width // 2):
            band[2 * j] = fine[2 * j] - (line[j] + 6.0 * line[j + 1] + line[j + 2])
            band[2 * j + 1] = fine[2 * j + 1] - 4.0 * (line[j + 1] + line[j + 2])
        if width % 2:
            band[-1] = fine[-1] - (line[-3] + 6.0 * line[-2] + line[-1])


def laplacian_bands(plane: NDArray[Any], levels: int) -> Iterator[Plane]:
    """The bands from the finest, and last the low-pass rest. Amplitudes double with each level.

    `plane` is uint8 or float64, and every band but the last must be at least 3 samples a side.
    """
    level = frozen(plane, None)
    for _ in range(levels - 1):
        height, width = level.shape
        coarse, band = np.empty(((height + 1) // 2, (width + 1) // 2)), np.empty(level.shape)
        _reduce(level, sources(height, 5, "mirror"), coarse)
        _subtract_expanded(level, frozen(coarse), band)
        yield frozen(band)
        level = frozen(coarse)
    yield frozen(level)


@kernel
def _fold(plane: NDArray[Any], quadrant: Quadrant, signs: tuple[float, float], step: int, out: Plane) -> None:
    """Correlate with a window that is even or odd along each axis, given its top-left quadrant.

    Rows that share a weight are added first. Each column of the quadrant is then applied once, and
    serves two columns of the window.
    """
    size, (height, width) = len(quadrant), plane.shape
    reach = size - 1
    folded, lines = aligned_rows(size, width), aligned_rows(size, width + 2 * reach)
    for i in range(out.shape[0]):
        for a in range(size):
            above = plane[abs(step * i - (reach - a))]
            below = plane[height - 1 - abs(height - 1 - step * i - (reach - a))]
            sign = signs[0] if a < reach else 0.0
            for j in range(width):
                folded[a, j] = above[j] + sign * below[j]
        for b in range(size):
            column, line = quadrant[b], lines[b]
            for j in range(width):
                total = 0.0
                for a in range(size):
                    total += column[a] * folded[a, j]
                line[j + reach] = total
            _mirror_ends(line, reach, width)
        if step == 1:
            for j in range(width):
                out[i, j] = _across(lines, j, quadrant, signs[1])
        else:
            for j in range(out.shape[1]):
                out[i, j] = _across(lines, 2 * j, quadrant, signs[1])


@kernel
def _across(lines: Plane, j: int, quadrant: Quadrant, sign: float) -> float:
    reach = len(quadrant) - 1
    total = lines[reach, j + reach]
    for b in range(reach):
        total += lines[b, j + b] + sign * lines[b, j + 2 * reach - b]
    return total


@by_size
def _folded_taps(name: str) -> tuple[Quadrant, tuple[float, float]]:
    """The columns of a window's top-left quadrant, and its parity down and across."""
    taps = filter_taps(name)
    size = len(taps) // 2 + 1
    down, across = (1.0 if np.array_equal(taps, np.flip(taps, axis)) else -1.0 for axis in (0, 1))
    return tuple(map(tuple, taps[:size, :size].T.tolist())), (down, across)


def _steer(plane: NDArray[Any], name: str, step: int = 1) -> Plane:
    quadrant, signs = _folded_taps(name)
    height, width = plane.shape
    out = np.empty((-(-height // step), -(-width // step)))
    _fold(plane, quadrant, signs, step, out)
    return frozen(out)


def steerable_bands(plane: NDArray[Any], levels: int) -> Iterator[Plane]:
    """The first and the fourth of the six "sp5" orientations on each level, from the finest.

    `plane` is uint8 or float64, and the coarsest level must be at least 4 samples a side.
    """
    low = _steer(frozen(plane, None), "sp5_lowpass0")
    for level in range(levels):
        if level:
            low = _steer(low, "sp5_lowpass", step=2)
        yield _steer(low, "sp5_band0")
        yield _steer(low, "sp5_band3")

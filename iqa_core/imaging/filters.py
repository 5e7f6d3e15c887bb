"""Correlation with small windows, and the local moments built on it.

Every function works a row at a time in buffers that stay in the processor's cache, and computes only
the samples that `step` keeps. Results are new, writable float64 arrays.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from iqa_core.imaging.borders import OUTSIDE, Border, Indices, frozen, sources
from iqa_core.imaging.image import Plane
from iqa_core.imaging.memo import by_size
from iqa_core.kernels.jit import kernel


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


@kernel
def _weighted_sum(samples: Plane, starts: Indices, weights: Plane, count: int, out: Plane) -> None:
    """out[j] = Σₖ weights[k]·samples[starts[k] + j] over k < count, four terms to a pass."""
    for j in range(out.size):
        out[j] = 0.0
    for k in range(0, count - 3, 4):
        a, b = samples[starts[k] :], samples[starts[k + 1] :]
        c, d = samples[starts[k + 2] :], samples[starts[k + 3] :]
        wa, wb, wc, wd = weights[k], weights[k + 1], weights[k + 2], weights[k + 3]
        for j in range(out.size):
            out[j] += wa * a[j] + wb * b[j] + wc * c[j] + wd * d[j]
    for k in range(count - count % 4, count):
        a, wa = samples[starts[k] :], weights[k]
        for j in range(out.size):
            out[j] += wa * a[j]


@kernel
def _extend(row: Plane, columns: Indices, step: int, out: Plane) -> None:
    """Give a row its border and deal it into `step` runs, so that a tap reads adjacent samples."""
    run = out.size // step
    if step == 1:
        before = (columns.size - row.size) // 2
        inside = out[before:]
        for j in range(row.size):
            inside[j] = row[j]
        for k in range(columns.size - row.size):
            j = k if k < before else k + row.size
            out[j] = 0.0 if columns[j] == OUTSIDE else row[columns[j]]
        return
    for phase in range(step):
        dealt, kept = out[phase * run :], columns[phase::step]
        for j in range(kept.size):
            dealt[j] = 0.0 if kept[j] == OUTSIDE else row[kept[j]]


@kernel
def _separable(
    plane: Plane, down: Plane, across: Plane, rows: Indices, columns: Indices, step: int, out: Plane
) -> None:
    width, samples = plane.shape[1], plane.reshape(-1)
    run = (columns.size + step - 1) // step
    line, extended = np.empty(width), np.empty(run * step)
    row_starts, row_weights = np.empty(down.size, np.int64), np.empty(down.size)
    tap_starts, tap_weights = np.empty(across.size, np.int64), np.empty(across.size)
    for b in range(across.size):
        tap_starts[b], tap_weights[b] = b % step * run + b // step, across[b]
    for i in range(out.shape[0]):
        count = 0
        for a in range(down.size):
            if rows[i * step + a] != OUTSIDE:
                row_starts[count], row_weights[count] = rows[i * step + a] * width, down[a]
                count += 1
        _weighted_sum(samples, row_starts, row_weights, count, line)
        _extend(line, columns, step, extended)
        _weighted_sum(extended, tap_starts, tap_weights, across.size, out[i])


@kernel
def _general(plane: Plane, window: Plane, rows: Indices, columns: Indices, step: int, out: Plane) -> None:
    height, run = window.shape[0], (columns.size + step - 1) // step
    length = run * step
    ring = np.empty(height * length)  # The last `height` extended rows.
    starts, weights = np.empty(window.size, np.int64), np.empty(window.size)
    loaded = 0
    for i in range(out.shape[0]):
        count = 0
        for a in range(height):
            r = i * step + a
            if rows[r] == OUTSIDE:
                continue
            slot = r % height * length
            if r >= loaded:
                _extend(plane[rows[r]], columns, step, ring[slot : slot + length])
                loaded = r + 1
            for b in range(window.shape[1]):
                if window[a, b] != 0:
                    starts[count], weights[count] = slot + b % step * run + b // step, window[a, b]
                    count += 1
        _weighted_sum(ring, starts, weights, count, out[i])


def _layout(
    shape: tuple[int, ...], window: tuple[int, ...], border: Border, step: int
) -> tuple[Indices, Indices, int, Plane]:
    rows, columns = sources(shape[0], window[0], border), sources(shape[1], window[1], border)
    if rows.size < window[0] or columns.size < window[1]:
        raise ValueError(f"A window of shape {window} does not fit in a plane of shape {shape}.")
    out = np.empty(((rows.size - window[0]) // step + 1, (columns.size - window[1]) // step + 1))
    return rows, columns, step, out


def correlate_separable(
    plane: NDArray[Any], taps: ArrayLike, border: Border, *, across: ArrayLike | None = None, step: int = 1
) -> Plane:
    """Correlate with `taps` down the columns and with `across` (by default the same) along the rows.

    An even window reaches one sample further down and right. Every `step`-th row and column of the
    result is kept, from the first.
    """
    down = frozen(taps)
    along = down if across is None else frozen(across)
    rows, columns, step, out = _layout(plane.shape, (down.size, along.size), border, step)
    _separable(frozen(plane), down, along, rows, columns, step, out)
    return out


def correlate(plane: NDArray[Any], window: ArrayLike, border: Border, *, step: int = 1) -> Plane:
    """Correlate with any 2-D window, anchored and decimated as in `correlate_separable`."""
    weights = frozen(window)
    rows, columns, step, out = _layout(plane.shape, weights.shape, border, step)
    _general(frozen(plane), weights, rows, columns, step, out)
    return out


def local_mean_and_variance(
    plane: NDArray[Any], taps: ArrayLike, border: Border = "valid"
) -> tuple[Plane, Plane]:
    """⟨x⟩ and ⟨x²⟩ − ⟨x⟩² under the separable window `taps`, not clipped at zero."""
    x = frozen(plane)
    mean, variance = correlate_separable(x, taps, border), correlate_separable(x * x, taps, border)
    variance -= mean * mean
    return mean, variance


def local_moments(x: NDArray[Any], y: NDArray[Any], taps: ArrayLike, border: Border = "valid") -> Moments:
    """The first and second moments of two planes under the separable window `taps`."""
    mean_x, variance_x = local_mean_and_variance(x, taps, border)
    mean_y, variance_y = local_mean_and_variance(y, taps, border)
    covariance = correlate_separable(frozen(x) * frozen(y), taps, border)
    covariance -= mean_x * mean_y
    return Moments(mean_x, mean_y, variance_x, variance_y, covariance)

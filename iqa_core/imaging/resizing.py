"""Antialiased bilinear and bicubic resizing, as MATLAB's `imresize` does it."""

import math
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from iqa_core.imaging.borders import Indices, frozen
from iqa_core.imaging.image import Plane
from iqa_core.imaging.lanes import LANES, load, spread, store, transpose
from iqa_core.imaging.memo import by_size
from iqa_core.kernels.jit import kernel

Method = Literal["bilinear", "bicubic"]
Border = Literal["symmetric", "clamp"]


def _triangle(t: Plane) -> Plane:
    return np.maximum(0, 1 - t)


def _cubic(t: Plane) -> Plane:
    near = 1.5 * t**3 - 2.5 * t**2 + 1
    far = -0.5 * t**3 + 2.5 * t**2 - 4 * t + 2
    return np.where(t <= 1, near, np.where(t <= 2, far, 0))


_PROFILES = {"bilinear": (_triangle, 1), "bicubic": (_cubic, 2)}  # With the reach of each.


@by_size
def _taps(n: int, m: int, scale: float, method: Method, border: Border) -> tuple[Indices, Plane]:
    """For each of `m` outputs, the inputs among `n` that it draws on and their weights."""
    profile, reach = _PROFILES[method]
    shrink = min(scale, 1.0)
    centres = ((np.arange(m) + 0.5) / scale - 0.5)[:, None]
    sources = np.floor(centres - reach / shrink).astype(int) + 1 + np.arange(math.ceil(2 * reach / shrink))
    weights = profile(shrink * np.abs(centres - sources))
    if border == "symmetric":
        sources %= 2 * n
        sources = np.minimum(sources, 2 * n - 1 - sources)
    return sources.clip(0, n - 1), weights / weights.sum(axis=1, keepdims=True)


@kernel
def _blend_rows(samples: NDArray[Any], rows: Indices, weights: Plane, line: Plane) -> None:
    for j in range(samples.shape[1]):
        line[j] = 0.0
    for tap in range(rows.size):
        source, weight = samples[rows[tap]], weights[tap]
        for j in range(samples.shape[1]):
            line[j] += weight * source[j]


@kernel
def _resample(
    samples: NDArray[Any], rows: Indices, down: Plane, columns: Indices, across: Plane, out: Plane
) -> None:
    """Resize rows of interleaved channels into the planes of `out`.

    Eight output rows at a time are turned on their side, so that the pass along them is in vectors too.
    """
    channels, height, width = out.shape
    long, short = samples.shape[1] + -samples.shape[1] % LANES, width + -width % LANES
    lines, turned_lines = np.zeros((LANES, long)), np.empty((long, LANES))
    turned_results, results = np.zeros((short, LANES)), np.empty((LANES, short))
    for top in range(0, height, LANES):
        count = min(LANES, height - top)
        for i in range(count):
            _blend_rows(samples, rows[top + i], down[top + i], lines[i])
        for j in range(0, long, LANES):
            transpose(lines, j, long, turned_lines, j * LANES, LANES)
        for channel in range(channels):
            for j in range(width):
                total = spread(0.0)
                for tap in range(columns.shape[1]):
                    source = (columns[j, tap] * channels + channel) * LANES
                    total = total + spread(across[j, tap]) * load(turned_lines, source)
                store(turned_results, j * LANES, total)
            for j in range(0, short, LANES):
                transpose(turned_results, j * LANES, LANES, results, j, short)
            for i in range(count):
                for j in range(width):
                    out[channel, top + i, j] = results[i, j]


def _resize(
    samples: NDArray[Any], shape: tuple[int, int], scales: tuple[float, float], method: Method, border: Border
) -> Plane:
    height, width = samples.shape[:2]
    rows, down = _taps(height, shape[0], scales[0], method, border)
    columns, across = _taps(width, shape[1], scales[1], method, border)
    out = np.empty((samples.shape[2] if samples.ndim == 3 else 1, *shape))
    _resample(frozen(samples, None).reshape(height, -1), rows, down, columns, across, out)
    return out if samples.ndim == 3 else out[0]


def resize(
    samples: NDArray[Any], shape: tuple[int, int], method: Method, border: Border = "symmetric"
) -> Plane:
    """Resize a plane to `shape`, with no rounding or clipping. (H, W, C) gives the planes (C, *shape)."""
    return _resize(samples, shape, (shape[0] / samples.shape[0], shape[1] / samples.shape[1]), method, border)


def rescale(samples: NDArray[Any], factor: float, method: Method, border: Border = "symmetric") -> Plane:
    """Like `resize`, to sides of ⌈factor·n⌉. The scale stays `factor`, however the sides round."""
    shape = math.ceil(factor * samples.shape[0]), math.ceil(factor * samples.shape[1])
    return _resize(samples, shape, (factor, factor), method, border)

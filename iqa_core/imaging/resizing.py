"""Antialiased bilinear and bicubic resizing, as MATLAB's `imresize` does it."""

import math
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from iqa_core.imaging.image import Plane
from iqa_core.imaging.memo import by_size
from iqa_core.support.jit import kernel

Method = Literal["bilinear", "bicubic"]
Border = Literal["symmetric", "clamp"]
Indices = NDArray[np.uint32]  # Unsigned, which spares compiled code the test for negative indices.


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
    return sources.clip(0, n - 1).astype(np.uint32), weights / weights.sum(axis=1, keepdims=True)


@kernel
def _resample(
    samples: NDArray[Any], rows: Indices, down: Plane, columns: Indices, across: Plane, out: Plane
) -> None:
    """Resize rows of interleaved channels into the planes of `out`, one output row at a time."""
    channels, height, width = out.shape
    line = np.empty(samples.shape[1])
    for i in range(height):
        for j in range(line.size):
            line[j] = 0.0
        for tap in range(rows.shape[1]):
            source, weight = samples[rows[i, tap]], down[i, tap]
            for j in range(line.size):
                line[j] += weight * source[j]
        for channel in range(channels):
            values, target = line[channel:], out[channel, i]
            for j in range(width):
                target[j] = 0.0
            for tap in range(columns.shape[0]):
                for j in range(width):
                    target[j] += across[tap, j] * values[columns[tap, j]]


def _resize(
    samples: NDArray[Any], shape: tuple[int, int], scales: tuple[float, float], method: Method, border: Border
) -> Plane:
    height, width = samples.shape[:2]
    channels = samples.shape[2] if samples.ndim == 3 else 1
    rows, down = _taps(height, shape[0], scales[0], method, border)
    columns, across = _taps(width, shape[1], scales[1], method, border)
    flat = np.ascontiguousarray(samples).reshape(height, -1)
    flat.flags.writeable = False  # One compiled version serves cached and fresh arrays.
    out = np.empty((channels, *shape))
    _resample(flat, rows, down, np.ascontiguousarray(columns.T * channels), across.T.copy(), out)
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

"""Antialiased bilinear and bicubic resizing, as MATLAB's `imresize` does it."""

import math
from typing import Any, Literal

import numpy as np
import scipy
from numpy.typing import NDArray

from iqa_core.imaging.image import Plane
from iqa_core.imaging.memo import by_size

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
def _weights(n: int, m: int, scale: float, method: Method, border: Border) -> tuple[NDArray[Any], ...]:
    """The sparse matrix that takes `n` samples to `m`, as its weights, their columns and the rows' starts."""
    profile, reach = _PROFILES[method]
    shrink = min(scale, 1.0)
    centres = ((np.arange(m) + 0.5) / scale - 0.5)[:, None]
    sources = np.floor(centres - reach / shrink).astype(int) + 1 + np.arange(math.ceil(2 * reach / shrink))
    weights = profile(shrink * np.abs(centres - sources))
    weights /= weights.sum(axis=1, keepdims=True)
    if border == "symmetric":
        sources %= 2 * n
        sources = np.minimum(sources, 2 * n - 1 - sources)
    return weights.ravel(), sources.clip(0, n - 1).ravel(), np.arange(m + 1) * sources.shape[1]


def _resize(
    plane: NDArray[Any], shape: tuple[int, ...], scales: tuple[float, float], method: Method, border: Border
) -> Plane:
    down, across = (
        scipy.sparse.csr_array(_weights(n, m, scale, method, border), shape=(m, n))
        for n, m, scale in zip(plane.shape, shape, scales, strict=True)
    )
    if shape[1] > plane.shape[1]:  # The pass along the rows transposes its plane, so it gets the smaller.
        return down @ (across @ plane.T).T
    return np.ascontiguousarray((across @ (down @ plane).T).T)


def resize(
    plane: NDArray[Any], shape: tuple[int, ...], method: Method, border: Border = "symmetric"
) -> Plane:
    """Resize a plane to `shape`, with no rounding or clipping."""
    return _resize(plane, shape, (shape[0] / plane.shape[0], shape[1] / plane.shape[1]), method, border)


def rescale(plane: NDArray[Any], factor: float, method: Method, border: Border = "symmetric") -> Plane:
    """Like `resize`, to sides of ⌈factor·n⌉. The scale stays `factor`, however the sides round."""
    return _resize(plane, tuple(math.ceil(factor * n) for n in plane.shape), (factor, factor), method, border)

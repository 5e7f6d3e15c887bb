"""Antialiased bilinear and bicubic resizing, as MATLAB's `imresize` does it."""

import math
from typing import Any, Literal

import numpy as np
from numpy.typing import DTypeLike, NDArray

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
_BLOCK = 16  # Outputs to a block.


@by_size
def _blocks(
    n: int, m: int, scale: float, method: Method, border: Border, precision: DTypeLike
) -> list[tuple[slice, slice, Plane]]:
    """The banded matrix that takes `n` samples to `m`, as dense blocks, each with its outputs and inputs."""
    profile, reach = _PROFILES[method]
    shrink = min(scale, 1.0)
    centres = ((np.arange(m) + 0.5) / scale - 0.5)[:, None]
    sources = np.floor(centres - reach / shrink).astype(int) + 1 + np.arange(math.ceil(2 * reach / shrink))
    weights = profile(shrink * np.abs(centres - sources))
    weights /= weights.sum(axis=1, keepdims=True)
    if border == "symmetric":
        sources %= 2 * n
        sources = np.minimum(sources, 2 * n - 1 - sources)
    blocks = []
    for outputs in (slice(start, start + _BLOCK) for start in range(0, m, _BLOCK)):
        inputs = sources[outputs].clip(0, n - 1)
        block = np.zeros((len(inputs), np.ptp(inputs) + 1))
        np.add.at(block, (np.arange(len(inputs))[:, None], inputs - inputs.min()), weights[outputs])
        blocks.append((outputs, slice(inputs.min(), inputs.max() + 1), block.astype(precision)))
    return blocks


def _resize(
    plane: NDArray[Any], shape: tuple[int, ...], scales: tuple[float, float], method: Method, border: Border
) -> Plane:
    precision = np.float32 if plane.dtype == np.float32 else np.float64
    for axis in (1, 0) if shape[1] > plane.shape[1] else (0, 1):  # Along the rows is the dearer pass.
        result = np.empty((shape[0], plane.shape[1]) if axis == 0 else (plane.shape[0], shape[1]), precision)
        source, target = plane.swapaxes(0, axis), result.swapaxes(0, axis)
        for outputs, inputs, block in _blocks(
            len(source), len(target), scales[axis], method, border, precision
        ):
            np.matmul(block, source[inputs].astype(precision, copy=False), out=target[outputs])
        plane = result
    return plane


def resize(
    plane: NDArray[Any], shape: tuple[int, ...], method: Method, border: Border = "symmetric"
) -> Plane:
    """Resize a plane to `shape`, with no rounding or clipping. Single precision stays single."""
    return _resize(plane, shape, (shape[0] / plane.shape[0], shape[1] / plane.shape[1]), method, border)


def rescale(plane: NDArray[Any], factor: float, method: Method, border: Border = "symmetric") -> Plane:
    """Like `resize`, to sides of ⌈factor·n⌉. The scale stays `factor`, however the sides round."""
    return _resize(plane, tuple(math.ceil(factor * n) for n in plane.shape), (factor, factor), method, border)

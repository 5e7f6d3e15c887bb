"""DCT subband similarity (Balanov, Schwartz, Moshe and Peleg 2015)."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from iqa_core.imaging.borders import Indices
from iqa_core.imaging.colour import grey_levels
from iqa_core.imaging.image import Image, Plane, derived
from iqa_core.imaging.sliding import (
    Window,
    aligned_rows,
    gaussian_window,
    load_products,
    second_moments,
    slide,
)
from iqa_core.kernels.jit import kernel

# The authors' release 1.00, with its defaults.
BLOCK = 8
WEIGHT_SIGMA = 1.55
LEAST_WEIGHT = 0.01
WINDOW = gaussian_window(3, 1.5)
C_DC, C_AC = 1000.0, 300.0
WORST_ONE_IN = 20

_CENTRES = np.arange(BLOCK) + 0.5
_BASIS = np.cos(np.pi / BLOCK * np.outer(range(BLOCK), _CENTRES)) / 2  # The orthonormal DCT-II.
_BASIS[0] = BLOCK**-0.5
_GAUSSIAN = np.exp(-np.add.outer(_CENTRES**2, _CENTRES**2) / (2 * WEIGHT_SIGMA**2))
_FREQUENCIES = np.ascontiguousarray(np.argwhere(_GAUSSIAN >= LEAST_WEIGHT))  # 17 of (u, v), DC first.
_WEIGHTS = _GAUSSIAN[_GAUSSIAN >= LEAST_WEIGHT]


@kernel
def _transform(plane: NDArray[Any], basis: Plane, frequencies: Indices, out: Plane) -> None:
    """Subband k gets coefficient `frequencies[k]` of every block, inside its border of one."""
    rows, columns = out.shape[1] - 2, out.shape[2] - 2
    dealt, line = np.empty((BLOCK, BLOCK * columns)), np.empty((BLOCK, columns))
    flat_line = line.reshape(-1)
    for i in range(rows):
        for a in range(BLOCK):  # Like columns of all blocks side by side, so that both passes vectorise.
            row, into = plane[BLOCK * i + a], dealt[a].reshape(BLOCK, columns)
            for j in range(columns):
                for b in range(BLOCK):
                    into[b, j] = row[BLOCK * j + b]
        for k in range(len(frequencies)):
            u, v = frequencies[k, 0], frequencies[k, 1]
            if v == 0:
                _combine(dealt, basis[u], flat_line)
            _combine(line, basis[v], out[k, i + 1, 1:-1])


@kernel
def _combine(rows: Plane, weights: Plane, out: Plane) -> None:
    for j in range(out.size):
        total = 0.0
        for k in range(BLOCK):
            total += weights[k] * rows[k, j]
        out[j] = total


@derived
def _subbands(image: Image) -> Plane:
    out = np.zeros((len(_FREQUENCIES), image.shape[0] // BLOCK + 2, image.shape[1] // BLOCK + 2))
    _transform(grey_levels(image), _BASIS, _FREQUENCIES, out)
    return out


@kernel
def _compare(x: Plane, y: Plane, window: Window, constant: float, spread: Plane, structure: Plane) -> None:
    """Similarity of the local deviations of two bordered subbands, and their correlation if wanted."""
    size, n = len(window.taps), x.shape[1]
    ring, work = aligned_rows(size, 5 * n), aligned_rows(2, 5 * n)
    line, means = work[0, : 5 * n], work[1]
    for i in range(x.shape[0]):
        load_products(x[i], y[i], ring[i % size])
        if i < 2:
            continue
        slide(ring, i, window, line, means)
        spread_row, structure_row = spread[i - 2], structure[i - 2]
        for j in range(n - 2):
            variance_x, variance_y, covariance = second_moments(means, n, j)
            variance_x, variance_y = max(variance_x, 0.0), max(variance_y, 0.0)
            product = math.sqrt(variance_x * variance_y)
            spread_row[j] = (2.0 * product + constant) / (variance_x + variance_y + constant)
            structure_row[j] = (covariance + constant) / (product + constant)


def dss(reference: Image, distorted: Image) -> float:
    """Similarity of local variances in 17 block-DCT subbands of the grey levels, at their worst 5%.

    Higher is better, at most 1, which identical images give. It can fall below 0, as for an inverted
    image. Rows and columns that do not fill an 8x8 block are left out.
    """
    x, y = _subbands(reference), _subbands(distorted)
    maps = np.empty((len(x) + 1, x.shape[1] - 2, x.shape[2] - 2))  # The last is DC's correlation.
    for k in reversed(range(len(x))):
        _compare(x[k], y[k], WINDOW, C_AC if k else C_DC, maps[k], maps[-1])
    values = maps.reshape(len(maps), -1)
    count = (values.shape[1] + WORST_ONE_IN // 2) // WORST_ONE_IN
    values.partition(count - 1, axis=1)
    worst = values[:, :count].mean(axis=1)
    worst[0] *= worst[-1]
    return float(np.average(worst[:-1], weights=_WEIGHTS))

"""Gradient similarity (Liu, Lin and Narwaria 2012)."""

import numpy as np

from iqa_core.imaging.gradients import similarity
from iqa_core.imaging.image import Image, Plane
from iqa_core.imaging.reduction import auto_factor, reduced_grey
from iqa_core.kernels.jit import kernel

# The documented defaults of the authors' program.
MASKING = 200.0
LUMINANCE_SHARE = 0.1
EPSILON = 1e-5


@kernel
def _gradient_row(plane: Plane, i: int, ring: Plane, out: Plane) -> None:
    """Take in row i + 2, and give the strongest response of four 5x5 operators on row i.

    `ring` holds five rows with a zero border of two.
    """
    a, b, c, d, e = ring[(i - 2) % 5], ring[(i - 1) % 5], ring[i % 5], ring[(i + 1) % 5], ring[(i + 2) % 5]
    if i + 2 < plane.shape[0]:
        new = plane[i + 2]
        for j in range(out.size):
            e[j + 2] = new[j]
    else:
        for j in range(out.size):
            e[j + 2] = 0.0
    for j in range(out.size):
        falling, rising = b[j + 1] - d[j + 3], b[j + 3] - d[j + 1]  # Across the two diagonals.
        down, across = b[j + 2] - d[j + 2], c[j + 1] - c[j + 3]
        vertical = b[j] - d[j] + b[j + 4] - d[j + 4] + 3.0 * (falling + rising) + 8.0 * down
        horizontal = a[j + 1] - a[j + 3] + e[j + 1] - e[j + 3] + 3.0 * (falling - rising) + 8.0 * across
        upright, level = a[j + 2] - e[j + 2] + 3.0 * down, c[j] - c[j + 4] + 3.0 * across
        diagonal = max(abs(upright + level + 8.0 * falling), abs(upright - level + 8.0 * rising))
        out[j] = max(abs(vertical), abs(horizontal), diagonal) / 16


@kernel
def _mean_loss(x: Plane, y: Plane, loss: Plane) -> float:
    """`loss` has a row for each row of the map, or a single one if the map is not wanted."""
    height, width = x.shape
    ring_x, ring_y = np.zeros((5, width + 4)), np.zeros((5, width + 4))
    of_x, of_y, total = np.empty(width), np.empty(width), 0.0
    for i in range(-2, height):
        _gradient_row(x, i, ring_x, of_x)
        _gradient_row(y, i, ring_y, of_y)
        if i < 0:
            continue
        row = loss[i % loss.shape[0]]
        for j in range(width):
            gradient = similarity(of_x[j], of_y[j], MASKING * max(of_x[j], of_y[j]) + EPSILON)
            luminance_loss = (x[i, j] - y[i, j]) ** 2 * (1 / 255**2)
            weight = LUMINANCE_SHARE * gradient
            row[j] = (1.0 - weight) * (1.0 - gradient) + weight * luminance_loss
            total += row[j]
    return total / x.size


def _reduced(image: Image) -> Plane:
    return reduced_grey(image, auto_factor(image.shape), "symmetric")


def gsm(reference: Image, distorted: Image) -> float:
    """Similarity of the gradients and the luminance of the grey levels, with contrast masking.

    Higher is better, in (0, 1] and in practice above 0.9; 1 for identical images. The authors' program
    is protected. This equals its published scores at 512x384; at other sizes SSIM's reduction is assumed.
    """
    x, y = _reduced(reference), _reduced(distorted)
    return 1.0 - _mean_loss(x, y, np.empty((1, x.shape[1])))


def gsm_map(reference: Image, distorted: Image) -> Plane:
    """1 − the local similarity, on the reduced grid."""
    x, y = _reduced(reference), _reduced(distorted)
    loss = np.empty(x.shape)
    _mean_loss(x, y, loss)
    return loss

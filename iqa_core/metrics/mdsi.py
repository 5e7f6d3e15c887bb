"""Mean deviation similarity index (Ziaei Nafchi, Shahkolaei, Hedjam and Cheriet 2016)."""

import math

import numpy as np

from iqa_core.imaging.colour import Weights
from iqa_core.imaging.gradients import PREWITT, gradient_row, similarity
from iqa_core.imaging.image import Image, Plane
from iqa_core.imaging.reduction import auto_factor, reduced_mixture, reduced_rgb
from iqa_core.kernels.jit import exact_kernel, kernel

# The authors' release, with its default combination by a sum.
L: Weights = (0.2989, 0.5870, 0.1140)
H: Weights = (0.30, 0.04, -0.35)
M: Weights = (0.34, -0.60, 0.17)
C1, C2, C3 = 140.0, 55.0, 550.0
ALPHA = 0.6  # The share of the gradient term.


@exact_kernel
def _magnitudes(of_x: Plane, of_y: Plane, out: Plane) -> None:
    """Of the reference, of the distorted image and of their mean.

    Equal gradients must give equal magnitudes to the last bit: the final root turns 1e-16 into 1e-4.
    """
    for j in range(out.shape[1]):
        across_x, down_x, across_y, down_y = of_x[0, j], of_x[1, j], of_y[0, j], of_y[1, j]
        out[0, j] = math.sqrt(across_x**2 + down_x**2)
        out[1, j] = math.sqrt(across_y**2 + down_y**2)
        out[2, j] = math.sqrt((across_x + across_y) ** 2 + (down_x + down_y) ** 2) / 2


@kernel
def _mixed(weights: Weights, red: float, green: float, blue: float) -> float:
    return weights[0] * red + weights[1] * green + weights[2] * blue


@kernel
def _combine(luma_x: Plane, luma_y: Plane, x: Plane, y: Plane, out: Plane) -> None:
    height, width = out.shape
    of_x, of_y, g = np.zeros((4, width + 2)), np.zeros((4, width + 2)), np.empty((3, width))
    for i in range(height):
        gradient_row(luma_x, i, PREWITT, of_x)
        gradient_row(luma_y, i, PREWITT, of_y)
        _magnitudes(of_x, of_y, g)
        for j in range(width):
            fused = similarity(g[1, j], g[2, j], C2) - similarity(g[0, j], g[2, j], C2)
            gradient = similarity(g[0, j], g[1, j], C1) + fused
            rx, gx, bx, ry, gy, by = x[0, i, j], x[1, i, j], x[2, i, j], y[0, i, j], y[1, i, j], y[2, i, j]
            change = _mixed(H, rx - ry, gx - gy, bx - by) ** 2 + _mixed(M, rx - ry, gx - gy, bx - by) ** 2
            both = _mixed(H, rx + ry, gx + gy, bx + by) ** 2 + _mixed(M, rx + ry, gx + gy, bx + by) ** 2
            chroma_loss = 2.0 * change / (both + change + 2.0 * C3)
            out[i, j] = ALPHA * (1.0 - gradient) + (1.0 - ALPHA) * chroma_loss


@kernel
def _deviation(loss: Plane) -> float:
    """The mean absolute deviation of the principal fourth roots of 1 − loss. Overwrites `loss`.

    A negative number's root lies at 45°; it is stored as minus its real part.
    """
    real = imaginary = 0.0
    for j in range(loss.size):
        root = math.sqrt(math.sqrt(abs(1.0 - loss[j])))
        loss[j] = root if loss[j] <= 1.0 else -root * math.sqrt(0.5)
        real += abs(loss[j])
        imaginary += max(-loss[j], 0.0)
    real, imaginary, total = real / loss.size, imaginary / loss.size, 0.0
    for j in range(loss.size):
        total += math.sqrt((abs(loss[j]) - real) ** 2 + (max(-loss[j], 0.0) - imaginary) ** 2)
    return total / loss.size


def mdsi_map(reference: Image, distorted: Image) -> Plane:
    """1 − the combined gradient and chromaticity similarity, on the reduced grid."""
    factor = auto_factor(reference.shape)
    luma_x, luma_y = (reduced_mixture(image, L, factor, "zero") for image in (reference, distorted))
    loss = np.empty(luma_x.shape)
    _combine(
        luma_x, luma_y, reduced_rgb(reference, factor, "zero"), reduced_rgb(distorted, factor, "zero"), loss
    )
    return loss


def mdsi(reference: Image, distorted: Image) -> float:
    """How unevenly gradients and chromaticity are changed, at about 256 pixels a side.

    Lower is better, from 0 for identical images; a visibly damaged photograph gives 0.3 to 0.6. Grey
    is taken as R = G = B. Not symmetric.
    """
    return _deviation(mdsi_map(reference, distorted).ravel()) ** 0.25

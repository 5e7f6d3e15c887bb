"""The universal image quality index (Wang and Bovik 2002), the forerunner of SSIM."""

import numpy as np

from iqa_core.imaging.colour import grey
from iqa_core.imaging.image import Image, Plane, derived

WINDOW = 8
# A smaller share of a window's energy is rounding noise. One 16-bit level in one pixel is 2e-12.
_FLAT = 1e-14


def _window_sums(plane: Plane) -> Plane:
    """Sums over every 8x8 window, by doubling: exact for whole numbers and for constant windows."""
    for step in (1, 2, 4):
        plane = plane[:-step] + plane[step:]
        plane = plane[:, :-step] + plane[:, step:]
    return plane


@derived
def _moments(image: Image) -> tuple[Plane, Plane]:
    """Each window's mean times 64, and its variance times 64²."""
    plane = grey(image)
    total = _window_sums(plane)
    energy = total * total
    spread = WINDOW**2 * _window_sums(plane * plane) - energy
    spread[spread <= _FLAT * energy] = 0
    return total, spread


def _local_index(reference: Image, distorted: Image) -> Plane:
    (sum_x, spread_x), (sum_y, spread_y) = _moments(reference), _moments(distorted)
    product, energy, spread = sum_x * sum_y, sum_x * sum_x + sum_y * sum_y, spread_x + spread_y
    covariance = WINDOW**2 * _window_sums(grey(reference) * grey(distorted)) - product
    luminance = np.divide(2 * product, energy, out=np.ones_like(energy), where=energy > 0)
    structure = np.divide(2 * covariance, spread, out=np.ones_like(spread), where=spread > 0)
    return luminance * structure.clip(-1, 1, out=structure)


def uqi(reference: Image, distorted: Image) -> float:
    """The mean over all 8x8 windows of 4 σxy μx μy / ((σx² + σy²)(μx² + μy²)), on the grey level.

    In [-1, 1], higher is better, 1 for identical images; symmetric. Follows the authors' program 1.0.
    There is no stabilising constant: a window that is constant in one image scores 0, one that is
    constant in both is scored on its means alone, and one that is black in both scores 1.
    """
    return float(_local_index(reference, distorted).mean())


def uqi_map(reference: Image, distorted: Image) -> Plane:
    """One minus the index of each window."""
    return 1 - _local_index(reference, distorted)

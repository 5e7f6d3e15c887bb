"""The universal image quality index (Wang and Bovik 2002), the forerunner of SSIM."""

import numpy as np

from iqa_core.imaging.colour import grey
from iqa_core.imaging.filters import local_moments
from iqa_core.imaging.image import Image, Plane
from iqa_core.metrics.entry import Metric
from iqa_core.metrics.map_grid import MapGrid

WINDOW = np.full(8, 1 / 8)  # Its moments of whole numbers are exact.
# A smaller share of a window's energy is rounding noise. One 16-bit level in one pixel is 2e-12.
_FLAT = 1e-14


def _local_index(reference: Image, distorted: Image) -> Plane:
    m = local_moments(grey(reference), grey(distorted), WINDOW)
    energy, variance = m.mean_x**2 + m.mean_y**2, m.variance_x + m.variance_y
    luminance = np.divide(2 * m.mean_x * m.mean_y, energy, out=np.ones_like(energy), where=energy > 0)
    structure = np.divide(
        2 * m.covariance, variance, out=np.ones_like(energy), where=variance > _FLAT * energy
    )
    return luminance * structure.clip(-1, 1)


def uqi(reference: Image, distorted: Image) -> float:
    """The mean over all 8x8 windows of 4 σxy μx μy / ((σx² + σy²)(μx² + μy²)), on the grey level.

    In [-1, 1], higher is better, 1 for identical images; symmetric. Follows the authors' program 1.0.
    There is no stabilising constant: a window that is constant in one image scores 0, one that is
    constant in both is scored on its means alone, and one that is black in both scores 1.
    """
    return float(_local_index(reference, distorted).mean())


def uqi_loss(reference: Image, distorted: Image) -> Plane:
    """One minus the index of each window."""
    return 1 - _local_index(reference, distorted)


ENTRIES = (
    Metric(
        id="uqi",
        name="UQI",
        function=uqi,
        local_map=uqi_loss,
        map_grid=MapGrid(border=(len(WINDOW) - 1) / 2),
        higher_is_better=True,
        ideal=1.0,
        min_size=8,
        colour=False,
        symmetric=True,
        citation="wang2002uqi",
        fidelity="authors",
        aliases=("UIQI",),
    ),
)

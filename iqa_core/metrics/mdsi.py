"""Mean deviation similarity index (Ziaei Nafchi, Shahkolaei, Hedjam and Cheriet 2016)."""

import numpy as np

from iqa_core.imaging.colour import Weights
from iqa_core.imaging.gradients import PREWITT, gradient_magnitude
from iqa_core.imaging.image import Image, Plane
from iqa_core.imaging.kernels.pointwise import pointwise
from iqa_core.imaging.reduction import auto_factor, reduced_mixture
from iqa_core.imaging.similarity import similarity
from iqa_core.metrics.entry import Metric
from iqa_core.metrics.map_grid import MapGrid

# The authors' release, with its default combination by a sum.
L: Weights = (0.2989, 0.5870, 0.1140)
H: Weights = (0.30, 0.04, -0.35)
M: Weights = (0.34, -0.60, 0.17)
C1, C2, C3 = 140.0, 55.0, 550.0
ALPHA = 0.6  # The share of the gradient term.


def _planes(image: Image) -> list[Plane]:
    return [reduced_mixture(image, weights, auto_factor(image.shape), "zero") for weights in (L, H, M)]


def _gcs(reference: Image, distorted: Image) -> Plane:
    (l_r, h_r, m_r), (l_d, h_d, m_d) = _planes(reference), _planes(distorted)
    g_r, g_d, g_fused = (gradient_magnitude(plane, PREWITT) for plane in (l_r, l_d, (l_r + l_d) / 2))
    return _combined(g_r, g_d, g_fused, h_r, h_d, m_r, m_d)


@pointwise()
def _combined(
    g_r: Plane, g_d: Plane, g_fused: Plane, h_r: Plane, h_d: Plane, m_r: Plane, m_d: Plane
) -> Plane:
    """The similarity of gradient and chromaticity.

    The sums are so ordered that equal pixels give exactly 1, since the last root turns 1e-16 into 1e-4.
    """
    gs = similarity(g_r, g_d, C1) + (similarity(g_d, g_fused, C2) - similarity(g_r, g_fused, C2))
    cs = (2 * (h_r * h_d + m_r * m_d) + C3) / ((h_r**2 + m_r**2) + (h_d**2 + m_d**2) + C3)
    return ALPHA * gs + (1 - ALPHA) * cs


def mdsi(reference: Image, distorted: Image) -> float:
    """How unevenly gradients and chromaticity are changed, at about 256 pixels a side.

    Lower is better, from 0 for identical images; a visibly damaged photograph gives 0.3 to 0.6. Grey
    is taken as R = G = B. Not symmetric.
    """
    gcs = _gcs(reference, distorted)
    roots = np.emath.sqrt(np.emath.sqrt(gcs))  # Complex, if some are negative.
    return np.abs(roots - roots.mean()).mean() ** 0.25


def mdsi_loss(reference: Image, distorted: Image) -> Plane:
    """1 − the similarity of gradient and chromaticity, on the reduced grid."""
    return 1 - _gcs(reference, distorted)


ENTRIES = (
    Metric(
        id="mdsi",
        name="MDSI",
        function=mdsi,
        local_map=mdsi_loss,
        map_grid=MapGrid(factor="auto"),
        higher_is_better=False,
        ideal=0.0,
        min_size=2,
        colour=True,
        citation="nafchi2016mdsi",
        fidelity="authors",
    ),
)

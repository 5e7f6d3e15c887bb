"""The visual saliency-induced index (Zhang, Shen and Li 2014)."""

import numpy as np

from iqa_core.imaging.gradients import SCHARR, gradient_magnitude
from iqa_core.imaging.image import Image, Plane, derived
from iqa_core.imaging.reduction import auto_factor, box_reduce
from iqa_core.imaging.saliency import sdsp
from iqa_core.imaging.similarity import similarity
from iqa_core.metrics.entry import Metric
from iqa_core.metrics.map_grid import MapGrid
from iqa_core.metrics.weighted_similarity import WeightedMap, real_power, small_mixture

# Constants of the authors' program. L, M and N are its opponent colours, as weights of R, G and B.
L, M, N = (0.06, 0.63, 0.27), (0.30, 0.04, -0.35), (0.34, -0.60, 0.17)
C1, C2, C3 = 1.27, 386.0, 130.0
ALPHA, BETA = 0.4, 0.02


@derived
def _features(image: Image) -> tuple[Plane, Plane, Plane, Plane]:
    """Visual saliency, gradient magnitude and the two chroma planes, all at the automatic scale."""
    vs = box_reduce(sdsp(image), auto_factor(image.shape), "zero")
    g = gradient_magnitude(small_mixture(image, L), SCHARR)
    return vs, g, small_mixture(image, M), small_mixture(image, N)


def _compare(reference: Image, distorted: Image) -> WeightedMap:
    (vs_1, g_1, m_1, n_1), (vs_2, g_2, m_2, n_2) = _features(reference), _features(distorted)
    s_vs = similarity(vs_1, vs_2, C1)
    s_g = similarity(g_1, g_2, C2)
    s_c = similarity(m_1, m_2, C3) * similarity(n_1, n_2, C3)
    return WeightedMap(s_vs * s_g**ALPHA * real_power(s_c, BETA), np.maximum(vs_1, vs_2))


def vsi(reference: Image, distorted: Image) -> float:
    """Similarity of saliency, gradient magnitude and chroma, weighted by the larger saliency.

    Higher is better, from 0 to 1, which identical images give. Symmetric; grey is repeated into R, G and B.
    A flat image has no saliency; if both are flat, the mean is unweighted.
    """
    return _compare(reference, distorted).pooled()


def vsi_loss(reference: Image, distorted: Image) -> Plane:
    """The loss on the reduced grid, whose mean is 1 − VSI."""
    return _compare(reference, distorted).loss()


ENTRIES = (
    Metric(
        id="vsi",
        name="VSI",
        function=vsi,
        local_map=vsi_loss,
        map_grid=MapGrid(factor="auto"),
        higher_is_better=True,
        ideal=1.0,
        min_size=8,
        colour=True,
        symmetric=True,
        citation="zhang2014vsi",
        fidelity="authors",
    ),
)

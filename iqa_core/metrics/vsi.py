"""The visual saliency-induced index (Zhang, Shen and Li 2014)."""

import numpy as np

from iqa_core.imaging.gradients import SCHARR, gradient_magnitude
from iqa_core.imaging.image import Image, Plane, derived
from iqa_core.imaging.reduction import auto_factor, box_reduce
from iqa_core.imaging.saliency import sdsp
from iqa_core.metrics.weighted_similarity import WeightedMap, chroma_similarity, similarity_map, small_mixture

# Constants of the authors' program.
L, M, N = (0.06, 0.63, 0.27), (0.30, 0.04, -0.35), (0.34, -0.60, 0.17)
C_SALIENCY, C_GRADIENT, C_CHROMA = 1.27, 386.0, 130.0
GRADIENT_POWER, CHROMA_POWER = 0.4, 0.02


def vsi(reference: Image, distorted: Image) -> float:
    """Similarity of saliency, gradient magnitude and chroma, weighted by the larger saliency.

    Higher is better, from 0 to 1, which identical images give. Symmetric; grey is repeated into R, G and B.
    A flat image has no saliency; if both are flat, the mean is unweighted.
    """
    return _compare(reference, distorted).pooled()


def vsi_map(reference: Image, distorted: Image) -> Plane:
    """The loss on the reduced grid, whose mean is 1 − VSI."""
    return _compare(reference, distorted).loss()


@derived
def _features(image: Image) -> tuple[Plane, Plane]:
    saliency = box_reduce(sdsp(image), auto_factor(image.shape), "zero")
    return saliency, gradient_magnitude(small_mixture(image, L), SCHARR)


def _compare(reference: Image, distorted: Image) -> WeightedMap:
    (saliency_x, gradient_x), (saliency_y, gradient_y) = _features(reference), _features(distorted)
    quality = similarity_map(saliency_x, saliency_y, C_SALIENCY)
    quality *= similarity_map(gradient_x, gradient_y, C_GRADIENT) ** GRADIENT_POWER
    quality *= chroma_similarity(reference, distorted, (M, N), C_CHROMA, CHROMA_POWER)
    return WeightedMap(quality, np.maximum(saliency_x, saliency_y))

"""Feature similarity, FSIM and FSIMc (Zhang, Zhang, Mou and Zhang 2011)."""

import numpy as np

from iqa_core.imaging.colour import IN_PHASE, QUADRATURE
from iqa_core.imaging.image import Image, Plane, derived, derived_from_pair
from iqa_core.imaging.phase_congruency import phase_congruency
from iqa_core.metrics.weighted_similarity import (
    WeightedMap,
    chroma_similarity,
    luma_gradient,
    similarity_map,
    small_luma,
)

# Constants of the authors' program.
T_PHASE, T_GRADIENT, T_CHROMA = 0.85, 160.0, 200.0
CHROMA_POWER = 0.03


def fsim(reference: Image, distorted: Image) -> float:
    """Similarity of phase congruency and gradient magnitude, weighted by the larger phase congruency.

    Higher is better, in (0, 1]; identical images give 1. Symmetric; works on luma, reduced to about 256
    pixels a side. A flat image has no phase congruency; if neither has any, the mean is unweighted.
    """
    return _luminance(reference, distorted).pooled()


def fsimc(reference: Image, distorted: Image) -> float:
    """`fsim` with a factor for the similarity of YIQ's I and Q. Never above `fsim`, and equal on grey."""
    return _colour(reference, distorted).pooled()


def fsim_map(reference: Image, distorted: Image) -> Plane:
    """The loss on the reduced grid, whose mean is 1 − FSIM."""
    return _luminance(reference, distorted).loss()


def fsimc_map(reference: Image, distorted: Image) -> Plane:
    """The loss on the reduced grid, whose mean is 1 − FSIMc."""
    return _colour(reference, distorted).loss()


@derived
def _congruency(image: Image) -> Plane:
    return phase_congruency(small_luma(image))


@derived_from_pair
def _luminance(reference: Image, distorted: Image) -> WeightedMap:
    x, y = _congruency(reference), _congruency(distorted)
    quality = similarity_map(x, y, T_PHASE)
    quality *= similarity_map(luma_gradient(reference), luma_gradient(distorted), T_GRADIENT)
    return WeightedMap(quality, np.maximum(x, y))


def _colour(reference: Image, distorted: Image) -> WeightedMap:
    luminance = _luminance(reference, distorted)
    if not reference.is_colour:
        return luminance
    chroma = chroma_similarity(reference, distorted, (IN_PHASE, QUADRATURE), T_CHROMA, CHROMA_POWER)
    return WeightedMap(luminance.quality * chroma, luminance.importance)

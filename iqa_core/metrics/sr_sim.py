"""Spectral residual based similarity (Zhang and Li 2012)."""

import numpy as np

from iqa_core.imaging.image import Image, Plane, derived
from iqa_core.imaging.resizing import Border
from iqa_core.imaging.saliency import spectral_residual
from iqa_core.metrics.weighted_similarity import WeightedMap, luma_gradient, similarity_map, small_luma

# Constants of the authors' program.
C_SALIENCY, C_GRADIENT = 0.4, 225.0


def sr_sim(reference: Image, distorted: Image) -> float:
    """Similarity of spectral residual saliency and gradient magnitude, weighted by the larger saliency.

    Higher is better, in practice in (0, 1]; identical images give 1. Symmetric; works on luma. Exact zeros
    in a spectrum, as flat and some synthetic images have, are raised to the level of rounding noise.
    """
    return _compare(reference, distorted, "symmetric").pooled()


def sr_sim_clamp(reference: Image, distorted: Image) -> float:
    """`sr_sim` resizing with a clamped border, the form behind the authors' TID2008 scores."""
    return _compare(reference, distorted, "clamp").pooled()


def sr_sim_map(reference: Image, distorted: Image) -> Plane:
    """The loss on the reduced grid, whose mean is 1 − SR-SIM."""
    return _compare(reference, distorted, "symmetric").loss()


@derived
def _saliency(image: Image, border: Border) -> Plane:
    return spectral_residual(small_luma(image), border)


def _compare(reference: Image, distorted: Image, border: Border) -> WeightedMap:
    x, y = _saliency(reference, border), _saliency(distorted, border)
    quality = similarity_map(x, y, C_SALIENCY)
    quality *= np.sqrt(similarity_map(luma_gradient(reference), luma_gradient(distorted), C_GRADIENT))
    return WeightedMap(quality, np.maximum(x, y))

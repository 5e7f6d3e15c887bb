"""Spectral residual based similarity (Zhang and Li 2012)."""

from dataclasses import replace

import numpy as np

from iqa_core.imaging.image import Image, Plane, derived
from iqa_core.imaging.resizing import Border
from iqa_core.imaging.saliency import spectral_residual
from iqa_core.imaging.similarity import similarity
from iqa_core.metrics.entry import Metric
from iqa_core.metrics.map_grid import MapGrid
from iqa_core.metrics.weighted_similarity import WeightedMap, luma_gradient, small_luma

# Constants of the authors' program.
C1, C2 = 0.4, 225.0
ALPHA = 0.5


@derived
def _saliency(image: Image, border: Border) -> Plane:
    return spectral_residual(small_luma(image), border)


def _compare(reference: Image, distorted: Image, border: Border) -> WeightedMap:
    r_1, r_2 = _saliency(reference, border), _saliency(distorted, border)
    s_v = similarity(r_1, r_2, C1)
    s_g = similarity(luma_gradient(reference), luma_gradient(distorted), C2)
    return WeightedMap(s_v * s_g**ALPHA, np.maximum(r_1, r_2))


def sr_sim(reference: Image, distorted: Image) -> float:
    """Similarity of spectral residual saliency and gradient magnitude, weighted by the larger saliency.

    Higher is better, in practice in (0, 1]; identical images give 1. Symmetric; works on luma. Exact zeros
    in a spectrum, as flat and some synthetic images have, are raised to the level of rounding noise.
    """
    return _compare(reference, distorted, "symmetric").pooled()


def sr_sim_clamp(reference: Image, distorted: Image) -> float:
    """`sr_sim` resizing with a clamped border, the form behind the authors' TID2008 scores."""
    return _compare(reference, distorted, "clamp").pooled()


def sr_sim_loss(reference: Image, distorted: Image) -> Plane:
    """The loss on the reduced grid, whose mean is 1 − SR-SIM."""
    return _compare(reference, distorted, "symmetric").loss()


_SR_SIM = Metric(
    id="sr_sim",
    name="SR-SIM",
    function=sr_sim,
    local_map=sr_sim_loss,
    map_grid=MapGrid(factor="auto"),
    higher_is_better=True,
    ideal=1.0,
    min_size=8,
    colour=False,
    symmetric=True,
    citation="zhang2012srsim",
    fidelity="authors",
)
ENTRIES = (
    _SR_SIM,
    replace(_SR_SIM, id="sr_sim_clamp", name="SR-SIM (clamp)", function=sr_sim_clamp, local_map=None),
)

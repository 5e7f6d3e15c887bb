"""Feature similarity, FSIM and FSIMc (Zhang, Zhang, Mou and Zhang 2011)."""

from dataclasses import replace

import numpy as np

from iqa_core.imaging.colour import IN_PHASE, QUADRATURE
from iqa_core.imaging.image import Image, Plane, derived, derived_from_pair
from iqa_core.imaging.phase_congruency import phase_congruency
from iqa_core.imaging.similarity import similarity
from iqa_core.metrics.entry import Metric
from iqa_core.metrics.map_grid import MapGrid
from iqa_core.metrics.weighted_similarity import (
    WeightedMap,
    luma_gradient,
    real_power,
    small_luma,
    small_mixture,
)

# Constants of the authors' program: for phase congruency, gradient, I and Q, and the weight of colour.
T1, T2, T3, T4 = 0.85, 160.0, 200.0, 200.0
LAMBDA = 0.03


@derived
def _congruency(image: Image) -> Plane:
    return phase_congruency(small_luma(image))


@derived_from_pair
def _luminance(reference: Image, distorted: Image) -> WeightedMap:
    pc_1, pc_2 = _congruency(reference), _congruency(distorted)
    s_pc = similarity(pc_1, pc_2, T1)
    s_g = similarity(luma_gradient(reference), luma_gradient(distorted), T2)
    return WeightedMap(s_pc * s_g, np.maximum(pc_1, pc_2))


def _colour(reference: Image, distorted: Image) -> WeightedMap:
    s_l, pc_m = _luminance(reference, distorted)
    if not reference.is_colour:
        return WeightedMap(s_l, pc_m)
    s_i = similarity(small_mixture(reference, IN_PHASE), small_mixture(distorted, IN_PHASE), T3)
    s_q = similarity(small_mixture(reference, QUADRATURE), small_mixture(distorted, QUADRATURE), T4)
    return WeightedMap(s_l * real_power(s_i * s_q, LAMBDA), pc_m)


def fsim(reference: Image, distorted: Image) -> float:
    """Similarity of phase congruency and gradient magnitude, weighted by the larger phase congruency.

    Higher is better, in (0, 1]; identical images give 1. Symmetric; works on luma, reduced to about 256
    pixels a side. A flat image has no phase congruency; if neither has any, the mean is unweighted.
    """
    return _luminance(reference, distorted).pooled()


def fsimc(reference: Image, distorted: Image) -> float:
    """`fsim` with a factor for the similarity of YIQ's I and Q. Never above `fsim`, and equal on grey."""
    return _colour(reference, distorted).pooled()


def fsim_loss(reference: Image, distorted: Image) -> Plane:
    """The loss on the reduced grid, whose mean is 1 − FSIM."""
    return _luminance(reference, distorted).loss()


def fsimc_loss(reference: Image, distorted: Image) -> Plane:
    """The loss on the reduced grid, whose mean is 1 − FSIMc."""
    return _colour(reference, distorted).loss()


_FSIM = Metric(
    id="fsim",
    name="FSIM",
    function=fsim,
    local_map=fsim_loss,
    map_grid=MapGrid(factor="auto"),
    higher_is_better=True,
    ideal=1.0,
    min_size=8,
    colour=False,
    symmetric=True,
    citation="zhang2011fsim",
    fidelity="authors",
)
ENTRIES = (
    _FSIM,
    replace(_FSIM, id="fsimc", name="FSIMc", function=fsimc, local_map=fsimc_loss, colour=True),
)

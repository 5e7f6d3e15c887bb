"""Visual information fidelity (Sheikh and Bovik 2006) and the information fidelity criterion (2005).

A sub-band is tiled into 3x3 blocks. The reference's block c is a Gaussian scale mixture with multiplier z,
and the distorted block is d = g·c + v: a gain, and noise of variance σᵥ². VIF's eye adds noise of variance
σₙ² to both. Both follow the authors' releases, which differ from their papers in the sub-bands used, the
border, and a window that shrinks with the scale.
"""

import functools
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from iqa_core.imaging.colour import grey_levels
from iqa_core.imaging.filters import Moments, local_moments
from iqa_core.imaging.image import Image, Plane, derived, derived_from_pair
from iqa_core.imaging.kernels.pointwise import pointwise
from iqa_core.imaging.pyramids import steerable_bands
from iqa_core.imaging.scale_mixture import fit_mixture, information, neighbourhoods, second_moments
from iqa_core.imaging.strips import in_strips
from iqa_core.metrics.entry import Metric
from iqa_core.metrics.map_grid import MapGrid
from iqa_core.support.errors import UndefinedScoreError

# The authors' release. For each level: the side of the channel's window, and the blocks dropped all round.
LEVELS = ((17, 3), (9, 2), (5, 1), (3, 1))
VISUAL_NOISE = 0.4  # σₙ² of VIF
IFC_NOISE = 1e-10
TOLERANCE = 1e-15


class _Source(NamedTuple):
    band: Plane
    window: int
    dropped: int
    z: Plane  # One value for each kept block.
    eigenvalues: Plane


def _bands(image: Image) -> Iterator[Plane]:
    """Two orientations on each level, cut to whole blocks."""
    for band in steerable_bands(grey_levels(image), len(LEVELS)):
        yield band[: band.shape[0] // 3 * 3, : band.shape[1] // 3 * 3]


def _source(band: Plane, window: int, dropped: int) -> _Source:
    """The covariance comes from all overlapping patches, and z from those that are kept blocks."""
    patches = neighbourhoods(band)
    mean = [component.mean() for component in patches]
    covariance = second_moments(patches) - np.outer(mean, mean)
    blocks = [component[::3, ::3][dropped:-dropped, dropped:-dropped] for component in patches]
    return _Source(band, window, dropped, *fit_mixture(blocks, covariance))


@derived
def _sources(reference: Image) -> list[_Source]:
    return [_source(band, *LEVELS[index // 2]) for index, band in enumerate(_bands(reference))]


@pointwise(results=2)
def fit_channel(m: Moments, tolerance: float) -> tuple[Plane, Plane]:
    """The gain g and the noise σᵥ², by regression. Nothing passes where y is inverted or either is flat."""
    passes = (np.minimum(m.variance_x, m.variance_y) >= tolerance) & (m.covariance > 0)
    g = passes * m.covariance / (np.abs(m.variance_x) + tolerance)
    return g, np.maximum(m.variance_y - g * m.covariance, tolerance)


def _block_channels(c: Plane, d: Plane, side: int) -> tuple[Plane, Plane]:
    moments = local_moments(c, d, np.ones(side) / side, step=3)
    return fit_channel(moments, TOLERANCE / side**2)  # The authors' tolerance is for sums, not means.


def _channels(reference: Image, distorted: Image) -> Iterator[tuple[_Source, Plane, Plane]]:
    """Each sub-band's source, with g and σᵥ² from the window round each kept block."""
    for source, band in zip(_sources(reference), _bands(distorted), strict=True):
        side = source.window
        margin = 3 * source.dropped + 1 - side // 2  # Up to the first kept block's window.
        c, d = (plane[margin:-margin, margin:-margin] for plane in (source.band, band))
        yield source, *in_strips(side - 1, step=3)(_block_channels)(c, d, side=side)


def _bits(source: _Source, g: Plane | float, noise: Plane | float) -> Plane:
    """Σₖ log₂(1 + g²·z·λₖ/noise): the bits of each block that get through a channel."""
    return information(1.0, g**2 * source.z / noise, source.eigenvalues)


@derived
def _reference_bits(reference: Image) -> float:
    return sum(_bits(source, 1, VISUAL_NOISE).sum() for source in _sources(reference))


@derived_from_pair
def _received_bits(reference: Image, distorted: Image) -> tuple[float, float]:
    """What gets through the distortion: with the eye's noise for VIF, and without it for IFC."""
    vif_bits = ifc_bits = 0.0
    for source, g, noise in _channels(reference, distorted):
        vif_bits += _bits(source, g, noise + VISUAL_NOISE).sum()
        ifc_bits += _bits(source, g, noise + IFC_NOISE).sum()
    return vif_bits, ifc_bits


def vif(reference: Image, distorted: Image) -> float:
    """The share of the reference's information that can be had from the distorted image's grey levels.

    Higher is better, from 0; 1 for identical images, and above 1 where contrast is raised. A flat or
    inverted distorted image gives 0. Not symmetric.

    Raises:
        UndefinedScoreError: If the reference is flat.
    """
    if _reference_bits(reference) == 0:
        raise UndefinedScoreError("VIF has no value, because the reference is flat and holds no information.")
    return _received_bits(reference, distorted)[0] / _reference_bits(reference)


def ifc(reference: Image, distorted: Image) -> float:
    """The information shared by the grey levels of the two images, in bits per pixel.

    Higher is better, from 0, which is what a flat image on either side gives. Identical images give a
    finite value that depends on the picture, about 80 for a photograph. Not symmetric.
    """
    return _received_bits(reference, distorted)[1] / (reference.shape[0] * reference.shape[1])


def vif_loss(reference: Image, distorted: Image) -> Plane:
    """The bits lost in each 3x3 block of the two finest sub-bands, which hold most of them; 0 if gained."""
    lost = sum(
        _bits(source, 1, VISUAL_NOISE) - _bits(source, g, noise + VISUAL_NOISE)
        for source, g, noise in islice(_channels(reference, distorted), 2)
    )
    return np.maximum(lost, 0.0)


_entry = functools.partial(Metric, higher_is_better=True, min_size=72, colour=False, fidelity="authors")
ENTRIES = (
    _entry(
        id="vif",
        name="VIF",
        function=vif,
        local_map=vif_loss,
        map_grid=MapGrid(border=3 * LEVELS[0][1], block=3),
        ideal=1.0,
        citation="sheikh2006vif",
    ),
    _entry(id="ifc", name="IFC", function=ifc, ideal=None, citation="sheikh2005ifc"),
)

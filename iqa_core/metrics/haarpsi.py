"""Haar wavelet-based perceptual similarity index (Reisenhofer, Bosse, Kutyniok and Wiegand 2018)."""

import functools
import math
from collections.abc import Iterator

import numpy as np

from iqa_core.imaging.colour import IN_PHASE, QUADRATURE
from iqa_core.imaging.filters import correlate_separable
from iqa_core.imaging.image import Image, Plane
from iqa_core.imaging.reduction import reduced_grey, reduced_luma, reduced_mixture
from iqa_core.imaging.similarity import similarity
from iqa_core.metrics.entry import Metric
from iqa_core.metrics.map_grid import MapGrid
from iqa_core.support.errors import UndefinedScoreError

# The authors' release, on the 0..255 scale.
FACTOR = 2
C = 30.0
ALPHA = 4.2


def _logistic(x: Plane | float) -> Plane:
    return 1 / (1 + np.exp(-ALPHA * x))


def _haar(plane: Plane, scale: int, horizontal: bool) -> Plane:
    """The magnitude of the response to a Haar filter of side 2^scale."""
    step, level = np.repeat([1, -1], 2 ** (scale - 1)), np.full(2**scale, 2.0**-scale)
    down, across = (step, level) if horizontal else (level, step)
    return np.abs(correlate_separable(plane, down, "zero", across=across))


def _chroma(image: Image) -> Iterator[Plane]:
    """The magnitudes of the 2x2 means of I and Q."""
    for axis in (IN_PHASE, QUADRATURE):
        yield np.abs(correlate_separable(reduced_mixture(image, axis, FACTOR, "zero"), (0.5, 0.5), "zero"))


def _terms(reference: Image, distorted: Image, colour: bool) -> Iterator[tuple[Plane, Plane]]:
    """The local similarity HS and its weight W: for horizontal edges, for vertical ones, and for chroma."""
    reduced = reduced_luma if colour else reduced_grey
    x, y = reduced(reference, FACTOR, "zero"), reduced(distorted, FACTOR, "zero")
    weights = []
    for horizontal in (True, False):
        fine = (similarity(_haar(x, j, horizontal), _haar(y, j, horizontal), C) for j in (1, 2))
        weights.append(np.maximum(_haar(x, 3, horizontal), _haar(y, 3, horizontal)))
        yield _logistic(sum(fine) / 2), weights[-1]
    if colour and reference.is_colour:
        chroma = (similarity(a, b, C) for a, b in zip(_chroma(reference), _chroma(distorted), strict=True))
        yield _logistic(sum(chroma) / 2), (weights[0] + weights[1]) / 2


def haarpsi(reference: Image, distorted: Image, colour: bool = True) -> float:
    """Similarity of fine Haar responses and of chroma, weighted by coarse responses, at half size.

    Higher is better, in (0, 1]; 1 for identical images. Without `colour` the grey levels are compared.
    They have no chroma term, and nor has a grey pair, as in the authors' program.

    Raises:
        UndefinedScoreError: If every grey level of both images is 0.
    """
    sums = [(np.vdot(hs, w), w.sum()) for hs, w in _terms(reference, distorted, colour)]
    weighted, total = np.sum(sums, axis=0)
    if total == 0:
        raise UndefinedScoreError(
            "HaarPSI has no value, because both images are black and nothing has weight."
        )
    mean = weighted / total
    return min((math.log(mean / (1 - mean)) / ALPHA) ** 2, 1.0)  # The logistic's inverse, squared.


def haarpsi_loss(reference: Image, distorted: Image, colour: bool = True) -> Plane:
    """The weighted shortfall of the local similarities, at half size."""
    return np.maximum(sum(w * (_logistic(1) - hs) for hs, w in _terms(reference, distorted, colour)), 0)


_entry = functools.partial(
    Metric,
    higher_is_better=True,
    ideal=1.0,
    map_grid=MapGrid(FACTOR, border=0.5),  # Its filters have even sides.
    min_size=2,
    citation="reisenhofer2018haarpsi",
    fidelity="authors",
    symmetric=True,
)
ENTRIES = (
    _entry(id="haarpsi", name="HaarPSI", function=haarpsi, local_map=haarpsi_loss, colour=True),
    _entry(
        id="haarpsi_grey",
        name="HaarPSI (grey)",
        function=functools.partial(haarpsi, colour=False),
        local_map=functools.partial(haarpsi_loss, colour=False),
        colour=False,
    ),
)

"""The 8x8 colour patches that SFF and IFS compare.

A patch is a 192-vector, element row + 8·column + 64·channel, less its own mean. As in the authors'
programs, a side that is a multiple of 8 loses its last row or column of patches. The sums go over one row
of patches at a time, which stays in the processor's cache.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from iqa_core.imaging.colour import rgb
from iqa_core.imaging.image import Image, Plane, derived, derived_from_pair
from iqa_core.imaging.similarity import similarity
from iqa_core.metrics.detectors import PATCH_LENGTH, PATCH_SIDE, Detector

_CORRELATION_STABILISER = 0.001


@derived
def _patches(image: Image) -> NDArray[Any]:
    """The samples, as (rows, 192, columns)."""
    rows, columns = ((side - 1) // PATCH_SIDE for side in image.shape)
    covered = rgb(image)[: rows * PATCH_SIDE, : columns * PATCH_SIDE]
    grid = covered.reshape(rows, PATCH_SIDE, columns, PATCH_SIDE, 3)
    return grid.transpose(0, 4, 3, 1, 2).reshape(rows, PATCH_LENGTH, columns)


@derived
def _means(image: Image) -> Plane:
    return _patches(image).mean(axis=1)


def _centred(image: Image) -> Iterator[Plane]:
    return map(np.subtract, _patches(image), _means(image))


@derived
def responses(image: Image, detector: Detector) -> Plane:
    """The detector's features of every patch, as (rows, columns, features)."""
    return np.array([p.T @ detector().T for p in _centred(image)])


@derived_from_pair
def structure_errors(reference: Image, distorted: Image) -> Plane:
    """ε: the mean absolute difference within each patch, once both have lost their means."""
    # Summed in element order: rounding decides which of the patches that tie at the median are kept.
    pairs = zip(_centred(reference), _centred(distorted), strict=True)
    return np.array([np.abs(p - q).sum(axis=0) for p, q in pairs]) / PATCH_LENGTH


def mean_errors(reference: Image, distorted: Image) -> NDArray[np.float64]:
    """δ: the change in each patch's mean, with the patches in one list, row by row."""
    return np.abs(_means(reference) - _means(distorted)).reshape(-1)


def mean_correlation(reference: Image, distorted: Image, chosen: NDArray[Any]) -> float:
    """The stabilised correlation of the means of the patches that `chosen` indexes in that list."""
    a, b = (_means(image).reshape(-1)[chosen] for image in (reference, distorted))
    a, b = a - a.mean(), b - b.mean()
    spread = np.sqrt(np.sum(a * a) * np.sum(b * b))
    return float((np.sum(a * b) + _CORRELATION_STABILISER) / (spread + _CORRELATION_STABILISER))


def feature_similarity(reference: Image, distorted: Image, detector: Detector, stabiliser: float) -> Plane:
    """The similarity ratio of each patch's features, averaged over the features."""
    return similarity(responses(reference, detector), responses(distorted, detector), stabiliser).mean(axis=2)

"""The 8x8 colour patches that SFF and IFS compare.

A patch is a 192-vector, element row + 8·column + 64·channel, less its own mean. As in the authors'
programs, a side that is a multiple of 8 loses its last row or column of patches.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from iqa_core.imaging.colour import rgb
from iqa_core.imaging.image import Image, Plane, derived, derived_from_pair
from iqa_core.kernels.jit import exact_kernel, kernel
from iqa_core.metrics.detectors import PATCH_LENGTH, PATCH_SIDE, Detector

_CORRELATION_STABILISER = 0.001


def _grid(image: Image) -> tuple[int, int]:
    return (image.shape[0] - 1) // PATCH_SIDE, (image.shape[1] - 1) // PATCH_SIDE


def _rows(image: Image) -> NDArray[Any]:
    return rgb(image).reshape(image.shape[0], -1)


@kernel
def _fill_means(rows: NDArray[Any], out: Plane) -> None:
    for i in range(out.shape[0]):
        for j in range(out.shape[1]):
            total = 0.0
            for row in range(8):
                line = rows[8 * i + row, 24 * j : 24 * j + 24]
                for k in range(24):
                    total += line[k]
            out[i, j] = total / 192


@kernel
def _fill_responses(rows: NDArray[Any], means: Plane, features: Plane, out: Plane) -> None:
    patch = np.empty(192)
    for i in range(out.shape[0]):
        for j in range(out.shape[1]):
            for row in range(8):
                line = rows[8 * i + row, 24 * j : 24 * j + 24]
                for k in range(24):
                    patch[24 * row + k] = line[k] - means[i, j]
            for feature in range(len(features)):
                total = 0.0
                for k in range(192):
                    total += features[feature, k] * patch[k]
                out[i, j, feature] = total


@exact_kernel
def _fill_errors(x: NDArray[Any], y: NDArray[Any], x_means: Plane, y_means: Plane, out: Plane) -> None:
    # Summed in element order: rounding decides which of the patches that tie at the median are kept.
    for i in range(out.shape[0]):
        for j in range(out.shape[1]):
            x_mean, y_mean, total = x_means[i, j], y_means[i, j], 0.0
            for channel in range(3):
                for column in range(8):
                    k = np.uint64(24 * j + 3 * column + channel)
                    for row in range(8):
                        at = np.uint64(8 * i + row)
                        total += abs((x[at, k] - x_mean) - (y[at, k] - y_mean))
            out[i, j] = total / 192


@derived
def _means(image: Image) -> Plane:
    out = np.empty(_grid(image))
    _fill_means(_rows(image), out)
    return out


@derived
def responses(image: Image, detector: Detector) -> Plane:
    """The detector's features of every patch, as (rows, columns, features)."""
    planes = detector().reshape(-1, 3, PATCH_SIDE, PATCH_SIDE)
    as_in_memory = np.ascontiguousarray(planes.transpose(0, 3, 2, 1)).reshape(-1, PATCH_LENGTH)
    out = np.empty((*_grid(image), len(planes)))
    _fill_responses(_rows(image), _means(image), as_in_memory, out)
    return out


@derived_from_pair
def structure_errors(reference: Image, distorted: Image) -> Plane:
    """ε: the mean absolute difference within each patch, once both have lost their means."""
    out = np.empty(_grid(reference))
    _fill_errors(_rows(reference), _rows(distorted), _means(reference), _means(distorted), out)
    return out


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
    a, b = responses(reference, detector), responses(distorted, detector)
    return ((2 * a * b + stabiliser) / (a * a + b * b + stabiliser)).mean(axis=2)

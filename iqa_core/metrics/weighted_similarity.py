"""What FSIM, VSI and SR-SIM have in common: maps of similarity, pooled under a map of importance."""

import math
from typing import NamedTuple

import numpy as np

from iqa_core.imaging.borders import frozen
from iqa_core.imaging.colour import Weights
from iqa_core.imaging.gradients import SCHARR, gradient_magnitude, similarity
from iqa_core.imaging.image import Image, Plane, derived
from iqa_core.imaging.reduction import auto_factor, reduced_luma, reduced_mixture
from iqa_core.kernels.jit import kernel


class WeightedMap(NamedTuple):
    """Local quality, and the importance of each place. Where nothing is important, all places count alike."""

    quality: Plane
    importance: Plane

    def pooled(self) -> float:
        total = self.importance.sum()
        return float((self.quality * self.importance).sum() / total if total > 0 else self.quality.mean())

    def loss(self) -> Plane:
        """The weighted loss of quality. Its mean is 1 less the pooled score."""
        mean = self.importance.mean()
        return (1 - self.quality) * (self.importance / mean if mean > 0 else 1)


@kernel
def _similarities(a: Plane, b: Plane, constant: float, out: Plane) -> None:
    for j in range(out.size):
        out[j] = similarity(a[j], b[j], constant)


def similarity_map(a: Plane, b: Plane, constant: float) -> Plane:
    """(2ab + c)/(a² + b² + c), element by element."""
    out = np.empty(a.shape)
    _similarities(frozen(a).reshape(-1), frozen(b).reshape(-1), constant, out.reshape(-1))
    return out


def small_luma(image: Image) -> Plane:
    """Luma at the automatic scale, reduced with a zero border."""
    return reduced_luma(image, auto_factor(image.shape), "zero")


def small_mixture(image: Image, weights: Weights) -> Plane:
    """A mixture of R, G and B at the automatic scale, reduced with a zero border."""
    return reduced_mixture(image, weights, auto_factor(image.shape), "zero")


@derived
def luma_gradient(image: Image) -> Plane:
    """The Scharr magnitude of `small_luma`."""
    return gradient_magnitude(small_luma(image), SCHARR)


def chroma_similarity(
    reference: Image, distorted: Image, axes: tuple[Weights, Weights], constant: float, power: float
) -> Plane:
    """The product of the similarities on two chroma axes, to a power; the real part where it is negative."""
    first, second = (
        similarity_map(small_mixture(reference, axis), small_mixture(distorted, axis), constant)
        for axis in axes
    )
    first *= second
    result = np.abs(first) ** power
    result[first < 0] *= math.cos(math.pi * power)
    return result

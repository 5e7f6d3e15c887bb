"""What FSIM, VSI and SR-SIM have in common: maps of similarity, pooled under a map of importance."""

import math
from typing import NamedTuple

import numpy as np

from iqa_core.imaging.colour import Weights
from iqa_core.imaging.gradients import SCHARR, gradient_magnitude
from iqa_core.imaging.image import Image, Plane, derived
from iqa_core.imaging.reduction import auto_factor, reduced_luma, reduced_mixture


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


def real_power(base: Plane, exponent: float) -> Plane:
    """The real part of the power, which is complex where the base is negative."""
    return np.abs(base) ** exponent * np.where(base < 0, math.cos(math.pi * exponent), 1)

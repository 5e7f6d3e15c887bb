"""The Riesz transform and visual contrast sensitivity index (Yang, Li, Lu, Liao and Yang 2018)."""

import math

import numpy as np

from iqa_core.imaging.colour import grey
from iqa_core.imaging.frequency import (
    Spectrum,
    grid,
    half_spectrum,
    inverse_real,
    log_gabor,
    real_part_filter,
    unit_axis,
)
from iqa_core.imaging.gradients import gradient_magnitude, similarity
from iqa_core.imaging.image import Image, Plane, derived
from iqa_core.imaging.memo import by_size
from iqa_core.kernels.jit import kernel
from iqa_core.support.errors import UndefinedScoreError

# From the authors' program. The bands' weights run from fine to coarse.
BAND_WEIGHTS = (
    0.33698532309337237,
    0.896185848405069,
    0.980877802773493,
    0.9752505288512249,
    0.7410941989737809,
)
SHORTEST_WAVELENGTH, WAVELENGTH_RATIO, BANDWIDTH = 3, 2.1, 0.55
CUT_OFF, ROLL_OFF = 0.45, 0.05
AMPLITUDE_CONSTANT = (1.09 * 255) ** 2
GRADIENT_ABOVE, GRADIENT_BELOW = (1.162 * 255) ** 2, 255.0**2  # Unequal, so scores can exceed 1.
SCHARR = (3.0, 10.0)
NOISE_FACTOR = 2 * (math.sqrt(math.pi / 2) + 2 * math.sqrt(2 - math.pi / 2)) / 1.7
SPREAD_CENTRE, SPREAD_WIDTH, EPSILON = 1 / 3, 0.55, 1e-4

_BANDS = range(len(BAND_WEIGHTS))


def _band_pass(shape: tuple[int, int], band: int) -> Plane:
    radius = np.hypot(*grid(shape, unit_axis))
    centre = 1 / (SHORTEST_WAVELENGTH * WAVELENGTH_RATIO**band)
    low_pass = np.exp((radius - CUT_OFF).clip(min=0) ** 2 / (-2 * ROLL_OFF**2))
    return log_gabor(radius, centre, math.log(BANDWIDTH)) * low_pass


@by_size
def _half_band_pass(shape: tuple[int, int], band: int) -> Plane:
    return real_part_filter(2 * _band_pass(shape, band))


@by_size
def _riesz(shape: tuple[int, int]) -> tuple[Spectrum, ...]:
    u, v = grid(shape, unit_axis)
    radius = np.hypot(u, v)
    radius[0, 0] = 1
    return tuple(real_part_filter(-1j * axis / radius) for axis in (u, v))


@by_size
def _noise_gain(shape: tuple[int, int]) -> float:
    """The power of white noise in all bands together, over that in the finest."""
    together = sum(_band_pass(shape, band) for band in _BANDS)
    return float(np.sum(together**2) / np.sum(_band_pass(shape, 0) ** 2))


def _monogenic(image: Image, band: int) -> tuple[Plane, ...]:
    """A band of the image, and its horizontal and vertical Riesz transforms."""
    even = half_spectrum(image) * _half_band_pass(image.shape, band)
    spectra = [even, *(even * gain for gain in _riesz(image.shape))]
    return tuple(inverse_real(spectrum, image.shape[1]).reshape(-1) for spectrum in spectra)


_kept_monogenic = derived(_monogenic)  # For references, whose bands serve again.


@derived
def _pooling_weights(reference: Image) -> Plane:
    """The authors' form of phase congruency, not normalised."""
    amplitude, power = np.zeros((2, math.prod(reference.shape)))
    for band in _BANDS:
        parts = _kept_monogenic(reference, band)
        if band == 0:
            noise = np.median(parts[0] ** 2) / math.log(2) * _noise_gain(reference.shape)
        squares = sum(part * part for part in parts)
        amplitude += np.sqrt(squares)
        power += squares
    energy = np.sqrt(power)
    cosine = np.divide(energy, amplitude, out=np.ones_like(energy), where=energy < amplitude)
    spread = amplitude / (2 * (amplitude.max() + EPSILON))
    weights = (1.5 * np.arccos(cosine) - 1).clip(min=0)
    weights *= (energy - NOISE_FACTOR * math.sqrt(noise)).clip(min=0) / (amplitude + EPSILON)
    return weights / (1 + np.exp((SPREAD_CENTRE - spread) / SPREAD_WIDTH))


@kernel
def _tangent(cross: float, dot: float) -> float:
    """Of the angle between two vectors. A zero vector has no direction to disagree with."""
    return abs(cross / dot) if cross != 0 else 0.0


@kernel
def _pool(weights: Plane, b: Plane, p: Plane, q: Plane, b2: Plane, p2: Plane, q2: Plane) -> float:
    """The weighted sum of one band's similarity in amplitude, orientation and phase."""
    total = 0.0
    for j in range(weights.size):
        if weights[j] > 0:
            odd, odd2 = math.sqrt(p[j] ** 2 + q[j] ** 2), math.sqrt(p2[j] ** 2 + q2[j] ** 2)
            amplitude, amplitude2 = math.sqrt(b[j] ** 2 + odd**2), math.sqrt(b2[j] ** 2 + odd2**2)
            orientation = _tangent(p[j] * q2[j] - q[j] * p2[j], p[j] * p2[j] + q[j] * q2[j])
            phase = _tangent(odd * b2[j] - b[j] * odd2, b[j] * b2[j] + odd * odd2)
            agreement = similarity(amplitude, amplitude2, AMPLITUDE_CONSTANT) * math.exp(-orientation - phase)
            total += weights[j] * agreement
    return total


def rvsim(reference: Image, distorted: Image) -> float:
    """Similarity of the grey level's monogenic bands and gradient, pooled on the reference's features.

    Higher is better; not symmetric. Follows the authors' program with its table of five band weights.
    Identical images give between 1 and 1.350244, the more the weaker their gradients, and the upper
    bound if they have no feature at all.

    Raises:
        UndefinedScoreError: If the images differ, and one is flat or the reference has no feature that
            stands out from its noise.
    """
    x, y = grey(reference), grey(distorted)
    flat = np.ptp(x) == 0 or np.ptp(y) == 0
    if flat or not (features := _pooling_weights(reference)).any():
        if np.array_equal(x, y):
            return GRADIENT_ABOVE / GRADIENT_BELOW
        cause = "an image is flat, and so has no phase" if flat else "no feature of the reference stands out"
        raise UndefinedScoreError(f"RVSIM has no value because {cause}.")
    g, g2 = gradient_magnitude(x, SCHARR).reshape(-1), gradient_magnitude(y, SCHARR).reshape(-1)
    weights = features * (2 * g * g2 + GRADIENT_ABOVE) / (g * g + g2 * g2 + GRADIENT_BELOW)
    bands = [_pool(weights, *_kept_monogenic(reference, n), *_monogenic(distorted, n)) for n in _BANDS]
    return float(np.average(bands, weights=BAND_WEIGHTS) / features.sum())

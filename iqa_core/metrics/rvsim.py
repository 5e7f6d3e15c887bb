"""The Riesz transform and visual contrast sensitivity index (Yang, Li, Lu, Liao and Yang 2018)."""

import math

import numpy as np

from iqa_core.imaging import frequency
from iqa_core.imaging.colour import grey
from iqa_core.imaging.frequency import Spectrum
from iqa_core.imaging.gradients import SCHARR, gradient_magnitude, length
from iqa_core.imaging.image import Image, Plane, derived
from iqa_core.imaging.memo import by_size
from iqa_core.imaging.phase_congruency import THRESHOLD
from iqa_core.imaging.similarity import similarity
from iqa_core.metrics.entry import Metric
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
SPREAD_CENTRE, SPREAD_WIDTH, EPSILON = 1 / 3, 0.55, 1e-4

_BANDS = range(len(BAND_WEIGHTS))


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
    if flat or not (congruency := _congruency(reference)).any():
        if np.array_equal(x, y):
            return GRADIENT_ABOVE / GRADIENT_BELOW
        cause = "an image is flat, and so has no phase" if flat else "no feature of the reference stands out"
        raise UndefinedScoreError(f"RVSIM has no value because {cause}.")
    features = np.flatnonzero(congruency > 0)  # No other pixel has any weight.
    g_x, g_y = (16 * gradient_magnitude(plane, SCHARR).take(features) for plane in (x, y))
    s_g = (2 * g_x * g_y + GRADIENT_ABOVE) / (g_x**2 + g_y**2 + GRADIENT_BELOW)
    s_m = np.zeros(features.size)
    for band, weight in enumerate(BAND_WEIGHTS):
        parts = (*_reference_monogenic(reference, band), *_monogenic(distorted, band))
        s_m += weight / sum(BAND_WEIGHTS) * _band_similarity(*(part.take(features) for part in parts))
    return float(np.average(s_m * s_g, weights=congruency.take(features)))


def _band_similarity(b_x: Plane, p_x: Plane, q_x: Plane, b_y: Plane, p_y: Plane, q_y: Plane) -> Plane:
    """How alike two monogenic signals are in amplitude, orientation and phase."""
    odd_x, odd_y = length(p_x, q_x), length(p_y, q_y)
    amplitude = similarity(length(b_x, odd_x), length(b_y, odd_y), AMPLITUDE_CONSTANT)
    orientation = np.exp(-_tangent(p_x, q_x, p_y, q_y))
    phase = np.exp(-_tangent(b_x, odd_x, b_y, odd_y))
    return amplitude * orientation * phase


@np.errstate(divide="ignore", invalid="ignore")
def _tangent(a: Plane, b: Plane, c: Plane, d: Plane) -> Plane:
    """Of the angle between the vectors (a, b) and (c, d). A zero vector has no direction to disagree with."""
    cross = a * d - b * c
    return np.where(cross == 0, 0, np.abs(cross / (a * c + b * d)))


def _band_pass(shape: tuple[int, int], band: int) -> Plane:
    radius = np.hypot(*frequency.grid(shape, frequency.unit_axis))
    centre = 1 / (SHORTEST_WAVELENGTH * WAVELENGTH_RATIO**band)
    low_pass = np.exp((radius - CUT_OFF).clip(min=0) ** 2 / (-2 * ROLL_OFF**2))
    return frequency.log_gabor(radius, centre, math.log(BANDWIDTH)) * low_pass


@by_size
def _half_band_pass(shape: tuple[int, int], band: int) -> Plane:
    return frequency.real_part_filter(2 * _band_pass(shape, band))


@by_size
def _half_riesz(shape: tuple[int, int]) -> list[Spectrum]:
    return [frequency.real_part_filter(gain) for gain in frequency.riesz(shape)]


def _monogenic(image: Image, band: int) -> list[Plane]:
    """A band b of the image, and its horizontal and vertical Riesz transforms p and q."""
    even = frequency.half_spectrum(image) * _half_band_pass(image.shape, band)
    width, (across, down) = image.shape[1], _half_riesz(image.shape)
    return [frequency.real_response(even, gain, width) for gain in (np.ones(1), across, down)]


_reference_monogenic = derived(_monogenic)  # Only a reference's bands serve again.


@by_size
def _noise_gain(shape: tuple[int, int]) -> float:
    """The power of white noise in all bands together, over that in the finest."""
    together = sum(_band_pass(shape, band) for band in _BANDS)
    return float(np.sum(together**2) / np.sum(_band_pass(shape, 0) ** 2))


@derived
def _congruency(reference: Image) -> Plane:
    """The authors' form of monogenic phase congruency, not normalised."""
    finest = _reference_monogenic(reference, 0)[0]
    tau = math.sqrt(np.median(finest**2) / math.log(2) * _noise_gain(reference.shape))
    amplitude, power = np.zeros((2, *reference.shape))
    for band in _BANDS:
        squares = sum(part**2 for part in _reference_monogenic(reference, band))
        amplitude += np.sqrt(squares)
        power += squares
    energy = np.sqrt(power)
    cosine = np.divide(energy, amplitude, out=np.ones_like(energy), where=energy < amplitude)
    spread = amplitude / (2 * (amplitude.max() + EPSILON))
    weights = (1.5 * np.arccos(cosine) - 1).clip(min=0)
    weights *= (energy - 2 * THRESHOLD * tau).clip(min=0) / (amplitude + EPSILON)
    return weights / (1 + np.exp((SPREAD_CENTRE - spread) / SPREAD_WIDTH))


ENTRIES = (
    Metric(
        id="rvsim",
        name="RVSIM",
        function=rvsim,
        higher_is_better=True,
        ideal=None,
        min_size=12,
        colour=False,
        citation="yang2018rvsim",
        fidelity="authors",
    ),
)

"""The visual signal-to-noise ratio (Chandler and Hemami 2007)."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from iqa_core.imaging.colour import grey, luma
from iqa_core.imaging.image import Image, Plane, derived
from iqa_core.imaging.wavelets import wavelet_step
from iqa_core.metrics.entry import Metric
from iqa_core.support.errors import UndefinedScoreError

# Chandler's program, beta 1.02, with its default viewing conditions.
DISPLAY_GAIN, GAMMA = 0.02874, 2.2  # Luminance is (gain · level)^gamma.
PIXELS_PER_DEGREE = 96 * 19.1 * math.tan(math.radians(1))
LEVELS = 5
A0, A1, A2 = 59.8, -0.1258, -0.1087  # The contrast signal-to-noise ratio at the threshold of detection.
ALPHA = 0.04  # The weight of the error's contrast, against its disruption of global precedence.

_OCTAVES = 2.0 ** np.arange(1, LEVELS + 1)
_FREQUENCIES = PIXELS_PER_DEGREE / _OCTAVES


class _Reference(NamedTuple):
    mean: float
    mean_luminance: float
    contrast: float
    zeta: float  # Turns a deviation in grey levels into a contrast in luminance.
    band_contrasts: Plane


def _padded(plane: Plane) -> Plane:
    """MeTriX MuX's extension to a multiple of 32, and at least 128: mirrored sides, constant corners."""
    sources, margins = [], []
    for n in plane.shape:
        extra = max(128, n + -n % 32) - n
        at = np.arange(n + extra) - (extra + 1) // 2
        sources.append(np.where(at < 0, -at, np.where(at < n, at, 2 * (n - 1) - at)).clip(0, n - 1))
        margins.append([(at < 0, 1), (at >= n, n - 2)])
    padded = plane.take(sources[0], axis=0).take(sources[1], axis=1)
    for rows, i in margins[0]:
        for columns, j in margins[1]:
            padded[np.ix_(rows, columns)] = plane[i, j]
    return padded


def _displayed(plane: Plane, deep: bool) -> Plane:
    """The levels that a display shows: whole numbers, unless the images are deep."""
    return plane if deep else np.floor(plane + 0.5)


def _luminance(plane: Plane) -> Plane:
    return (DISPLAY_GAIN * plane) ** GAMMA


def _band_contrasts(plane: Plane, zeta: float) -> Plane:
    variances = []
    for _ in range(LEVELS):
        plane, *details = wavelet_step(plane)
        variances.append(sum(band.var() for band in details))
    return np.sqrt(variances) / (zeta * _OCTAVES)


@derived
def _analyse(reference: Image, plane_of: Callable[[Image], Plane]) -> _Reference | None:
    """What the score needs of the reference; None if it is flat."""
    plane = _padded(plane_of(reference))
    luminance = _luminance(_displayed(plane, reference.deep))
    if np.ptp(luminance) == 0:
        return None
    mean, mean_luminance = plane.mean(), luminance.mean()
    zeta = mean_luminance * (DISPLAY_GAIN * mean) ** (1 - GAMMA) / (DISPLAY_GAIN * GAMMA)
    return _Reference(
        mean, mean_luminance, luminance.std() / mean_luminance, zeta, _band_contrasts(plane, zeta)
    )


def _targets(band_contrasts: Plane, visibility: float) -> Plane:
    """The error's contrast in each band that best preserves global precedence at this visibility."""
    b1, b2 = A1 + (1 - A1) * visibility, A2 + (-1 - A2) * visibility
    return band_contrasts / (A0 * (1 - visibility) * _FREQUENCIES ** (b2 * np.log(_FREQUENCIES) + b1))


def _matching_targets(band_contrasts: Plane, contrast: float) -> Plane:
    """The first targets that bisection finds within 1% of `contrast`. A true root gives other scores."""
    visibility = step = 0.5
    for _ in range(52):  # One more halving could round the visibility up to 1.
        targets = _targets(band_contrasts, visibility)
        excess = math.hypot(*targets) - contrast
        if abs(excess) < 0.01 * contrast:
            break
        step /= 2
        visibility -= math.copysign(step, excess)
    return targets


def vsnr(reference: Image, distorted: Image) -> float:
    """The reference's contrast over the visible contrast of the error, on the grey level.

    In dB, higher is better, negative for severe damage; not symmetric, and not continuous. Follows
    Chandler's program as MeTriX MuX distributes it. An error below the threshold of detection, or none
    at all, gets a score that depends on the reference: up to 2000, or +inf.

    Raises:
        UndefinedScoreError: If the reference is flat and the other image differs from it.
    """
    return _vsnr(reference, distorted, grey)


def vsnr_luma(reference: Image, distorted: Image) -> float:
    """`vsnr` on luma that is rounded only for display, as in the scores archived for most benchmarks.

    The variant is inferred from those scores. On a grey pair it equals `vsnr`.
    """
    return _vsnr(reference, distorted, luma)


def _vsnr(reference: Image, distorted: Image, plane_of: Callable[[Image], Plane]) -> float:
    difference = plane_of(distorted) - plane_of(reference)
    if (x := _analyse(reference, plane_of)) is None:
        if difference.any():
            raise UndefinedScoreError("VSNR has no value because the reference is flat: it has no contrast.")
        return math.inf
    error = _displayed((_padded(difference) + x.mean).clip(0, 255), reference.deep)
    luminance = _luminance(error)
    c_e = luminance.std() / x.mean_luminance
    if c_e <= math.hypot(*_targets(x.band_contrasts, 0)):  # Below the threshold of detection.
        shift = abs(luminance.mean() / x.mean_luminance - 1)
        return math.inf if shift < 0.01 else 20 / shift - 20 * math.log10(1.5)
    d_gp = math.dist(_matching_targets(x.band_contrasts, c_e), _band_contrasts(error, x.zeta))
    visual_distortion = ALPHA * c_e + (1 - ALPHA) * d_gp / math.sqrt(2)
    return 20 * math.log10(x.contrast / visual_distortion)


_VSNR = Metric(
    id="vsnr",
    name="VSNR",
    function=vsnr,
    higher_is_better=True,
    ideal=None,
    min_size=2,
    colour=False,
    citation="chandler2007vsnr",
    fidelity="authors",
)
ENTRIES = (
    _VSNR,
    replace(_VSNR, id="vsnr_luma", name="VSNR (luma)", function=vsnr_luma, fidelity="reconstruction"),
)

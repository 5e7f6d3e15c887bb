"""The weighted signal-to-noise ratio (Mannos and Sakrison 1974; Mitsa and Varkur 1993)."""

import math

import numpy as np
import scipy.fft

from iqa_core.imaging.colour import grey
from iqa_core.imaging.frequency import (
    contrast_sensitivity,
    even_offset_axis,
    grid,
    polar,
    real_part_filter,
)
from iqa_core.imaging.image import Image, Plane
from iqa_core.imaging.memo import by_size
from iqa_core.support.errors import UndefinedScoreError

# From Kite's program, as MeTriX MuX extends it to rectangles.
NYQUIST = 60.0  # Cycles per degree.
PEAK_FREQUENCY, PEAK_SENSITIVITY = 7.8909, 0.9809  # The sensitivity is flat below its peak.
OBLIQUE_EFFECT = 0.15


@by_size
def _noise_weights(shape: tuple[int, int]) -> Plane:
    """The squared sensitivity on a half spectrum, each bin standing for its conjugate too."""
    radius, angle = polar(*grid(shape, even_offset_axis))
    oblique = OBLIQUE_EFFECT * np.cos(4 * angle) + 1 - OBLIQUE_EFFECT
    frequency = 2 * NYQUIST / shape[0] * radius / oblique
    sensitivity = np.where(frequency < PEAK_FREQUENCY, PEAK_SENSITIVITY, contrast_sensitivity(frequency))
    weights = real_part_filter(sensitivity**2)
    weights[:, 1 : (shape[1] + 1) // 2] *= 2
    return weights


def wsnr(reference: Image, distorted: Image) -> float:
    """The reference's energy over that of the error, the error weighted by contrast sensitivity.

    On the grey level, in dB, higher is better, +inf for identical images; not symmetric. As in the
    original, the height alone sets the viewing distance, so transposing a pair changes its score.

    Raises:
        UndefinedScoreError: If the reference is black and the other image is not.
    """
    x = grey(reference)
    error = scipy.fft.rfft2(x - grey(distorted))
    noise = np.sum(_noise_weights(reference.shape) * (error.real**2 + error.imag**2))
    if not noise:
        return math.inf
    if not x.any():
        raise UndefinedScoreError("WSNR has no value because the reference is black: there is no signal.")
    return 10 * math.log10(x.size * np.sum(x * x) / noise)

"""The weighted signal-to-noise ratio (Mannos and Sakrison 1974; Mitsa and Varkur 1993)."""

import math

import numpy as np
import scipy

from iqa_core.imaging import frequency
from iqa_core.imaging.colour import grey
from iqa_core.imaging.image import Image, Plane
from iqa_core.imaging.memo import by_size
from iqa_core.metrics.entry import Metric
from iqa_core.support.errors import UndefinedScoreError

NYQUIST = 60.0  # Cycles per degree, in Kite's program as MeTriX MuX extends it to rectangles.


@by_size
def _noise_weights(shape: tuple[int, int]) -> Plane:
    """The squared sensitivity on a half spectrum, each bin standing for its conjugate too."""
    radius, angle = frequency.polar(*frequency.grid(shape, frequency.even_offset_axis))
    sensitivity = frequency.oriented_sensitivity(2 * NYQUIST / shape[0] * radius, angle)
    weights = frequency.real_part_filter(sensitivity**2)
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
    noise = np.sum(_noise_weights(reference.shape) * np.abs(error) ** 2)
    if not noise:
        return math.inf
    if not x.any():
        raise UndefinedScoreError("WSNR has no value because the reference is black: there is no signal.")
    return 10 * math.log10(x.size * np.sum(x * x) / noise)


ENTRIES = (
    Metric(
        id="wsnr",
        name="WSNR",
        function=wsnr,
        higher_is_better=True,
        ideal=math.inf,
        min_size=1,
        colour=False,
        citation="mitsa1993wsnr",
        fidelity="authors",
    ),
)

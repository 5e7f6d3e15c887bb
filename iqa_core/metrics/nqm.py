"""The noise quality measure (Damera-Venkata et al. 2000), in its customary extension to rectangles."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import scipy

from iqa_core.imaging import frequency
from iqa_core.imaging.colour import luma
from iqa_core.imaging.frequency import Spectrum
from iqa_core.imaging.image import Image, Plane, derived
from iqa_core.imaging.kernels.pointwise import pointwise, where
from iqa_core.imaging.memo import by_size
from iqa_core.imaging.strips import STRIP_SAMPLES
from iqa_core.metrics.entry import Metric
from iqa_core.support.errors import UndefinedScoreError

# Constants of the authors' program; the viewing angle, in degrees, is that of the MeTriX MuX package.
BANDS = 5
VIEWING_ANGLE = math.degrees(1 / 3.5)


def nqm(reference: Image, distorted: Image) -> float:
    """The signal-to-noise ratio, in dB, of what survives contrast masking and detection, on rounded grey.

    Higher is better, with no bound either way. It is +inf for identical images, and whenever the two
    differ in nothing that the model sees. Not symmetric.

    Raises:
        UndefinedScoreError: The reference has no visible contrast.
    """
    return _nqm(reference, distorted, rounded=True)


def nqm_luma(reference: Image, distorted: Image) -> float:
    """`nqm` on unrounded luma, the form behind the published TID2013 scores."""
    return _nqm(reference, distorted, rounded=not reference.is_colour)


def _nqm(reference: Image, distorted: Image, *, rounded: bool) -> float:
    height, width = reference.shape
    rows_a, rows_b = _band_rows(reference, rounded), _band_rows(distorted, rounded)
    step = max(1, STRIP_SAMPLES // width)
    signal = noise = 0.0
    for top in range(0, height, step):  # In strips, so that the twelve bands never exist whole.
        low_a, *a = (frequency.real_rows(rows[top : top + step], width) for rows in rows_a)
        low_b, *b = (frequency.real_rows(rows[top : top + step], width) for rows in rows_b)
        x, y = _visible(low_a, low_b, tuple(zip(a, b, _MASKING, _DETECTION, strict=True)))
        signal += np.sum(x**2)
        noise += np.sum((x - y) ** 2)
    nothing = height * width * frequency.ROUNDING_NOISE**2
    if signal <= nothing:
        raise UndefinedScoreError("NQM has no value because the reference has no visible contrast.")
    return 10 * math.log10(signal / noise) if noise > nothing else math.inf


def _threshold(cycles_per_degree: float) -> float:
    """The least contrast that is seen."""
    return 1 / (200 * frequency.contrast_sensitivity(cycles_per_degree))


_DETECTION = [_threshold(2**k / VIEWING_ANGLE) for k in range(1, BANDS + 1)]
# Here the program takes the band's number for its frequency.
_MASKING = [_threshold(k) for k in range(1, BANDS + 1)]


@pointwise(results=2)
def _visible(
    below_a: Plane, below_b: Plane, bands: tuple[tuple[Plane, Plane, float, float], ...]
) -> tuple[Plane, Plane]:
    """What is seen of two images, given their low-passes, and each band of both with its two thresholds."""
    x: Any = 0.0
    y: Any = 0.0
    for a, b, t, least in bands:
        c, d = a / below_a, b / below_b  # Peli's local contrast. On black it is NaN: unmasked, and detected.
        masked = np.abs(where(np.abs(d) > 1, 1.0, d) - c) < 0.86 * (c - t) + 0.3 * t
        x = x + where(np.abs(c) < least, 0.0, a)
        y = y + where(np.abs(d) < least, 0.0, where(masked, a, b))
        below_a, below_b = below_a + a, below_b + b
    return x, y


@by_size
def _filter(shape: tuple[int, int], k: int) -> Plane:
    """The raised cosine in log frequency around 2ᵏ cycles per image, on the columns that it reaches."""
    u, v = frequency.grid(shape, frequency.odd_offset_axis)
    rows, columns = np.arange(shape[0]), np.arange(min(shape[1] // 2, 2 ** (k + 1)) + 1)
    gain = np.zeros((rows.size, columns.size))
    for sign in (1, -1):  # The mean over opposite frequencies gives the real part of the response.
        radius = np.hypot(u[:, sign * columns], v[sign * rows])
        octaves = np.log2(radius + 2) - 1 if k == 0 else np.log2(np.maximum(radius, 1)) - k
        gain += (1 + np.cos(np.pi * octaves.clip(-1, 1))) / 4
    return gain


@derived
def _band_rows(image: Image, rounded: bool) -> list[Spectrum]:
    """The low-pass and the five bands, each row still as its few horizontal Fourier coefficients."""
    spectrum = frequency.half_spectrum(image) if rounded else scipy.fft.rfft2(luma(image))
    gains = (_filter(image.shape, k) for k in range(BANDS + 1))
    return [scipy.fft.ifft(spectrum[:, : gain.shape[1]] * gain, axis=0) for gain in gains]


_NQM = Metric(
    id="nqm",
    name="NQM",
    function=nqm,
    higher_is_better=True,
    ideal=math.inf,
    min_size=8,
    colour=False,
    citation="damera2000nqm",
    fidelity="authors",
)
ENTRIES = (
    _NQM,
    replace(_NQM, id="nqm_luma", name="NQM (luma)", function=nqm_luma),
)

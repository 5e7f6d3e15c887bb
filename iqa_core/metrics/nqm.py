"""The noise quality measure (Damera-Venkata et al. 2000), in its customary extension to rectangles."""

import math
from itertools import product

import numpy as np
import scipy.fft

from iqa_core.imaging import frequency
from iqa_core.imaging.colour import luma
from iqa_core.imaging.image import Image, Plane, derived
from iqa_core.imaging.memo import by_size
from iqa_core.kernels.jit import kernel
from iqa_core.support.errors import UndefinedScoreError

# Constants of the authors' program; the viewing angle, in degrees, is that of the MeTriX MuX package.
BANDS = 5
VIEWING_ANGLE = math.degrees(1 / 3.5)
MASKING_SLOPE, MASKING_OFFSET = 0.86, 0.3

_NUMBERS = np.arange(1, BANDS + 1)
# The program takes the masking threshold at a band's number, and not at its frequency.
_MASKING = 1 / (200 * frequency.contrast_sensitivity(_NUMBERS))
_DETECTION = 1 / (200 * frequency.contrast_sensitivity(2.0**_NUMBERS / VIEWING_ANGLE))
_TILE = 96  # The bands of a square of this side stay in the processor's cache.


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
    x, y = _band_rows(reference, rounded), _band_rows(distorted, rounded)
    waves = [_waves(width, band) for band in range(BANDS + 1)]
    a, b = np.empty((2, BANDS + 1, _TILE**2))
    signal = noise = 0.0
    for top, left in product(range(0, height, _TILE), range(0, width, _TILE)):
        shape = min(_TILE, height - top), min(_TILE, width - left)
        size = math.prod(shape)
        for bands, tiles in ((x, a), (y, b)):
            for rows, wave, tile in zip(bands, waves, tiles, strict=True):
                np.matmul(
                    rows[top : top + _TILE], wave[:, left : left + _TILE], out=tile[:size].reshape(shape)
                )
        powers = _visible_powers(a, b, size)
        signal, noise = signal + powers[0], noise + powers[1]
    nothing = height * width * frequency.ROUNDING_NOISE**2
    if signal <= nothing:
        raise UndefinedScoreError("NQM has no value because the reference has no visible contrast.")
    return 10 * math.log10(signal / noise) if noise > nothing else math.inf


def _kept_columns(width: int, band: int) -> int:
    """How many horizontal frequencies a band reaches, counting from 0."""
    return min(width // 2, 2 ** (band + 1)) + 1


@by_size
def _filter(shape: tuple[int, int], band: int) -> Plane:
    """The raised cosine in log frequency, made even so that it gives the real part of the response."""
    u, v = frequency.grid(shape, frequency.odd_offset_axis)
    rows, columns = np.arange(shape[0]), np.arange(_kept_columns(shape[1], band))
    gain = np.zeros((rows.size, columns.size))
    for sign in (1, -1):
        radius = np.hypot(u[:, sign * columns], v[sign * rows])
        octaves = np.log2(radius + 2) - 1 if band == 0 else np.log2(np.maximum(radius, 1)) - band
        gain += (1 + np.cos(np.pi * octaves.clip(-1, 1))) / 4
    return gain


@by_size
def _waves(width: int, band: int) -> Plane:
    """The inverse real DFT of a band's few frequencies, as a matrix on interleaved parts."""
    count = _kept_columns(width, band)
    return scipy.fft.irfft(np.eye(2 * count).view(np.complex128), width)


@derived
def _band_rows(image: Image, rounded: bool) -> list[Plane]:
    """The low-pass and the five bands, each row still as its horizontal Fourier coefficients."""
    spectrum = frequency.half_spectrum(image) if rounded else scipy.fft.rfft2(luma(image))
    gains = (_filter(image.shape, band) for band in range(BANDS + 1))
    return [scipy.fft.ifft(spectrum[:, : gain.shape[1]] * gain, axis=0).view(np.float64) for gain in gains]


@kernel
def _visible_powers(a: Plane, b: Plane, size: int) -> tuple[float, float]:
    """The power of the visible reference, and of its difference from the visible distorted image."""
    signal = noise = 0.0
    for i in range(size):
        below_a, below_b = a[0, i], b[0, i]
        x = y = 0.0
        for k in range(BANDS):
            band_a, band_b = a[k + 1, i], b[k + 1, i]
            c, d = band_a / below_a, band_b / below_b
            limited = 1.0 if abs(d) > 1 else d
            masked = abs(limited - c) < MASKING_SLOPE * (c - _MASKING[k]) + MASKING_OFFSET * _MASKING[k]
            seen = band_a if masked else band_b
            x += 0.0 if abs(c) < _DETECTION[k] else band_a
            y += 0.0 if abs(d) < _DETECTION[k] else seen
            below_a += band_a
            below_b += band_b
        signal += x * x
        noise += (x - y) ** 2
    return signal, noise

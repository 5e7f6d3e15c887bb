"""Two models of where the eye is drawn: the spectral residual, and SDSP's three priors."""

import numpy as np
import scipy
from numpy.typing import DTypeLike

from iqa_core.imaging import frequency
from iqa_core.imaging.filters import correlate_separable, gaussian_taps
from iqa_core.imaging.image import Image, Plane
from iqa_core.imaging.memo import by_size
from iqa_core.imaging.resizing import Border, rescale, resize

RESIDUAL_SCALE = 0.25

# Constants of the VSI authors' program. It divides a D65 matrix by a D50 white, so greys are tinted.
SDSP_SHAPE = (256, 256)
OMEGA_0, SIGMA_F, SIGMA_D, SIGMA_C = 0.021, 1.34, 145, 0.001
_TO_XYZ = np.array(
    [[0.4124564, 0.3575761, 0.1804375], [0.2126729, 0.7151522, 0.0721750], [0.0193339, 0.1191920, 0.9503041]]
) / np.array([[0.9642], [1.0], [0.8251]])
# The colour prior stretches a* and b*. Where both span this much, single precision will do.
_SAFE_CHROMA = 20


def spectral_residual(
    plane: Plane, border: Border, *, window: int = 3, taps: int = 10, sigma: float = 3.8
) -> Plane:
    """Hou and Zhang's saliency: about 0 to 1, with the overshoot of bicubic resizing.

    The log amplitude is averaged over `window` bins a side, and the result is smoothed by a Gaussian of
    `taps` and `sigma`. The defaults are SR-SIM's.
    """
    spectrum = scipy.fft.fft2(rescale(plane, RESIDUAL_SCALE, "bicubic", border))
    log_amplitude = np.log(np.maximum(np.abs(spectrum), frequency.ROUNDING_NOISE * spectrum.size))
    expected = correlate_separable(log_amplitude, np.full(window, 1 / window), "clamp")
    residual = scipy.fft.ifft2(spectrum * np.exp(-expected), norm="forward")
    saliency = correlate_separable(np.abs(residual) ** 2, gaussian_taps(taps, sigma), "zero")
    return resize(_unit_range(saliency), plane.shape, "bicubic", border)


def sdsp(image: Image) -> Plane:
    """Zhang, Gu and Li's saliency from frequency, location and colour, 0 to 1; 0 on a flat image."""
    lightness, a, b = _small_lab(image, np.float32)
    if min(np.ptp(a), np.ptp(b)) < _SAFE_CHROMA:
        lightness, a, b = _small_lab(image, np.float64)
    band_pass, location_prior = (prior.astype(a.dtype, copy=False) for prior in _fixed_priors())
    bands = (frequency.real_response(scipy.fft.rfft2(c), band_pass, SDSP_SHAPE[1]) for c in (lightness, a, b))
    frequency_prior = np.sqrt(sum(band**2 for band in bands))
    warmth = (_unit_range(a) ** 2 + _unit_range(b) ** 2) / SIGMA_C**2
    colour_prior = 1 - np.exp(-np.minimum(warmth, 40))  # It is 1 from there on, and underflow is slow.
    return _unit_range(resize(frequency_prior * location_prior * colour_prior, image.shape, "bilinear"))


@by_size
def _fixed_priors() -> tuple[Plane, Plane]:
    """The band-pass of the frequency prior, for a half spectrum, and the location prior."""
    u, v = frequency.grid(SDSP_SHAPE, frequency.unit_axis)
    gain = frequency.log_gabor(np.hypot(u, v), OMEGA_0, SIGMA_F) * (u**2 + v**2 <= 0.25)
    down, across = (np.exp(-(((np.arange(n) - (n // 2 - 1)) / SIGMA_D) ** 2)) for n in SDSP_SHAPE)
    return frequency.real_part_filter(gain), np.outer(down, across)


def _small_lab(image: Image, precision: DTypeLike) -> tuple[Plane, Plane, Plane]:
    """CIE L*, a* and b* of an sRGB or grey image, at SDSP's size."""
    channels = np.atleast_3d(image.pixels).transpose(2, 0, 1).astype(precision, order="C")
    levels = np.stack([resize(channel, SDSP_SHAPE, "bilinear") for channel in channels])
    linear = ((levels + 0.055 * 255) * (1 / (1.055 * 255))) ** 2.4
    np.divide(levels, 12.92 * 255, out=linear, where=levels <= 0.04045 * 255)
    xyz = np.tensordot(_TO_XYZ.astype(precision), np.broadcast_to(linear, (3, *SDSP_SHAPE)), 1)
    f, dark = np.cbrt(xyz), xyz <= 0.008856
    f[dark] = (903.3 * xyz[dark] + 16) / 116
    return 116 * f[1] - 16, 500 * (f[0] - f[1]), 200 * (f[1] - f[2])


def _unit_range(values: Plane) -> Plane:
    """The values stretched onto 0..1. Values that differ by rounding alone become 0."""
    least, most = values.min(), values.max()
    return (values - least) * (1 / (most - least) if most - least > frequency.ROUNDING_NOISE else 0)

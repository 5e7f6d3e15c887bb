"""Frequency grids, filter profiles and spectra. Bins are in natural order, with DC first."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from iqa_core.imaging.colour import grey
from iqa_core.imaging.gradients import length
from iqa_core.imaging.image import Image, Plane, derived
from iqa_core.imaging.kernels.pointwise import pointwise
from iqa_core.imaging.kernels.spectra import multiply
from iqa_core.imaging.memo import by_size

Spectrum = NDArray[np.complex128]
Axis = Callable[[int], Plane]

ROUNDING_NOISE = 1e-11  # Grey levels. A filter response below this is an exact zero, up to rounding.


def signed_axis(n: int) -> Plane:
    """Cycles per image: 0, 1, ..., then the negative ones. The Nyquist bin of an even axis is negative."""
    return ((np.arange(n) + n // 2) % n - n // 2).astype(np.float64)


def unit_axis(n: int) -> Plane:
    """Kovesi's axis (FSIM, VSI, RFSIM): cycles per pixel, stretched to reach ±½ when `n` is odd."""
    return signed_axis(n) / max(1, n - n % 2)


def odd_offset_axis(n: int) -> Plane:
    """Cycles per image, half a bin off when `n` is odd (NQM, MAD's appearance stage)."""
    return (np.arange(n, dtype=np.float64) + (n + 1) // 2) % n - n / 2


def even_offset_axis(n: int) -> Plane:
    """Cycles per image, half a bin off when `n` is even (MAD's detection stage)."""
    return (np.arange(n, dtype=np.float64) + n // 2) % n - (n - 1) / 2


def grid(shape: tuple[int, int], axis: Axis) -> tuple[Plane, Plane]:
    """The horizontal frequencies u as a row and the vertical ones v as a column."""
    return axis(shape[1])[None, :], axis(shape[0])[:, None]


def polar(u: Plane, v: Plane) -> tuple[Plane, Plane]:
    """Radius, and angle anticlockwise from the u axis with v counting downwards."""
    return np.sqrt(u * u + v * v), np.arctan2(-v, u)


def log_gabor(radius: Plane, centre: float, sigma: float) -> Plane:
    """A Gaussian of width `sigma` in ln(radius / centre); 0 at radius 0."""
    with np.errstate(divide="ignore"):
        return np.exp(np.log(radius / centre) ** 2 / (-2 * sigma**2))


def angular_gaussian(angle: Plane, direction: float, sigma: float) -> Plane:
    """A one-sided Gaussian around `direction`, for angles in [−π, π] and a direction in [0, π]."""
    distance = np.abs(angle - direction)
    return np.exp(np.minimum(distance, 2 * np.pi - distance) ** 2 / (-2 * sigma**2))


def contrast_sensitivity(frequency: Any) -> Any:
    """Mannos and Sakrison's function of cycles per degree, for a number or an array."""
    return 2.6 * (0.0192 + 0.114 * frequency) * np.exp(-((0.114 * frequency) ** 1.1))


def oriented_sensitivity(frequency: Plane, angle: Plane) -> Plane:
    """`contrast_sensitivity` made flat below its peak, and lower for oblique gratings (MAD, WSNR)."""
    f = frequency / (0.15 * np.cos(4 * angle) + 0.85)
    return np.where(f < 7.8909, 0.9809, contrast_sensitivity(f))


def riesz(shape: tuple[int, int]) -> tuple[Spectrum, Spectrum]:
    """The gains of the horizontal and the vertical Riesz transform, on `unit_axis`; 0 at DC."""
    u, v = grid(shape, unit_axis)
    radius = np.hypot(u, v)
    radius[0, 0] = 1
    return -1j * u / radius, -1j * v / radius


def real_part_filter(gain: NDArray[Any]) -> NDArray[Any]:
    """The filter on a half spectrum (`rfft2`) that gives the real part of filtering with `gain`."""
    height, width = gain.shape
    kept = width // 2 + 1
    opposite = gain[np.ix_(-np.arange(height), -np.arange(kept))]
    return (gain[:, :kept] + opposite.conj()) / 2


@derived
def spectrum(image: Image) -> Spectrum:
    """The DFT of the grey image."""
    return scipy.fft.fft2(grey(image))


def half_spectrum(image: Image) -> Spectrum:
    """The DFT of the grey image, at the horizontal frequencies 0 to W // 2."""
    return spectrum(image)[:, : image.shape[1] // 2 + 1]


def real_response(half: Spectrum, gain: NDArray[Any], width: int) -> Plane:
    """A plane filtered, from its half spectrum and a gain from `real_part_filter`."""
    return scipy.fft.irfft(scipy.fft.ifft(half * gain, axis=-2, overwrite_x=True), width)


def real_rows(half: Spectrum, width: int) -> Plane:
    """The rows that have these first Fourier coefficients. For a few, a sum is quicker than an FFT."""
    if half.shape[1] < 32:
        return half.view(np.float64) @ _waves(half.shape[1], width)
    return scipy.fft.irfft(half, width)


@by_size
def _waves(count: int, width: int) -> Plane:
    """The row that each real and each imaginary part of `count` coefficients stands for."""
    return scipy.fft.irfft(np.eye(2 * count).view(np.complex128), width)


def sub_band_magnitudes(image: Image, radial: Iterable[Plane], angular: Sequence[Plane]) -> Iterator[Plane]:
    """The magnitude of the grey image's response to each radial gain times each angular one.

    An even width gains a column of zeros: rows that lie a power of two apart compete for the processor's
    cache, and take a third longer to transform.
    """
    height, width = image.shape
    whole, rows = spectrum(image), np.zeros((height, width | 1), np.complex128)
    for radial_gain in radial:
        for angular_gain in angular:
            multiply(whole, radial_gain, angular_gain, 1 / (height * width), rows)
            response = scipy.fft.ifft2(rows[:, :width], norm="forward", overwrite_x=True)
            if not np.may_share_memory(response, rows):  # SciPy works in place, but does not promise to.
                rows[:, :width] = response
            yield magnitude(rows)


@pointwise()
def magnitude(z: NDArray[Any]) -> Plane:
    """|z|, twice as quick as `np.abs`."""
    return length(z.real, z.imag)

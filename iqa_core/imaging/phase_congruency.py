"""Kovesi's phase congruency, in the form that FSIM uses."""

import math
from typing import Any

import numpy as np
import scipy
from numpy.typing import DTypeLike, NDArray

from iqa_core.imaging import frequency
from iqa_core.imaging.gradients import length
from iqa_core.imaging.image import Plane
from iqa_core.imaging.kernels.pointwise import pointwise
from iqa_core.imaging.memo import by_size

# Constants of the FSIM authors' program.
WAVELENGTHS = (6, 12, 24, 48)
DIRECTIONS = np.arange(4) * np.pi / 4
RADIAL_SIGMA, ANGULAR_SIGMA = math.log(0.55), math.pi / 4.8
LOW_PASS_CUTOFF, LOW_PASS_POWER = 0.45, 30
EPSILON = 1e-4
THRESHOLD = (math.sqrt(math.pi / 2) + 2 * math.sqrt(2 - math.pi / 2)) / 1.7  # Rayleigh mean + 2σ, rescaled.

# Rounding errors count only against the noise threshold, since less energy than that is discarded. Single
# precision, which is twice as quick, will do where the threshold is at least this share of the plane's range.
_SAFE_THRESHOLD = 1e-3


def phase_congruency(plane: Plane) -> Plane:
    """How well the Fourier components agree in phase at each pixel, from 0 to 1; 0 on a flat plane."""
    if (extent := np.ptp(plane)) < frequency.ROUNDING_NOISE:
        return np.zeros(plane.shape)
    spectrum = scipy.fft.fft2(plane, norm="forward")
    congruency, threshold = _congruency(spectrum.astype(np.complex64))
    return congruency if threshold >= _SAFE_THRESHOLD * extent else _congruency(spectrum)[0]


def _congruency(spectrum: NDArray[np.complexfloating]) -> tuple[Plane, float]:
    """The map, worked out in the spectrum's precision, and the least of the orientations' thresholds."""
    filtered = np.empty((len(WAVELENGTHS), *spectrum.shape), spectrum.dtype)
    total_energy, total_amplitude = np.zeros((2, *spectrum.shape))
    thresholds = []
    for direction in DIRECTIONS:
        gains, noise_gain = _filters(spectrum.shape, direction, spectrum.real.dtype)
        np.multiply(spectrum, gains, out=filtered)
        by_scale = scipy.fft.ifft2(filtered, norm="forward", overwrite_x=True)
        energy, amplitude = _energy_and_amplitude(tuple(by_scale))
        tau = math.sqrt(noise_gain * np.median(np.abs(by_scale[0]) ** 2, overwrite_input=True))
        thresholds.append(THRESHOLD * tau)
        total_energy += np.maximum(energy - thresholds[-1], 0)
        total_amplitude += amplitude
    return total_energy / np.maximum(total_amplitude, np.finfo(float).tiny), min(thresholds)


@pointwise(results=2)
def _energy_and_amplitude(by_scale: tuple[NDArray[Any], ...]) -> tuple[Any, Any]:
    """Σ A·(cos Δφ − |sin Δφ|), where Δφ is a response's phase less that of their sum, and Σ A."""
    even = odd = spread = 0.0
    amplitude: Any = 0.0
    for z in by_scale:
        even, odd = even + z.real, odd + z.imag
        amplitude = amplitude + frequency.magnitude(z)
    for z in by_scale:
        spread = spread + np.abs(z.imag * even - z.real * odd)
    total = length(even, odd)
    return (total**2 - spread) / (total + EPSILON), amplitude


@by_size
def _filters(shape: tuple[int, int], direction: float, precision: DTypeLike) -> tuple[NDArray[Any], float]:
    """One orientation's log-Gabor gains by scale, and the noise's τ² over the finest scale's median power."""
    radius, angle = frequency.polar(*frequency.grid(shape, frequency.unit_axis))
    gains = np.stack([frequency.log_gabor(radius, 1 / length, RADIAL_SIGMA) for length in WAVELENGTHS])
    gains *= frequency.angular_gaussian(angle, direction, ANGULAR_SIGMA)
    gains /= 1 + (radius / LOW_PASS_CUTOFF) ** LOW_PASS_POWER
    even_filter = scipy.fft.ifft2(gains.sum(axis=0), norm="ortho").real
    return gains.astype(precision), np.sum(even_filter**2) / np.sum(gains[0] ** 2) / math.log(2)

"""Kovesi's phase congruency, in the form that FSIM uses."""

import math

import numpy as np
import scipy

from iqa_core.imaging import frequency
from iqa_core.imaging.image import Plane
from iqa_core.imaging.memo import by_size
from iqa_core.kernels.phases import phase_sums

# Constants of the FSIM authors' program.
WAVELENGTHS = (6, 12, 24, 48)
DIRECTIONS = np.arange(4) * np.pi / 4
RADIAL_SIGMA, ANGULAR_SIGMA = math.log(0.55), math.pi / 4.8
LOW_PASS_CUTOFF, LOW_PASS_POWER = 0.45, 30
EPSILON = 1e-4
THRESHOLD = (math.sqrt(math.pi / 2) + 2 * math.sqrt(2 - math.pi / 2)) / 1.7  # Rayleigh mean + 2σ, rescaled.


def phase_congruency(plane: Plane) -> Plane:
    """How well the Fourier components agree in phase at each pixel, from 0 to 1; 0 on a flat plane."""
    if np.ptp(plane) < frequency.ROUNDING_NOISE:
        return np.zeros(plane.shape)
    spectrum = scipy.fft.fft2(plane, norm="forward")
    filtered = np.empty((len(WAVELENGTHS), *plane.shape), np.complex128)
    total_energy, total_amplitude = np.zeros((2, *plane.shape))
    for direction in DIRECTIONS:
        gains, noise_gain = _filters(plane.shape, direction)
        by_scale = scipy.fft.ifft2(
            np.multiply(spectrum, gains, out=filtered), norm="forward", overwrite_x=True
        )
        length, amplitude, spread = phase_sums(by_scale)
        energy = (length**2 - spread) / (length + EPSILON)  # Σ A(cos Δφ − |sin Δφ|), about the mean phase.
        tau = math.sqrt(noise_gain * np.median(np.abs(by_scale[0]) ** 2, overwrite_input=True))
        total_energy += np.maximum(energy - THRESHOLD * tau, 0)
        total_amplitude += amplitude
    return total_energy / np.maximum(total_amplitude, np.finfo(float).tiny)


@by_size
def _filters(shape: tuple[int, int], direction: float) -> tuple[Plane, float]:
    """One orientation's log-Gabor gains by scale, and the noise's τ² over the finest scale's median power."""
    radius, angle = frequency.polar(*frequency.grid(shape, frequency.unit_axis))
    gains = np.stack(
        [frequency.log_gabor(radius, 1 / wavelength, RADIAL_SIGMA) for wavelength in WAVELENGTHS]
    )
    gains *= frequency.angular_gaussian(angle, direction, ANGULAR_SIGMA)
    gains /= 1 + (radius / LOW_PASS_CUTOFF) ** LOW_PASS_POWER
    even_filter = scipy.fft.ifft2(gains.sum(axis=0), norm="ortho").real
    return gains, np.sum(even_filter**2) / np.sum(gains[0] ** 2) / math.log(2)

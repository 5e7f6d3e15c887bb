"""Kovesi's phase congruency, in the form that FSIM uses."""

import math
from typing import NamedTuple

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from iqa_core.imaging import frequency
from iqa_core.imaging.frequency import Spectrum
from iqa_core.imaging.image import Plane
from iqa_core.imaging.memo import by_size
from iqa_core.support.jit import kernel

# Constants of the FSIM authors' program.
WAVELENGTHS = (6, 12, 24, 48)
ORIENTATIONS = 4
RADIAL_SIGMA = math.log(0.55)
ANGULAR_SIGMA = math.pi / 4.8
LOW_PASS_CUTOFF, LOW_PASS_POWER = 0.45, 30
EPSILON = 1e-4
THRESHOLD = (math.sqrt(math.pi / 2) + 2 * math.sqrt(2 - math.pi / 2)) / 1.7  # Rayleigh mean + 2σ, rescaled.

_SCALES = len(WAVELENGTHS)


class _Bank(NamedTuple):
    radial: Plane  # By scale.
    angular: Plane  # By orientation.
    noise_gain: Plane  # By orientation: τ² over the median power of the finest response.


@by_size
def _bank(shape: tuple[int, int]) -> _Bank:
    radius, angle = frequency.polar(*frequency.grid(shape, frequency.unit_axis))
    low_pass = 1 / (1 + (radius / LOW_PASS_CUTOFF) ** LOW_PASS_POWER)
    radial = np.stack([frequency.log_gabor(radius, 1 / w, RADIAL_SIGMA) * low_pass for w in WAVELENGTHS])
    directions = np.arange(ORIENTATIONS) * np.pi / ORIENTATIONS
    angular = np.stack([frequency.angular_gaussian(angle, d, ANGULAR_SIGMA) for d in directions])
    summed = np.sum(scipy.fft.ifft2(radial.sum(axis=0) * angular, norm="ortho").real ** 2, axis=(1, 2))
    finest = np.sum((radial[0] * angular) ** 2, axis=(1, 2))
    return _Bank(radial, angular, summed / finest / math.log(2))


@kernel
def _local_energy(responses: Spectrum, energy: Plane, amplitude: Plane, finest_power: Plane) -> None:
    """One orientation's energy along the mean phase, less the spread about it. Amplitudes accumulate."""
    for i in range(energy.size):
        even = odd = total = 0.0
        for s in range(_SCALES):
            e = responses[s, i]
            even += e.real
            odd += e.imag
            total += math.sqrt(e.real * e.real + e.imag * e.imag)
        spread = 0.0
        for s in range(_SCALES):
            spread += abs(responses[s, i].imag * even - responses[s, i].real * odd)
        power = even * even + odd * odd
        energy[i] = (power - spread) / (math.sqrt(power) + EPSILON)
        amplitude[i] += total
        finest_power[i] = responses[0, i].real ** 2 + responses[0, i].imag ** 2


def _median(values: NDArray[np.float64]) -> float:
    """The median by one partition in place, which takes a fifth of the time of `np.median`."""
    middle = values.size // 2
    values.partition(middle)
    return values[middle] if values.size % 2 else (values[middle] + values[:middle].max()) / 2


def phase_congruency(plane: Plane) -> Plane:
    """How well the Fourier components agree in phase at each pixel, from 0 to 1; 0 on a flat plane."""
    if np.ptp(plane) < frequency.ROUNDING_NOISE:
        return np.zeros(plane.shape)
    bank = _bank(plane.shape)
    spectrum = frequency.whole_spectrum(scipy.fft.rfft2(plane), plane.shape[1])
    responses = np.empty((_SCALES, *plane.shape), np.complex128)
    congruent, amplitude, energy, finest_power = np.zeros((4, plane.size))
    for angular, noise_gain in zip(bank.angular, bank.noise_gain, strict=True):
        for radial, response in zip(bank.radial, responses, strict=True):
            frequency.oriented_response(spectrum, radial, angular, response)
        _local_energy(responses.reshape(_SCALES, -1), energy, amplitude, finest_power)
        energy -= THRESHOLD * math.sqrt(noise_gain * _median(finest_power))
        congruent += np.maximum(energy, 0, out=energy)
    return (congruent / np.maximum(amplitude, np.finfo(float).tiny)).reshape(plane.shape)

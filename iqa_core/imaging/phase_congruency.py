"""Kovesi's phase congruency, in the form that FSIM uses."""

import math
from typing import NamedTuple

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from iqa_core.imaging import frequency
from iqa_core.imaging.image import Plane
from iqa_core.imaging.lanes import aligned
from iqa_core.imaging.memo import by_size
from iqa_core.imaging.sub_bands import SubBands, in_strips, padded
from iqa_core.kernels.jit import kernel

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
    radial: list[Plane]  # By scale.
    angular: list[Plane]  # By orientation.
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
    return _Bank([*map(in_strips, radial)], [*map(in_strips, angular)], summed / finest / math.log(2))


@kernel
def _local_energy(responses: Plane, energy: Plane, amplitude: Plane, finest_power: Plane) -> None:
    """One orientation's energy along the mean phase, less the spread about it. Amplitudes accumulate."""
    for i in range(energy.size):
        even = odd = total = 0.0
        for s in range(_SCALES):
            even += responses[s, 0, i]
            odd += responses[s, 1, i]
            total += math.sqrt(responses[s, 0, i] ** 2 + responses[s, 1, i] ** 2)
        spread = 0.0
        for s in range(_SCALES):
            spread += abs(responses[s, 1, i] * even - responses[s, 0, i] * odd)
        power = even * even + odd * odd
        energy[i] = (power - spread) / (math.sqrt(power) + EPSILON)
        amplitude[i] += total
        finest_power[i] = responses[0, 0, i] ** 2 + responses[0, 1, i] ** 2


@kernel
def _near_median(bits: NDArray[np.uint64], out: NDArray[np.uint64]) -> tuple[int, int]:
    """Copy out the values that share their leading bits with the middle two. Count them, and those below."""
    shift = np.uint64(48)
    counts = np.zeros(2**16, np.int32)
    for i in range(bits.size):
        counts[bits[i] >> shift] += 1
    low = below = 0
    while below + counts[low] <= (bits.size - 1) // 2:
        below += counts[low]
        low += 1
    high, reached = low, below + counts[low]
    while reached <= bits.size // 2:
        high += 1
        reached += counts[high]
    count = 0
    for i in range(bits.size):
        out[count] = bits[i]
        leading = np.int64(bits[i] >> shift)
        count += 1 if (leading >= low) & (leading <= high) else 0
    return count, below


def _median(values: Plane) -> float:
    """The exact median of values that are not negative, and so are ordered like their bit patterns."""
    near = np.empty(values.size)
    count, below = _near_median(values.ravel().view(np.uint64), near.view(np.uint64))
    near[:count].sort()
    return (near[(values.size - 1) // 2 - below] + near[values.size // 2 - below]) / 2


def phase_congruency(plane: Plane) -> Plane:
    """How well the Fourier components agree in phase at each pixel, from 0 to 1; 0 on a flat plane."""
    if np.ptp(plane) < frequency.ROUNDING_NOISE:
        return np.zeros(plane.shape)
    bank, bands = _bank(plane.shape), SubBands(scipy.fft.rfft2(plane), plane.shape)
    shape, inside = padded(plane.shape), np.s_[: plane.shape[0], : plane.shape[1]]
    responses = aligned(_SCALES, 2, *shape)
    congruent, amplitude, energy, finest_power = np.zeros((4, math.prod(shape)))
    for angular, noise_gain in zip(bank.angular, bank.noise_gain, strict=True):
        for radial, response in zip(bank.radial, responses, strict=True):
            bands.select(radial, angular)
            bands.read(response)
        _local_energy(responses.reshape(_SCALES, 2, -1), energy, amplitude, finest_power)
        energy -= THRESHOLD * math.sqrt(noise_gain * _median(finest_power.reshape(shape)[inside]))
        congruent += np.maximum(energy, 0, out=energy)
    return (congruent / np.maximum(amplitude, np.finfo(float).tiny)).reshape(shape)[inside].copy()

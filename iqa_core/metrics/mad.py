"""Most apparent distortion (Larson and Chandler 2010), as in the authors' release of 2011.

Statistics of the 16x16 block at (4i, 4j) belong to the *cell* of 4x4 pixels in its top-left corner.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from iqa_core.imaging import frequency
from iqa_core.imaging.block_moments import TILE, block_moments, merge_tiles
from iqa_core.imaging.colour import grey, grey_levels
from iqa_core.imaging.image import Image, Plane, derived
from iqa_core.imaging.lanes import aligned
from iqa_core.imaging.memo import by_size
from iqa_core.imaging.sub_bands import SubBands, in_strips
from iqa_core.kernels.jit import kernel

# Constants of the authors' program.
BLOCK = 16
MARGIN_BEFORE, MARGIN_AFTER = 16, 17
LIGHTNESS_GAIN, LIGHTNESS_POWER, BRIGHTEST = 0.02874, 2.2 / 3, 254
CSF_PEAK_FREQUENCY, CSF_PEAK = 7.8909, 0.9809
DARKEST_VISIBLE, LEAST_CONTRAST = 0.5, math.exp(-5)
DETECTION_GAIN = 200
SCALE_WEIGHTS = {3: 0.5, 9: 0.75, 27: 1.0, 81: 5.0, 243: 6.0}  # By wavelength.
ORIENTATIONS = 4
RADIAL_SIGMA, ANGULAR_SIGMA = math.log(0.55), math.pi / 6
BETA_1, BETA_2 = math.exp(-2.55 / 3.35), 1 / (3.35 * math.log(10))

_NO_VARIANCE = frequency.ROUNDING_NOISE**2


def mad(reference: Image, distorted: Image) -> float:
    """Most apparent distortion: a blend of how visible the errors are and how altered the picture looks.

    Lower is better: 0 for identical images and for errors below the threshold of visibility, about 150
    for a very bad image. An inverted image also scores 0 up to rounding, since its sub-band magnitudes are
    unchanged. Not symmetric; works on grey; the least side is 34.
    """
    visible = detection(reference, distorted)
    if visible == 0:
        return 0.0
    alpha = 1 / (1 + BETA_1 * visible**BETA_2)
    return visible**alpha * appearance(reference, distorted) ** (1 - alpha)


def detection(reference: Image, distorted: Image) -> float:
    """MAD's stage for images of high quality: local squared error, weighted by its visibility."""
    return DETECTION_GAIN * math.sqrt(np.mean(np.square(_visible_error(reference, distorted))))


def appearance(reference: Image, distorted: Image) -> float:
    """MAD's stage for images of low quality: the change in local statistics of 20 log-Gabor sub-bands."""
    height, width = reference.shape
    change = np.zeros((height // TILE, width // TILE))
    for shape, (weight, moments) in zip(_band_shapes(reference), _band_moments(distorted), strict=True):
        _add_change(shape, moments, weight, change)
    rows, columns = (np.bincount(np.arange(MARGIN_BEFORE, n - MARGIN_AFTER) // TILE) for n in (height, width))
    squares = change[: rows.size, : columns.size] ** 2
    return math.sqrt(np.average(squares, weights=np.outer(rows, columns)))


def mad_map(reference: Image, distorted: Image) -> Plane:
    """The visible error that the detection stage pools, at full size. It is 0 in the margin left out."""
    return np.pad(_visible_error(reference, distorted), (MARGIN_BEFORE, MARGIN_AFTER))


def _visible_error(reference: Image, distorted: Image) -> Plane:
    error = block_moments(_perceived(distorted) - _perceived(reference), BLOCK)[:, 1] * (256 / 255)
    visibility = np.log(np.maximum(error / _masked_variance(reference), 1)) / 2
    out = np.empty([n - MARGIN_BEFORE - MARGIN_AFTER for n in reference.shape])
    _weigh_local_error(grey_levels(reference), grey_levels(distorted), visibility, out)
    return out


@by_size
def _sensitivity(shape: tuple[int, int]) -> Plane:
    radius, angle = frequency.polar(*frequency.grid(shape, frequency.even_offset_axis))
    cycles = 64 * radius / shape[1] / (0.15 * np.cos(4 * angle) + 0.85)
    gain = np.where(cycles < CSF_PEAK_FREQUENCY, CSF_PEAK, frequency.contrast_sensitivity(cycles))
    return frequency.real_part_filter(gain)


def _lightness(levels: NDArray[Any]) -> Plane:
    return LIGHTNESS_GAIN * np.clip(levels, 0, BRIGHTEST) ** LIGHTNESS_POWER


@derived
def _perceived(image: Image) -> Plane:
    """Lightness, filtered by the contrast sensitivity."""
    lightness = _lightness(grey(image)) if image.deep else _lightness(np.arange(256)).take(grey_levels(image))
    spectrum = scipy.fft.rfft2(lightness)
    spectrum *= _sensitivity(image.shape)
    return frequency.inverse_real(spectrum, image.shape[1])


@derived
def _masked_variance(image: Image) -> Plane:
    """For each cell, the error variance that the picture hides: infinite where it is too dark to see."""
    perceived = _perceived(image)
    mean = block_moments(perceived, BLOCK)[:, 0]
    variance = block_moments(perceived, BLOCK // 2)[:, 1] * (64 / 63)
    for along, side in zip((variance, variance.T), image.shape, strict=True):
        count = (side - 17) // TILE  # The cells i with 4i + 5 < side − 15 look at their next neighbour.
        along[:count] = np.minimum(along[:count], along[1 : count + 1])
    return np.where(mean < DARKEST_VISIBLE, np.inf, np.maximum(variance, (LEAST_CONTRAST * mean) ** 2))


@kernel
def _weigh_local_error(x: NDArray[Any], y: NDArray[Any], visibility: Plane, out: Plane) -> None:
    """Visibility times the mean squared error over rows and columns −7..+8, by running sums."""
    columns = np.zeros(x.shape[1])
    for last in range(MARGIN_BEFORE - 7, MARGIN_BEFORE + 8 + out.shape[0]):
        for j in range(columns.size):
            columns[j] += (np.float64(x[last, j]) - np.float64(y[last, j])) ** 2
        i = last - 8
        if i < MARGIN_BEFORE:
            continue
        window, target = columns[MARGIN_BEFORE - 7 :], out[i - MARGIN_BEFORE]
        weights = visibility[i // TILE, MARGIN_BEFORE // TILE :]
        for j in range(target.size):
            total = 0.0
            for k in range(BLOCK):
                total += window[j + k]
            target[j] = max(total, 0.0) / BLOCK**2
        for j in range(target.size):
            target[j] *= weights[j // TILE]
        for j in range(columns.size):
            columns[j] -= (np.float64(x[i - 7, j]) - np.float64(y[i - 7, j])) ** 2


def _nyquist_grid(shape: tuple[int, int]) -> tuple[Plane, Plane]:
    return frequency.grid(shape, lambda n: frequency.odd_offset_axis(n) / (n / 2))


@by_size
def _radial(shape: tuple[int, int], wavelength: int) -> Plane:
    u, v = _nyquist_grid(shape)
    gain = frequency.log_gabor(np.sqrt(u * u + v * v), 2 / wavelength, RADIAL_SIGMA)
    gain[0, 0] = 0
    return in_strips(gain)


@by_size
def _angular(shape: tuple[int, int]) -> list[Plane]:
    u, v = _nyquist_grid(shape)
    angle = np.arctan2(-v, u)
    directions = np.arange(ORIENTATIONS) * np.pi / ORIENTATIONS
    return [in_strips(frequency.angular_gaussian(angle, d, ANGULAR_SIGMA)) for d in directions]


def _band_moments(image: Image) -> Iterator[tuple[float, Plane]]:
    """Each sub-band's weight, and the block moments of its magnitude, in an array that is reused."""
    height, width = image.shape
    orientations = _angular(image.shape)
    bands = SubBands(frequency.half_spectrum(image), image.shape)
    moments = aligned(height // TILE, 4, width // TILE)
    for wavelength, weight in SCALE_WEIGHTS.items():
        radial = _radial(image.shape, wavelength)
        for angular in orientations:
            bands.select(radial, angular)
            bands.read_tiles(moments)
            merge_tiles(moments, BLOCK // TILE)
            yield weight / sum(SCALE_WEIGHTS.values()), moments


@kernel
def _shape(m2: float, m3: float, m4: float) -> tuple[float, float, float]:
    """Sample deviation, skewness and kurtosis; all 0 where only rounding varies."""
    inverse = 1 / m2 if m2 > _NO_VARIANCE else 0.0
    root = math.sqrt(m2) if m2 > _NO_VARIANCE else 0.0
    return root * math.sqrt(256 / 255), m3 * root * inverse * inverse, m4 * inverse * inverse


@kernel
def _shapes(moments: Plane, out: Plane) -> None:
    for i in range(out.shape[0]):
        row, shape = moments[i], out[i]
        for j in range(out.shape[2]):
            shape[0, j], shape[1, j], shape[2, j] = _shape(row[1, j], row[2, j], row[3, j])


@kernel
def _add_change(shapes: Plane, moments: Plane, weight: float, change: Plane) -> None:
    for i in range(change.shape[0]):
        row, shape = moments[i], shapes[i]
        for j in range(change.shape[1]):
            deviation, skewness, kurtosis = _shape(row[1, j], row[2, j], row[3, j])
            change[i, j] += weight * (
                abs(deviation - shape[0, j]) + 2 * abs(skewness - shape[1, j]) + abs(kurtosis - shape[2, j])
            )


@derived
def _band_shapes(image: Image) -> Plane:
    height, width = image.shape
    shapes = np.empty((len(SCALE_WEIGHTS) * ORIENTATIONS, height // TILE, 3, width // TILE))
    for shape, (_, moments) in zip(shapes, _band_moments(image), strict=True):
        _shapes(moments, shape)
    return shapes

"""Most apparent distortion (Larson and Chandler 2010), as in the authors' release of 2011.

Statistics of the 16x16 block at (4i, 4j) belong to the *cell* of 4x4 pixels in its top-left corner.
"""

import math
from collections.abc import Iterator
from itertools import repeat
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from iqa_core.imaging import frequency
from iqa_core.imaging.colour import grey, grey_levels
from iqa_core.imaging.filters import correlate_separable
from iqa_core.imaging.image import Image, Plane, derived
from iqa_core.imaging.kernels.block_moments import TILE, block_moments
from iqa_core.imaging.kernels.pointwise import pointwise, where
from iqa_core.imaging.memo import by_size
from iqa_core.metrics.entry import Metric

Triple = tuple[Plane, Plane, Plane]

# Constants of the authors' program.
BLOCK = 16
MARGIN_BEFORE, MARGIN_AFTER = 16, 17  # Rows and columns that neither stage pools.
K, GAMMA, BRIGHTEST = 0.02874, 2.2, 254  # The display.
DARKEST_VISIBLE, DELTA = 0.5, -5  # The least lightness and the least log contrast that the eye sees.
DETECTION_GAIN = 200
SCALE_WEIGHTS = {3: 0.5, 9: 0.75, 27: 1.0, 81: 5.0, 243: 6.0}  # By wavelength.
DIRECTIONS = np.arange(4) * np.pi / 4
RADIAL_SIGMA, ANGULAR_SIGMA = math.log(0.55), math.pi / 6
BETA_1, BETA_2 = math.exp(-2.55 / 3.35), 1 / (3.35 * math.log(10))


def mad(reference: Image, distorted: Image) -> float:
    """Most apparent distortion: a blend of how visible the errors are and how altered the picture looks.

    Lower is better: 0 for identical images and for errors below the threshold of visibility, about 150
    for a very bad image. An inverted image also scores 0 up to rounding, since its sub-band magnitudes are
    unchanged. Not symmetric; works on grey; the least side is 34.
    """
    d_detect = detection(reference, distorted)
    if d_detect == 0:
        return 0.0
    alpha = 1 / (1 + BETA_1 * d_detect**BETA_2)
    return d_detect**alpha * appearance(reference, distorted) ** (1 - alpha)


def mad_loss(reference: Image, distorted: Image) -> Plane:
    """The visible error that the detection stage pools, at full size. It is 0 in the margin left out."""
    return np.pad(_visible_error(reference, distorted), (MARGIN_BEFORE, MARGIN_AFTER))


def _pooled_pixels(cells: Plane, shape: tuple[int, int]) -> Plane:
    """For each pixel within the margin, the value of its cell."""
    rows, columns = (np.arange(MARGIN_BEFORE, side - MARGIN_AFTER) // TILE for side in shape)
    return cells.take(columns, axis=1).take(rows, axis=0)


def detection(reference: Image, distorted: Image) -> float:
    """MAD's stage for images of high quality: local squared error, weighted by its visibility."""
    return DETECTION_GAIN * math.sqrt(np.mean(_visible_error(reference, distorted) ** 2))


def _visible_error(reference: Image, distorted: Image) -> Plane:
    error_variance = block_moments(_perceived(distorted) - _perceived(reference), BLOCK)[1] * (256 / 255)
    xi = np.log(np.maximum(error_variance / _masked_variance(reference), 1)) / 2  # The excess log contrast.
    mse = correlate_separable((grey(reference) - grey(distorted)) ** 2, np.full(BLOCK, 1 / BLOCK), "zero")
    inside = slice(MARGIN_BEFORE, -MARGIN_AFTER)
    return _pooled_pixels(xi, reference.shape) * mse[inside, inside]


def _lightness(levels: NDArray[Any]) -> Plane:
    return K * np.clip(levels, 0, BRIGHTEST) ** (GAMMA / 3)


@by_size
def _sensitivity(shape: tuple[int, int]) -> Plane:
    radius, angle = frequency.polar(*frequency.grid(shape, frequency.even_offset_axis))
    return frequency.real_part_filter(frequency.oriented_sensitivity(64 * radius / shape[1], angle))


@derived
def _perceived(image: Image) -> Plane:
    """Lightness, filtered by the contrast sensitivity."""
    lightness = _lightness(grey(image)) if image.deep else _lightness(np.arange(256)).take(grey_levels(image))
    return frequency.real_response(scipy.fft.rfft2(lightness), _sensitivity(image.shape), image.shape[1])


@derived
def _masked_variance(image: Image) -> Plane:
    """For each cell, the error variance that the picture hides: infinite where it is too dark to see.

    The picture's own variance is the least among the 8x8 blocks of the cell and its next neighbours.
    """
    mu = block_moments(_perceived(image), BLOCK)[0]
    variance = block_moments(_perceived(image), BLOCK // 2)[1, : mu.shape[0], : mu.shape[1]] * (64 / 63)
    for along, side in zip((variance, variance.T), image.shape, strict=True):
        count = (side - 17) // TILE  # The cells i with 4i + 5 < side − 15 look at their next neighbour.
        along[:count] = np.minimum(along[:count], along[1 : count + 1])
    return np.where(mu < DARKEST_VISIBLE, np.inf, np.maximum(variance, (math.exp(DELTA) * mu) ** 2))


def appearance(reference: Image, distorted: Image) -> float:
    """MAD's stage for images of low quality: the change in local statistics of 20 log-Gabor sub-bands."""
    weights = np.repeat([*SCALE_WEIGHTS.values()], len(DIRECTIONS)) / sum(SCALE_WEIGHTS.values())
    sub_bands = zip(weights, _reference_statistics(reference), _sub_band_moments(distorted), strict=True)
    eta: Any = sum(_change(w, statistics, moments) for w, statistics, moments in sub_bands)
    return math.sqrt(np.mean(_pooled_pixels(eta**2, reference.shape)))


@pointwise()
def _change(w: float, reference: Triple, distorted_moments: Triple) -> Plane:
    sigma_x, skewness_x, kurtosis_x = reference
    sigma_y, skewness_y, kurtosis_y = _statistics(distorted_moments)
    return w * (
        np.abs(sigma_x - sigma_y) + 2 * np.abs(skewness_x - skewness_y) + np.abs(kurtosis_x - kurtosis_y)
    )


@pointwise(results=3)
def _statistics(moments: Triple) -> Triple:
    """A block's deviation, skewness and kurtosis; 0 where only rounding varies.

    Single precision will not do: in a smooth region, the last two would be those of its rounding errors.
    """
    m2, m3, m4 = moments
    varies = m2 > frequency.ROUNDING_NOISE**2
    sigma, divisor = np.sqrt(m2) * varies, where(varies, m2**2, np.inf)
    return sigma * math.sqrt(256 / 255), m3 * sigma / divisor, m4 / divisor


def _nyquist_grid(shape: tuple[int, int]) -> tuple[Plane, Plane]:
    return frequency.grid(shape, lambda n: frequency.odd_offset_axis(n) / (n / 2))


@by_size
def _radial(shape: tuple[int, int], wavelength: int) -> Plane:
    u, v = _nyquist_grid(shape)
    gain = frequency.log_gabor(np.sqrt(u**2 + v**2), 2 / wavelength, RADIAL_SIGMA)
    gain[0, 0] = 0
    return gain


@by_size
def _angular(shape: tuple[int, int]) -> list[Plane]:
    _, angle = frequency.polar(*_nyquist_grid(shape))
    return [frequency.angular_gaussian(angle, direction, ANGULAR_SIGMA) for direction in DIRECTIONS]


def _sub_band_moments(image: Image) -> Iterator[Triple]:
    """The second to fourth central moments of each sub-band's magnitude by block, scale by scale."""
    radial = (_radial(image.shape, wavelength) for wavelength in SCALE_WEIGHTS)
    magnitudes = frequency.sub_band_magnitudes(image, radial, _angular(image.shape))
    for _, m2, m3, m4 in map(block_moments, magnitudes, repeat(BLOCK)):  # No magnitude outlives its turn.
        yield m2, m3, m4


@derived
def _reference_statistics(image: Image) -> list[Triple]:
    return [_statistics(moments) for moments in _sub_band_moments(image)]


ENTRIES = (
    Metric(
        id="mad",
        name="MAD",
        function=mad,
        local_map=mad_loss,
        higher_is_better=False,
        ideal=0.0,
        min_size=34,
        colour=False,
        citation="larson2010mad",
        fidelity="authors",
    ),
)

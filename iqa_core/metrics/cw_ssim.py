"""Complex wavelet structural similarity (Sampat et al. 2009), on a complex steerable pyramid."""

from dataclasses import replace

import numpy as np
import scipy

from iqa_core.imaging import frequency
from iqa_core.imaging.filters import correlate_separable
from iqa_core.imaging.frequency import Spectrum
from iqa_core.imaging.gradients import length
from iqa_core.imaging.image import Image, Plane, derived
from iqa_core.imaging.memo import by_size
from iqa_core.metrics.entry import Metric

# The authors' program interpolates its profiles linearly from tables with these steps.
RADIAL_STEPS, ANGULAR_STEPS = 256, 2048
WINDOW = 7


def cw_ssim(reference: Image, distorted: Image) -> float:
    """Similarity of local phase patterns in the 8 oriented bands of level 4, tolerant of small shifts.

    Higher is better, from 0 to 1, which identical images give. Symmetric; works on grey; the least side
    is 64. It ignores the mean, so two flat images score 1, and an inverted image does too.
    """
    return _cw_ssim(reference, distorted, level=4, orientations=8)


def cw_ssim_l6o16(reference: Image, distorted: Image) -> float:
    """`cw_ssim` on 16 bands of level 6, as in the authors' usage example. The least side is 256."""
    return _cw_ssim(reference, distorted, level=6, orientations=16)


def _cw_ssim(reference: Image, distorted: Image, *, level: int, orientations: int) -> float:
    c_x, c_y = _bands(reference, level, orientations), _bands(distorted, level, orientations)
    s = np.mean([_local_index(x, y) for x, y in zip(c_x, c_y, strict=True)], axis=0)
    sigma = c_x.shape[1] / 4
    down, across = (np.exp(-(((np.arange(n) - (n - 1) / 2) / sigma) ** 2) / 2) for n in s.shape)
    return min(1.0, float(np.average(s, weights=np.outer(down, across))))


def _local_index(c_x: Spectrum, c_y: Spectrum) -> Plane:
    """2 |Σ c_x c_y*| / Σ (|c_x|² + |c_y|²) in each window of a band; 1 where neither holds anything."""
    product = c_x * c_y.conj()
    real, imaginary, energy = (
        correlate_separable(terms, np.ones(WINDOW), "valid")
        for terms in (product.real, product.imag, np.abs(c_x) ** 2 + np.abs(c_y) ** 2)
    )
    something = energy > (WINDOW * frequency.ROUNDING_NOISE) ** 2
    return np.divide(2 * length(real, imaginary), energy, out=np.ones_like(energy), where=something)


def _kept_frequencies(shape: tuple[int, int], level: int) -> tuple[Plane, Plane]:
    height, width = (-(-n // 2 ** (level - 1)) for n in shape)
    return frequency.grid((height, width), frequency.signed_axis)


@by_size
def _masks(shape: tuple[int, int], level: int, orientations: int) -> Plane:
    """The pyramid's gains: the level's high-pass, the finer levels' low-passes, and a lobe for each angle."""
    u, v = _kept_frequencies(shape, level)
    radius, angle = frequency.polar(2 * u / shape[1], -2 * v / shape[0])
    octaves = np.log2(np.maximum(radius, 2.0 ** -(level + 2)))
    steps = np.linspace(-1, 0, RADIAL_STEPS + 1)
    radial = np.interp(octaves + level, steps, np.cos(np.pi / 2 * steps), left=0)
    for finer in range(level):
        radial *= np.interp(octaves + finer, steps, -np.sin(np.pi / 2 * steps))
    turn = np.linspace(-np.pi, np.pi, ANGULAR_STEPS, endpoint=False)
    lobe = np.maximum(np.cos(turn), 0) ** (orientations - 1)
    directions = np.pi * np.arange(orientations)[:, None, None] / orientations
    return radial * np.interp(angle - directions, turn, lobe, period=2 * np.pi) / (shape[0] * shape[1])


@derived
def _bands(image: Image, level: int, orientations: int) -> Spectrum:
    """The oriented bands of one level, straight from the spectrum."""
    u, v = (axis.astype(int) for axis in _kept_frequencies(image.shape, level))
    kept = frequency.spectrum(image)[v, u]
    return scipy.fft.ifft2(kept * _masks(image.shape, level, orientations), norm="forward", overwrite_x=True)


_CW_SSIM = Metric(
    id="cw_ssim",
    name="CW-SSIM",
    function=cw_ssim,
    higher_is_better=True,
    ideal=1.0,
    min_size=64,
    colour=False,
    symmetric=True,
    citation="sampat2009cwssim",
    fidelity="authors",
)
ENTRIES = (
    _CW_SSIM,
    replace(_CW_SSIM, id="cw_ssim_l6o16", name="CW-SSIM (L6, O16)", function=cw_ssim_l6o16, min_size=256),
)

"""SSIM and PSNR over a Laplacian pyramid, weighted by local information content (Wang and Li 2011)."""

from typing import NamedTuple

import numpy as np

from iqa_core.imaging.borders import Indices, frozen
from iqa_core.imaging.colour import grey_levels
from iqa_core.imaging.elementary import log2, split
from iqa_core.imaging.image import Image, Plane, derived, derived_from_pair
from iqa_core.imaging.memo import by_size
from iqa_core.imaging.neighbourhoods import multipliers, patch_moments, sum_three_rows, whiten
from iqa_core.imaging.pyramids import laplacian_bands
from iqa_core.kernels.jit import kernel
from iqa_core.metrics.psnr import decibels
from iqa_core.metrics.ssim import BETA, MARGIN, pooled, weighted_product
from iqa_core.support.errors import UndefinedScoreError

# The authors' release.
EXPONENTS = tuple(beta / sum(BETA) for beta in BETA)
VISUAL_NOISE = 0.4  # σₙ²
TOLERANCE = 1e-15
PSNR_CAP = 1000.0

_EDGE = MARGIN // 2  # From the edge of a band to the centre of the first SSIM window.

Stencil = tuple[Indices, Plane]


class _Source(NamedTuple):
    band: Plane
    z: Plane  # On the grid of the SSIM map.
    eigenvalues: Plane


@by_size
def _parent_stencil(length: int) -> Stencil:
    """For each child of an axis of `length` parents: the parent before it, and the way on to the next.

    The authors enlarge bilinearly to 4n − 3 samples, extrapolate one more at each end and keep every
    other one. The enlargement is level at its ends, so all that is one linear interpolation.
    """
    position = (2 * np.arange(2 * length) - 0.5) * length / (4 * length - 3) - 0.5
    position = position.clip(0, length - 1)
    before = np.minimum(position.astype(np.int64), length - 2)
    return before, position - before


@kernel
def _enlarge(coarse: Plane, down: Stencil, across: Stencil, out: Plane) -> None:
    wide, loaded = np.empty((2, out.shape[1])), 0
    for i in range(out.shape[0]):
        before, share = down[0][i], down[1][i]
        while loaded < before + 2:
            row, new = coarse[loaded], wide[loaded % 2]
            for j in range(new.size):
                k = np.uint32(across[0][j])
                new[j] = row[k] + across[1][j] * (row[k + 1] - row[k])
            loaded += 1
        upper, lower = wide[before % 2], wide[1 - before % 2]
        for j in range(upper.size):
            out[i, j] = upper[j] + share * (lower[j] - upper[j])


@kernel
def _parent_products(band: Plane, parent: Plane, out: Plane) -> None:
    """Sums of the parent times each of its nine children, and times itself, over the interior."""
    for i in range(band.shape[0] - 2):
        centre = parent[i + 1, 1:-1]
        for top in range(3):
            row = band[i + top]
            left = middle = right = own = 0.0
            for j in range(centre.size):
                left += centre[j] * row[j]
                middle += centre[j] * row[j + 1]
                right += centre[j] * row[j + 2]
                own += centre[j] * centre[j]
            out[3 * top] += left
            out[3 * top + 1] += middle
            out[3 * top + 2] += right
        out[9] += own


@kernel
def _multipliers(band: Plane, parent: Plane, factor: Plane, z: Plane) -> None:
    near = _EDGE - 1
    for i in range(z.shape[0]):
        a, b, c = band[near + i, near:], band[near + i + 1, near:], band[near + i + 2, near:]
        u = (a, a[1:], a[2:], b, b[1:], b[2:], c, c[1:], c[2:], parent[_EDGE + i, _EDGE:])
        multipliers(u, factor, z[i])


def _source(band: Plane, coarser: Plane | None) -> _Source:
    height, width = band.shape
    second = np.zeros((10, 10))
    second[:9, :9] = patch_moments(band, height, width)[1]
    if coarser is None:
        parent, dimension = np.zeros(band.shape), 9
    else:
        parent, dimension = np.empty(band.shape), 10
        _enlarge(coarser, _parent_stencil(coarser.shape[0]), _parent_stencil(coarser.shape[1]), parent)
        _parent_products(band, parent, second[9])
        second[9] /= (height - 2) * (width - 2)
    eigenvalues, factor = whiten(second[:dimension, :dimension])
    z = np.empty((height - MARGIN, width - MARGIN))
    _multipliers(band, frozen(parent), factor, z)
    return _Source(band, z, eigenvalues)


@derived
def _sources(reference: Image) -> tuple[tuple[_Source, ...], Plane]:
    *bands, rest = laplacian_bands(grey_levels(reference), len(BETA))
    return tuple(map(_source, bands, [*bands[1:], None])), rest


@kernel
def _weigh(a: Plane, b: Plane, z: Plane, eigenvalues: Plane, weights: Plane) -> tuple[float, float]:
    """Fill `weights` with ω, and give Σω and Σω·(a − b)²."""
    height, width = z.shape
    sums, offsets, slopes = np.empty((5, width + 2)), np.empty(width), np.empty(width)
    has_parent, tenth = eigenvalues.size == 10, eigenvalues[-1]
    total = error = 0.0
    for i in range(height):
        sum_three_rows(a, b, _EDGE - 1 + i, _EDGE - 1, sums)
        for j in range(width):
            sum_a, sum_b = _three(sums, 0, j), _three(sums, 1, j)
            variance_a = (9.0 * _three(sums, 2, j) - sum_a * sum_a) * (1 / 81)
            variance_b = (9.0 * _three(sums, 3, j) - sum_b * sum_b) * (1 / 81)
            covariance = (9.0 * _three(sums, 4, j) - sum_a * sum_b) * (1 / 81)
            gain = covariance / (variance_a + TOLERANCE) if min(variance_a, variance_b) >= TOLERANCE else 0.0
            noise = max(variance_b - gain * covariance, 0.0) if variance_b >= TOLERANCE else 0.0
            offsets[j] = 1.0 + noise * (1 / VISUAL_NOISE)
            slopes[j] = (noise + (1.0 + gain * gain) * VISUAL_NOISE) * z[i, j] * (1 / VISUAL_NOISE**2)
        for j in range(width):  # ω = Σₖ log₂(offset + slope·λₖ), as two products that cannot overflow.
            first, second = 1.0, offsets[j] + slopes[j] * tenth if has_parent else 1.0
            for k in range(5):
                first *= offsets[j] + slopes[j] * eigenvalues[k]
            for k in range(5, 9):
                second *= offsets[j] + slopes[j] * eigenvalues[k]
            mantissa, exponent = split(first)
            weights[i, j] = exponent + log2(mantissa * second)
        row_a, row_b = a[_EDGE + i, _EDGE:], b[_EDGE + i, _EDGE:]
        for j in range(width):
            total += weights[i, j]
            error += weights[i, j] * (row_a[j] - row_b[j]) ** 2
    return total, error


@kernel
def _three(sums: Plane, row: int, j: int) -> float:
    return sums[row, j] + sums[row, j + 1] + sums[row, j + 2]


@derived_from_pair
def _levels(reference: Image, distorted: Image) -> tuple[list[float], list[float]] | None:
    """The pooled similarity and squared error of each level; None if a level has no weight at all."""
    sources, rest = _sources(reference)
    bands = laplacian_bands(grey_levels(distorted), len(BETA))
    qualities, errors = [], []
    for source in sources:
        band, weights = next(bands), np.empty(source.z.shape)
        total, error = _weigh(source.band, band, source.z, source.eigenvalues, weights)
        if total <= 0:
            return None
        qualities.append(pooled(source.band, band, weights)[1] * weights.size / total)
        errors.append(error / total)
    band = next(bands)
    qualities.append(pooled(rest, band)[0])
    errors.append(float(np.mean((rest - band)[_EDGE:-_EDGE, _EDGE:-_EDGE] ** 2)))
    return qualities, errors


def _weighted_levels(name: str, reference: Image, distorted: Image) -> tuple[list[float], list[float]]:
    levels = _levels(reference, distorted)
    if levels is None:
        raise UndefinedScoreError(
            f"{name} has no value, because on one of its scales neither image has any detail to weight."
        )
    return levels


def iw_ssim(reference: Image, distorted: Image) -> float:
    """Information content weighted SSIM of the grey levels.

    Higher is better, in [0, 1]; 1 for identical images. It is 0 if a level's weighted mean is negative,
    as for an inverted image, where the authors' program gives a complex number. Not symmetric.

    Raises:
        UndefinedScoreError: If both images are flat.
    """
    return weighted_product(_weighted_levels("IW-SSIM", reference, distorted)[0], EXPONENTS)


def iw_psnr(reference: Image, distorted: Image) -> float:
    """Information content weighted PSNR of the grey levels, in dB.

    Higher is better. The authors cap it at 1000, which is the score whenever one level has no error:
    for identical images, and also for a pure shift of brightness. Not symmetric.

    Raises:
        UndefinedScoreError: If both images are flat.
    """
    errors = _weighted_levels("IW-PSNR", reference, distorted)[1]
    return min(PSNR_CAP, decibels(weighted_product(errors, EXPONENTS)))

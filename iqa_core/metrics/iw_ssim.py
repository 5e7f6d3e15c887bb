"""SSIM and PSNR over a Laplacian pyramid, weighted by local information content (Wang and Li 2011).

The reference's band x is a Gaussian scale mixture, and the distorted band is y = g·x + v: a gain, and
noise of variance σᵥ². The eye adds noise of variance σₙ² to both. A place weighs as much as the
information that the eye draws from the two images there.
"""

import functools
from typing import NamedTuple

import numpy as np

from iqa_core.imaging.colour import grey_levels
from iqa_core.imaging.filters import Moments, local_moments
from iqa_core.imaging.image import Image, Plane, derived, derived_from_pair
from iqa_core.imaging.kernels.pointwise import pointwise
from iqa_core.imaging.pyramids import laplacian_bands
from iqa_core.imaging.scale_mixture import fit_mixture, information, neighbourhoods, second_moments
from iqa_core.imaging.strips import means_of
from iqa_core.metrics.entry import Metric
from iqa_core.metrics.ms_ssim import BETA, weighted_product
from iqa_core.metrics.psnr import decibels, mean_squared_error
from iqa_core.metrics.ssim import OVERLAP, mean_ssim, ssim_maps
from iqa_core.support.errors import UndefinedScoreError

# The authors' release.
EXPONENTS = tuple(beta / sum(BETA) for beta in BETA)
CHANNEL_WINDOW = np.ones(3) / 3
VISUAL_NOISE = 0.4  # σₙ²
TOLERANCE = 1e-15
PSNR_CAP = 1000.0


class _Source(NamedTuple):
    band: Plane
    z: Plane  # On the grid of the SSIM map.
    eigenvalues: Plane


def _inner(plane: Plane, margin: int) -> Plane:
    return plane[margin:-margin, margin:-margin]


def _doubled(plane: Plane) -> Plane:
    """Twice the rows, as the authors give a band's coefficients their parents.

    They enlarge bilinearly to 4n − 3 samples, extrapolate one more at each end and keep every other one.
    The enlargement is level at its ends, so all that is one linear interpolation.
    """
    n = len(plane)
    position = np.clip((2 * np.arange(2 * n) - 0.5) * n / (4 * n - 3) - 0.5, 0, n - 1)
    before = np.minimum(position.astype(int), n - 2)
    return plane[before] + (position - before)[:, None] * np.diff(plane, axis=0)[before]


def _source(band: Plane, coarser: Plane | None) -> _Source:
    """The mixture of each 3x3 neighbourhood, together with its parent if there is a coarser band."""
    u = neighbourhoods(band)
    if coarser is not None:
        parents = _doubled(_doubled(coarser.T).T)[: band.shape[0], : band.shape[1]]
        u.append(_inner(parents, 1))
    return _Source(band, *fit_mixture([_inner(component, 4) for component in u], second_moments(u)))


@derived
def _sources(reference: Image) -> tuple[list[_Source], Plane]:
    """The model of each band, and the low-pass rest."""
    *bands, rest = laplacian_bands(grey_levels(reference), len(BETA))
    return list(map(_source, bands, [*bands[1:], None])), rest


@pointwise(results=2)
def _weight_terms(m: Moments, z: Plane) -> tuple[Plane, Plane]:
    """The a and b of the weight ω = Σₖ log₂(a + b·λₖ)."""
    varies = np.minimum(m.variance_x, m.variance_y) >= TOLERANCE
    g = varies * m.covariance / (np.abs(m.variance_x) + TOLERANCE)
    noise = (m.variance_y >= TOLERANCE) * np.maximum(m.variance_y - g * m.covariance, 0)  # σᵥ²
    return 1 + noise / VISUAL_NOISE, (noise + (1 + g**2) * VISUAL_NOISE) * z / VISUAL_NOISE**2


def _weighted_maps(x: Plane, y: Plane, z: Plane, eigenvalues: Plane) -> tuple[Plane, Plane, Plane]:
    """ω, ω·c·s and ω·(x − y)² at the centre of each of SSIM's windows."""
    channel = local_moments(_inner(x, 4), _inner(y, 4), CHANNEL_WINDOW)
    weight = information(*_weight_terms(channel, z), eigenvalues)
    return weight, weight * ssim_maps(x, y)[1], weight * _inner(x - y, 5) ** 2


@derived_from_pair
def _levels(reference: Image, distorted: Image) -> tuple[list[float], list[float]]:
    """The pooled similarity and the pooled squared error of each level."""
    sources, x_rest = _sources(reference)
    *bands, y_rest = laplacian_bands(grey_levels(distorted), len(BETA))
    qualities, errors = [], []
    for (x, z, eigenvalues), y in zip(sources, bands, strict=True):
        weight, quality, error = means_of(_weighted_maps, x, y, z, overlap=OVERLAP, eigenvalues=eigenvalues)
        if weight <= 0:
            raise UndefinedScoreError(
                "IW-SSIM and IW-PSNR have no value, because on one of their scales neither image has any "
                "detail to weight."
            )
        qualities.append(quality / weight)
        errors.append(error / weight)
    qualities.append(mean_ssim(x_rest, y_rest)[0])
    errors.append(mean_squared_error(_inner(x_rest, 5), _inner(y_rest, 5)))
    return qualities, errors


def iw_ssim(reference: Image, distorted: Image) -> float:
    """Information content weighted SSIM of the grey levels.

    Higher is better, in [0, 1]; 1 for identical images. It is 0 if a level's weighted mean is negative,
    as for an inverted image, where the authors' program gives a complex number. Not symmetric.

    Raises:
        UndefinedScoreError: If both images are flat.
    """
    return weighted_product(_levels(reference, distorted)[0], EXPONENTS)


def iw_psnr(reference: Image, distorted: Image) -> float:
    """Information content weighted PSNR of the grey levels, in dB.

    Higher is better. The authors cap it at 1000, which is the score whenever one level has no error:
    for identical images, and also for a pure shift of brightness. Not symmetric.

    Raises:
        UndefinedScoreError: If both images are flat.
    """
    return min(PSNR_CAP, decibels(weighted_product(_levels(reference, distorted)[1], EXPONENTS)))


_entry = functools.partial(
    Metric, higher_is_better=True, min_size=176, colour=False, citation="wang2011iwssim", fidelity="authors"
)
ENTRIES = (
    _entry(id="iw_ssim", name="IW-SSIM", function=iw_ssim, ideal=1.0),
    _entry(id="iw_psnr", name="IW-PSNR", function=iw_psnr, ideal=PSNR_CAP),
)

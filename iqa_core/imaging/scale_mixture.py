"""The Gaussian scale mixture that VIF, IFC and IW-SSIM fit to the neighbourhoods in a band.

A neighbourhood is a vector u = √z·g of D coefficients. g is Gaussian, with one covariance C for the whole
band, and the multiplier z varies from place to place. A field of vectors is a list of D planes.
"""

from typing import Any

import numpy as np

from iqa_core.imaging.image import Plane
from iqa_core.imaging.kernels.pointwise import pointwise
from iqa_core.imaging.strips import in_strips, strips

# An eigenvalue below either bound is rounding noise: against the largest, and on the 0..255 scale.
_RELATIVE_FLOOR = 1e-14
_ABSOLUTE_FLOOR = 1e-20


def neighbourhoods(band: Plane) -> list[Plane]:
    """All overlapping 3x3 patches, as nine views of the band, each two rows and columns smaller."""
    height, width = band.shape
    return [band[i : height - 2 + i, j : width - 2 + j] for i in range(3) for j in range(3)]


def second_moments(u: list[Plane]) -> Plane:
    """The mean of uuᵀ."""
    vectors = (np.reshape(part, (len(u), -1)) for part in strips(u))
    return np.sum([columns @ columns.T for columns in vectors], axis=0) / u[0].size


def fit_mixture(u: list[Plane], covariance: Plane) -> tuple[Plane, Plane]:
    """The likeliest multiplier z = uᵀC⁻¹u/D of each vector, and the eigenvalues λ of C.

    Directions without variance, as in a flat or striped picture, get λ = 0 and are left out of C⁻¹.
    """
    eigenvalues, axes = np.linalg.eigh(covariance)
    kept = eigenvalues > max(_RELATIVE_FLOOR * eigenvalues[-1], _ABSOLUTE_FLOOR)
    whitening = (axes[:, kept] / np.sqrt(eigenvalues[kept])).T
    return _mean_square(*u, whitening=whitening), eigenvalues * kept


def information(base: Plane | float, ratio: Plane, eigenvalues: Plane) -> Plane:
    """Σₖ log₂(base + ratio·λₖ) at each place. Five factors share a logarithm; ten could overflow."""
    numbers = tuple(eigenvalues.tolist())
    first_five, rest = _products(base, ratio, numbers[:5], numbers[5:])
    return np.log2(first_five) + np.log2(rest)


@pointwise(results=2)
def _products(
    base: Any, ratio: Plane, first: tuple[float, ...], second: tuple[float, ...]
) -> tuple[Any, Any]:
    one = other = 1.0
    for k in range(len(first)):
        one = one * (base + ratio * first[k])
    for k in range(len(second)):
        other = other * (base + ratio * second[k])
    return one, other


@in_strips()
def _mean_square(*u: Plane, whitening: Plane) -> Plane:
    white = np.tensordot(whitening, u, axes=1)
    return np.einsum("kij,kij->ij", white, white) / len(u)

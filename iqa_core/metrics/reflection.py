"""RF and R-SVD: the distorted image reflected on the singular vectors of the whole reference.

Both follow their authors' summary in `mansouri2019ssvd`, whose equation numbers these are.
"""

import numpy as np
from numpy.typing import NDArray

from iqa_core.imaging.colour import grey
from iqa_core.imaging.image import Image, derived, derived_from_pair
from iqa_core.support.errors import UndefinedScoreError

Array = NDArray[np.float64]

_NEGLIGIBLE = 1e-12  # A reflection shorter than this share of the matrix's norm has no direction.


def reflect(matrix: Array, vectors: Array) -> tuple[Array, Array]:
    """The length (Eq. 8) and direction (Eq. 9) of B v for each row v, for one matrix B or a stack."""
    images = vectors @ matrix.swapaxes(-1, -2)
    lengths = np.sqrt(np.einsum("...ij,...ij->...i", images, images))
    norm = np.sqrt(np.einsum("...ij,...ij->...", matrix, matrix))
    present = lengths > _NEGLIGIBLE * norm[..., None]
    images *= np.divide(1.0, lengths, out=np.zeros_like(lengths), where=present)[..., None]
    return lengths * present, images


@derived
def _basis(image: Image) -> tuple[Array, Array]:
    """The non-zero singular values, and their right vectors as rows."""
    _, s, v = np.linalg.svd(grey(image), full_matrices=False)
    rank = np.count_nonzero(s > max(image.shape) * np.finfo(float).eps * s[0])
    return s[:rank], v[:rank]


@derived_from_pair
def _reflected(reference: Image, distorted: Image) -> tuple[Array, Array]:
    return reflect(grey(distorted), _basis(reference)[1])


def _require_basis(reference: Image, name: str) -> Array:
    s = _basis(reference)[0]
    if not len(s):
        raise UndefinedScoreError(f"{name} has no value, because a black reference has no singular vectors.")
    return s


def rf(reference: Image, distorted: Image) -> float:
    """The reflection factor: the weighted change in the reference's singular values.

    At least 0, lower is better, 0 for identical images; not symmetric. It takes the whole grey image as one
    matrix, with no downsampling. Values are small: mostly below 0.01.

    Raises:
        UndefinedScoreError: The reference is black.
    """
    s = _require_basis(reference, "RF")
    lengths, _ = _reflected(reference, distorted)
    return float(np.abs(lengths - s) @ s / s.sum() ** 2)  # Eqs 6, 7


def r_svd(reference: Image, distorted: Image) -> float:
    """How far the singular values d of the referee matrix (Eq. 10) are from one.

    From 0 to 1, lower is better, 0 for identical images; not symmetric, and blind to a change of gain. A
    reconstruction: the formula √(Σ(d - 1)² / Σ(d + 1)²) and the use of the whole grey image are inferred
    from the correlation that `okarma_cqm` prints for IVC. Only as many vectors are used as the reference's
    rank, so a flat reference gives 0 against any image that is not black.

    Raises:
        UndefinedScoreError: The reference is black.
    """
    _require_basis(reference, "R-SVD")
    if np.array_equal(grey(reference), grey(distorted)):
        return 0.0  # Rounding error here would be blown up by the negative power in CQM.
    _, directions = _reflected(reference, distorted)
    # V is orthogonal, so d is the spectrum of Û. Its Gram matrix gives that to 1e-7, and more cheaply.
    d = np.sqrt(np.maximum(np.linalg.eigvalsh(directions @ directions.T), 0))
    return float(np.sqrt(np.sum((d - 1) ** 2) / np.sum((d + 1) ** 2)))

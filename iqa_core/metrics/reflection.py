"""RF and R-SVD: the distorted image reflected on the singular vectors of the whole reference.

Both follow their authors' summary in `mansouri2019ssvd`, whose equation numbers these are.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from iqa_core.imaging.colour import grey
from iqa_core.imaging.image import Image, derived, derived_from_pair
from iqa_core.metrics.entry import Metric
from iqa_core.support.errors import UndefinedScoreError

Array = NDArray[np.float64]

_NEGLIGIBLE = 1e-12  # A reflection shorter than this share of the matrix's norm has no direction.


def reflect(b: Array, v: Array, negligible: float) -> tuple[Array, Array]:
    """Ŝ and Û for a matrix B, or a stack, and the columns of V. A negligible length counts as 0."""
    reflections = b @ v
    s_hat = np.linalg.norm(reflections, axis=-2)  # Eq. 8
    present = s_hat > negligible
    u_hat = reflections / np.where(present, s_hat, np.inf)[..., None, :]  # Eq. 9
    return s_hat * present, u_hat


@derived
def _basis(image: Image) -> tuple[Array, Array]:
    """The non-zero singular values, and their right vectors as columns."""
    _, s, vt = np.linalg.svd(grey(image), full_matrices=False)
    rank = np.count_nonzero(s > max(image.shape) * np.finfo(float).eps * s[0])
    return s[:rank], vt[:rank].T


@derived_from_pair
def _reflected(reference: Image, distorted: Image) -> tuple[Array, Array]:
    b = grey(distorted)
    return reflect(b, _basis(reference)[1], _NEGLIGIBLE * float(np.linalg.norm(b)))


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
    s_hat, _ = _reflected(reference, distorted)
    return float(np.abs(s_hat - s) @ s / s.sum() ** 2)  # Eqs 6, 7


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
    _, u_hat = _reflected(reference, distorted)
    # V is orthogonal, so d is the spectrum of Û. Its Gram matrix gives that to 1e-7, and more cheaply.
    d = np.sqrt(np.maximum(np.linalg.eigvalsh(u_hat.T @ u_hat), 0))
    return float(np.sqrt(np.sum((d - 1) ** 2) / np.sum((d + 1) ** 2)))


R_SVD = Metric(
    id="r_svd",
    name="R-SVD",
    function=r_svd,
    higher_is_better=False,
    ideal=0.0,
    min_size=2,
    colour=False,
    citation="mansouri2009rsvd",
    fidelity="reconstruction",
)
ENTRIES = (
    R_SVD,
    replace(R_SVD, id="rf", name="RF", function=rf, min_size=1, citation="mahmoudi2009rf", fidelity="paper"),
)

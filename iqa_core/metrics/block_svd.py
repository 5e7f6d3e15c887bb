"""Singular value decompositions of stacks of square blocks, with no choice left to the routine.

An SVD leaves open the basis of a null space, and that of a repeated singular value. LAPACK's choice
depends on rounding, and flat or drawn regions are full of such blocks. `decompose` fixes both.
"""

import numpy as np
from numpy.typing import NDArray

from iqa_core.imaging.image import Plane

Stack = NDArray[np.float64]  # Its last axes hold one matrix or vector, and the others say which block.

_RESOLUTION = 1e-10  # Singular values closer than this share of the largest are equal, or zero.
_ZERO_ELEMENT = 1e-8  # An element of a unit vector that is smaller than this has no sign.


def tiles(plane: Plane, size: int) -> Stack:
    """Non-overlapping blocks as (rows, columns, size, size). Incomplete ones are dropped."""
    rows, columns = plane.shape[0] // size, plane.shape[1] // size
    return plane[: rows * size, : columns * size].reshape(rows, size, columns, size).swapaxes(1, 2)


def decompose(blocks: Stack) -> tuple[Stack, Stack, Stack]:
    """`u, s, v` with block = u diag(s) vᵀ and `s` descending. Only the vectors' signs are arbitrary."""
    u, s, vt = np.linalg.svd(blocks)
    v = vt.mT
    resolution = _RESOLUTION * s[..., :1]
    s[s <= resolution] = 0

    repeats = (-np.diff(s, prepend=np.inf) <= resolution) & (s > 0)
    tied = repeats.any(axis=-1)
    rotation = _untie(v[tied], np.cumsum(~repeats[tied], axis=-1))
    u[tied], v[tied] = u[tied] @ rotation, v[tied] @ rotation

    deficient = s[..., -1] == 0
    for vectors in (u, v):
        vectors[deficient] = _complete(vectors[deficient], s[deficient] > 0)
    return u, s, v


def _untie(v: Stack, group: NDArray[np.int_]) -> Stack:
    """The rotation that turns the columns of each group into the axes of one fixed quadratic form."""
    size = v.shape[-1]
    form = np.exp(-np.arange(size) / size)  # Transcendental, so that no pattern of pixels ties again.
    within_groups = (v.mT * form) @ v * (group[:, :, None] == group[:, None, :])
    # The form is at most 1, so adding the group's number keeps the groups in their order.
    return np.linalg.eigh(within_groups + np.eye(size) * group[:, None, :]).eigenvectors


def _complete(vectors: Stack, known: NDArray[np.bool_]) -> Stack:
    """Replace the unknown columns by those of Q in the Householder QR factorisation of the known ones.

    LAPACK's QR takes each reflection's sign from the pivot, even if that is a rounding error. Here the
    first element that is really there gives it.
    """
    count, size, _ = vectors.shape
    q = np.tile(np.eye(size), (count, 1, 1))
    for i in range(size - 1):
        x = (vectors[:, None, :, i] @ q[:, :, i:])[:, 0]  # Column i, after the reflections so far
        leading = x[np.arange(count), np.argmax(np.abs(x) > _ZERO_ELEMENT, axis=1)]
        normal = x * np.sign(leading)[:, None] + np.eye(size - i)[0]
        scale = known[:, i] / normal[:, 0]  # 2 / ‖normal‖², or no reflection
        q[:, :, i:] -= (q[:, :, i:] @ normal[:, :, None]) * (scale[:, None] * normal)[:, None, :]
    return np.where(known[:, None, :], vectors, q)

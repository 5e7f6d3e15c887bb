"""Singular value decompositions of many small square blocks at once.

LAPACK spends most of its time on overhead for a 9x9 matrix. Here one-sided Jacobi rotations (Hestenes's
method) make the columns of each block orthogonal, with the block number as the innermost axis, so that
one vector instruction serves several blocks. A block's result does not depend on its neighbours.
"""

import numpy as np
from numpy.typing import NDArray

from iqa_core.imaging.image import Plane
from iqa_core.kernels.jit import exact_kernel

Stack = NDArray[np.float64]

_LANES = 64  # Blocks rotated together: their columns stay in the processor's nearest caches.
_ORTHOGONAL = 2.0**-49  # Two columns whose cosine is below this are left alone.
_NOISE = 2.0**-54  # So is a column shorter than this share of the block's norm.
_MOST_SWEEPS = 60  # Convergence is quadratic: photographs need fewer than a dozen.


def tiles(plane: Plane, size: int) -> Stack:
    """Non-overlapping blocks, row by row, as (count, size, size). Incomplete ones are dropped."""
    rows, columns = plane.shape[0] // size, plane.shape[1] // size
    grid = plane[: rows * size, : columns * size].reshape(rows, size, columns, size)
    return np.ascontiguousarray(grid.swapaxes(1, 2)).reshape(-1, size, size)


def singular_values(blocks: Stack) -> Stack:
    """The singular values of each block in descending order, as (count, size)."""
    return np.sort(_rotated(blocks, keep_vectors=False)[0], axis=1)[:, ::-1]


def decompose(blocks: Stack) -> tuple[Stack, Stack, Stack]:
    """`u, s, v` with block = u.T @ diag(s) @ v: the singular vectors are the *rows* of `u` and `v`.

    `s` descends. Values within rounding of zero (at most size * 2**-52 times the first) are exactly zero,
    and so are their vectors, which no decomposition determines.
    """
    size = blocks.shape[1]
    lengths, columns = _rotated(blocks, keep_vectors=True)
    order = np.arange(len(blocks))[:, None], np.argsort(-lengths, axis=1, kind="stable")
    s, columns = lengths[order], columns[order]
    ranked = s > size * np.finfo(float).eps * s[:, :1]
    inverse = np.divide(1.0, s, out=np.zeros_like(s), where=ranked)
    return columns[:, :, :size] * inverse[:, :, None], s * ranked, columns[:, :, size:] * ranked[:, :, None]


def _rotated(blocks: Stack, *, keep_vectors: bool) -> tuple[Stack, Stack]:
    """The lengths of the columns of A V, and if asked those columns, each followed by V's."""
    count, size, _ = blocks.shape
    lengths = np.empty((count, size))
    columns = np.empty((count if keep_vectors else 0, size, 2 * size if keep_vectors else size))
    shared = np.ascontiguousarray(blocks, dtype=np.float64).view()
    shared.flags.writeable = False  # One compiled signature for cached and fresh arrays.
    work = np.empty((*columns.shape[1:], _LANES))
    _rotate_all(shared, work, np.empty((6, _LANES)), lengths, columns)
    return lengths, columns


@exact_kernel
def _rotate_all(blocks: Stack, work: Stack, scratch: Stack, lengths: Stack, columns: Stack) -> None:
    count, size, _ = blocks.shape
    height, lanes = work.shape[1], work.shape[2]
    for first in range(0, count, lanes):
        for lane in range(lanes):
            block = min(first + lane, count - 1)  # Spare lanes repeat the last block.
            energy = 0.0
            for j in range(size):
                for i in range(size):
                    work[j, i, lane] = blocks[block, i, j]
                    energy += blocks[block, i, j] * blocks[block, i, j]
                for i in range(size, height):  # An identity below the block turns into V.
                    work[j, i, lane] = 1.0 if i - size == j else 0.0
            scratch[5, lane] = _NOISE * _NOISE * energy
        for _ in range(_MOST_SWEEPS):
            if not _sweep(work, scratch):
                break
        for lane in range(min(lanes, count - first)):
            for j in range(size):
                energy = 0.0
                for i in range(size):
                    energy += work[j, i, lane] * work[j, i, lane]
                lengths[first + lane, j] = np.sqrt(energy)
                for i in range(height if len(columns) else 0):
                    columns[first + lane, j, i] = work[j, i, lane]


@exact_kernel
def _sweep(work: Stack, scratch: Stack) -> bool:
    """Rotate every pair of columns once, in all lanes. False if all were orthogonal already."""
    size, height, lanes = work.shape
    xx, yy, xy, cosine, sine, noise = scratch[0], scratch[1], scratch[2], scratch[3], scratch[4], scratch[5]
    moved = False
    for p in range(size - 1):
        for q in range(p + 1, size):
            for lane in range(lanes):
                xx[lane] = yy[lane] = xy[lane] = 0.0
            for i in range(size):
                for lane in range(lanes):
                    x, y = work[p, i, lane], work[q, i, lane]
                    xx[lane] += x * x
                    yy[lane] += y * y
                    xy[lane] += x * y
            oblique = 0
            for lane in range(lanes):
                a, b, c = xx[lane], yy[lane], xy[lane]
                turn = (c * c > _ORTHOGONAL * _ORTHOGONAL * a * b) & (a > noise[lane]) & (b > noise[lane])
                xy[lane] = c if turn else 0.0
                oblique += turn
            if not oblique:
                continue
            moved = True
            for lane in range(lanes):
                gap, twice = yy[lane] - xx[lane], 2 * xy[lane]
                tangent = twice / (gap + np.copysign(np.sqrt(gap * gap + twice * twice), gap))
                tangent = tangent if twice != 0 else 0.0
                scale = 1 / np.sqrt(1 + tangent * tangent)
                cosine[lane], sine[lane] = scale, scale * tangent
            for i in range(height):
                left, right = work[p, i], work[q, i]
                for lane in range(lanes):
                    x, y = left[lane], right[lane]
                    left[lane] = cosine[lane] * x - sine[lane] * y
                    right[lane] = sine[lane] * x + cosine[lane] * y
    return moved

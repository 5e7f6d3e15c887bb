"""SSVD, the structural SVD-based measure of Mansouri and Mahmoudi-Aznaveh (`mansouri2019ssvd`).

Equation numbers are the paper's. The decompositions depend on the block size alone, so they are kept on
the images and serve every threshold and h.
"""

import math
from numbers import Integral, Real
from typing import NamedTuple

import numpy as np

from iqa_core.imaging.image import Image, Plane, derived, derived_from_pair
from iqa_core.imaging.reduction import auto_factor, reduced_grey
from iqa_core.metrics.block_svd import Stack, decompose, singular_values, tiles
from iqa_core.metrics.reflection import reflect
from iqa_core.support.errors import IqaError, UndefinedScoreError

BLOCK_SIZE = 9  # Section 4.1
THRESHOLD = 0.75  # Section 4.1
H_PER_BLOCK_SIDE = 4  # Below Eq. 19
_STABILISER = 1e-12  # C of Eq. 13 and ε of Eq. 18, which the paper only calls small


class Factors(NamedTuple):
    """The three factors of every block, each as a map with one value for each block."""

    structural: Plane
    luminance: Plane
    regulating: Plane

    @property
    def product(self) -> Plane:
        return self.structural * self.luminance * self.regulating


class _Spectra(NamedTuple):
    """One row for each block. A leading axis of two holds the results for V and for U."""

    weights: Stack  # w
    structure: Stack  # (w (S_V - 1))², the terms of Eq. 11
    change: Stack  # |S - Ŝ|
    leakage: Stack  # (Sd - Ŝ)², the terms of Eq. 17
    reached: Stack  # The running sum in Eq. 12


def check_parameters(block_size: int, threshold: float, h: float | None) -> tuple[int, float, float]:
    """The three parameters as plain numbers, with h filled in. Raises `IqaError` for a bad one."""
    if not isinstance(block_size, Integral) or block_size < 2:
        raise IqaError(f"SSVD's block_size must be a whole number of at least 2, not {block_size!r}.")
    if not isinstance(threshold, Real) or not 0 < float(threshold) <= 1:
        raise IqaError(f"SSVD's threshold must be above 0 and at most 1, not {threshold!r}.")
    if h is not None and (not isinstance(h, Real) or not 0 < float(h) < math.inf):
        raise IqaError(f"SSVD's h must be a positive, finite number, not {h!r}.")
    return int(block_size), float(threshold), float(H_PER_BLOCK_SIDE * block_size if h is None else h)


def _plane(image: Image) -> Plane:
    return reduced_grey(image, auto_factor(image.shape), "zero")


@derived
def _reference_blocks(image: Image, size: int) -> tuple[Stack, Stack, Stack, Stack]:
    blocks = tiles(_plane(image), size)
    return blocks, *decompose(blocks)


@derived_from_pair
def _spectra(reference: Image, distorted: Image, size: int) -> _Spectra:
    originals, u, s, v = _reference_blocks(reference, size)
    blocks = tiles(_plane(distorted), size)
    # Unchanged blocks contribute exactly nothing, not the root of a rounding error.
    changed = (blocks != originals).any(axis=(1, 2))[:, None]
    weights = s / (s.sum(axis=1, keepdims=True) + _STABILISER)  # Eq. 13
    own = singular_values(blocks)
    structure, change, leakage = np.empty((3, 2, *s.shape))
    for side, (matrices, vectors) in enumerate([(blocks, v), (blocks.swapaxes(1, 2), u)]):
        lengths, directions = reflect(matrices, vectors)  # Eqs 8, 9
        # U is orthogonal, so U Ûᵀ has the singular values of Û.
        structure[side] = (weights * (singular_values(directions.swapaxes(1, 2)) - 1)) ** 2 * changed
        change[side] = np.abs(s - lengths) * changed
        leakage[side] = (own - lengths) ** 2 * (changed & (s > 0))
    return _Spectra(weights, structure, change, leakage, np.cumsum(change[0] + change[1], axis=1))


def factors(
    reference: Image,
    distorted: Image,
    *,
    block_size: int = BLOCK_SIZE,
    threshold: float = THRESHOLD,
    h: float | None = None,
) -> Factors:
    """The block maps of F^S, F^L and F^R, whose product `ssvd` averages. Parameters as for `ssvd`."""
    block_size, threshold, h = check_parameters(block_size, threshold, h)
    height, width = _plane(reference).shape
    if min(height, width) < block_size:
        raise IqaError(
            f"SSVD compares these images at {width}x{height}, which holds no {block_size}x{block_size} block."
        )
    if not _plane(distorted).any() and _plane(reference).any():
        raise UndefinedScoreError(
            "SSVD has no value, because a black image has no reflections: its formula would call it perfect."
        )
    weights, structure, change, leakage, reached = _spectra(reference, distorted, block_size)
    kept = np.ones_like(weights)
    kept[:, 1:] = reached[:, :-1] < threshold * reached[:, -1:]  # Eq. 12: up to the first that reaches it

    def root_of_sum(terms: Stack) -> Stack:
        roots = np.sqrt(np.einsum("sbi,bi->sb", terms, kept))
        return roots.reshape(2, height // block_size, width // block_size)

    q_v, q_u = root_of_sum(leakage)  # Eq. 17
    harmonic = 2 * q_u * q_v / (q_u + q_v + _STABILISER)  # Eq. 18
    return Factors(
        structural=root_of_sum(structure).mean(axis=0),  # Eqs 11, 14
        luminance=root_of_sum(change * weights).mean(axis=0),  # Eqs 15, 16
        regulating=-np.expm1(-harmonic / h),  # Eq. 19
    )


def ssvd(
    reference: Image,
    distorted: Image,
    *,
    block_size: int = BLOCK_SIZE,
    threshold: float = THRESHOLD,
    h: float | None = None,
) -> float:
    """How far each distorted block departs from the singular vectors and values of the reference's.

    At least 0, lower is better, 0 for identical images; not symmetric. It works on the grey level, reduced
    as for SSIM, and drops incomplete blocks. It follows the paper, whose program could not be obtained.
    Vectors of zero singular values are left out, since they are arbitrary. So a flat reference block has
    no structure to lose and contributes 0. So does a change of gain, even one that blacks a block out.

    Args:
        block_size: The side of a block.
        threshold: The share of a block's total change in singular values that its leading components must
            reach. The later ones are ignored.
        h: The scale of the regulating factor; four times the block size by default.

    Raises:
        IqaError: A parameter is out of range, or the reduced image holds no block.
        UndefinedScoreError: The distorted image is black, and the reference is not.
    """
    maps = factors(reference, distorted, block_size=block_size, threshold=threshold, h=h)
    return float(maps.product.mean())  # Eq. 20


def ssvd_map(reference: Image, distorted: Image) -> Plane:
    """Each block's term of Eq. 20."""
    return factors(reference, distorted).product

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
from iqa_core.metrics.block_svd import Stack, decompose, tiles
from iqa_core.metrics.entry import Metric
from iqa_core.metrics.map_grid import MapGrid
from iqa_core.metrics.reflection import reflect
from iqa_core.support.errors import IqaError, UndefinedScoreError

BLOCK_SIZE = 9  # Section 4.1
THRESHOLD = 0.75  # Section 4.1
H_PER_BLOCK_SIDE = 4  # Below Eq. 19
_STABILISER = 1e-12  # C of Eq. 13 and ε of Eq. 18, which the paper only calls small
_NEGLIGIBLE = 1e-9  # In grey levels: a length or a change up to this is a rounding error.


class Factors(NamedTuple):
    """The three factors of every block, each as a map with one value for each block."""

    structural: Plane
    luminance: Plane
    regulating: Plane

    @property
    def product(self) -> Plane:
        return self.structural * self.luminance * self.regulating


class _Spectra(NamedTuple):
    """A vector for each block. A leading axis of two holds the results for V and for U."""

    s: Stack  # The singular values of the reference block
    s_d: Stack  # Those of the distorted block
    s_hat: Stack  # Ŝ_V and Ŝ_U, the lengths of the reflections
    s_uv: Stack  # S_V and S_U, all 1 if the structure is intact


def check_parameters(block_size: int, threshold: float, h: float | None) -> tuple[int, float, float]:
    """The three parameters as plain numbers, with h filled in. Raises `IqaError` for a bad one."""
    if not isinstance(block_size, Integral) or block_size < 2:
        raise IqaError(f"SSVD's block_size must be a whole number of at least 2, not {block_size!r}.")
    if not isinstance(threshold, Real) or not 0 < float(threshold) <= 1:
        raise IqaError(f"SSVD's threshold must be above 0 and at most 1, not {threshold!r}.")
    if h is not None and (not isinstance(h, Real) or not 0 < float(h) < math.inf):
        raise IqaError(f"SSVD's h must be a positive, finite number, not {h!r}.")
    return int(block_size), float(threshold), float(H_PER_BLOCK_SIDE * block_size if h is None else h)


def _blocks(image: Image, size: int) -> Stack:
    """The grey level, reduced as for SSIM (Section 4.1) and padded with zeros to whole blocks."""
    plane = reduced_grey(image, auto_factor(image.shape), "zero")
    return tiles(np.pad(plane, [(0, -side % size) for side in plane.shape]), size)


@derived
def _decomposed(image: Image, size: int) -> tuple[Stack, Stack, Stack]:
    return decompose(_blocks(image, size))  # Eq. 2


@derived_from_pair
def _spectra(reference: Image, distorted: Image, size: int) -> _Spectra:
    u, s, v = _decomposed(reference, size)
    b = _blocks(distorted, size)
    if s.any() and not b.any():
        raise UndefinedScoreError(
            "SSVD has no value, because a black image has no reflections: its formula would call it perfect."
        )
    s_hat, estimates = reflect(np.stack([b, b.mT]), np.stack([v, u]), _NEGLIGIBLE)  # Eqs 8, 9: Û and V̂
    s_uv = np.linalg.svdvals(estimates)  # U is orthogonal, so U Ûᵀ has the singular values of Û.
    return _Spectra(s, np.linalg.svdvals(b), s_hat, s_uv)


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
    s, s_d, s_hat, s_uv = _spectra(reference, distorted, block_size)
    w = s / (s.sum(axis=-1, keepdims=True) + _STABILISER)  # Eq. 13
    change = np.abs(s - s_hat)
    change[change <= _NEGLIGIBLE] = 0  # An unchanged block gives 0, not the root of a rounding error.

    reached = change.sum(axis=0).cumsum(axis=-1)
    short = reached < threshold * reached[..., -1:] - _NEGLIGIBLE
    cpf = 1 + short.sum(axis=-1, keepdims=True)  # Eq. 12: the first component to reach the threshold
    kept = np.arange(block_size) < cpf

    def root_of_sum(terms: Stack) -> Stack:
        return np.sqrt(np.vecdot(terms, kept))

    f_s = root_of_sum(((s_uv - 1) * w) ** 2).mean(axis=0)  # Eqs 11, 14
    f_l = root_of_sum(change * w).mean(axis=0)  # Eqs 15, 16
    q_v, q_u = root_of_sum((s_d - s_hat) ** 2)  # Eq. 17
    q_rh = 2 * q_u * q_v / (q_u + q_v + _STABILISER)  # Eq. 18
    f_r = 1 - np.exp(-q_rh / h)  # Eq. 19
    return Factors(f_s, f_l, f_r)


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
    as for SSIM. It follows the paper, whose program could not be obtained. Three choices that the text
    leaves open were made by the correlations that it prints: the grey level is rounded, incomplete blocks
    are padded with zeros, and the vectors of zero singular values take part, in the basis that
    `block_svd.decompose` fixes. A block that is black in the reference contributes 0, and so does a change
    of gain, even one that blacks a block out.

    Args:
        block_size: The side of a block.
        threshold: The share of a block's total change in singular values that its leading components must
            reach. The later ones are ignored.
        h: The scale of the regulating factor; four times the block size by default.

    Raises:
        IqaError: A parameter is out of range.
        UndefinedScoreError: The distorted image is black, and the reference is not.
    """
    maps = factors(reference, distorted, block_size=block_size, threshold=threshold, h=h)
    return float(maps.product.mean())  # Eq. 20


def ssvd_loss(reference: Image, distorted: Image) -> Plane:
    """Each block's term of Eq. 20."""
    return factors(reference, distorted).product


SSVD = Metric(
    id="ssvd",
    name="SSVD",
    function=ssvd,
    local_map=ssvd_loss,
    map_grid=MapGrid(factor="auto", block=BLOCK_SIZE),
    higher_is_better=False,
    ideal=0.0,
    min_size=9,
    colour=False,
    citation="mansouri2019ssvd",
    fidelity="paper",
    version=2,
)
ENTRIES = (SSVD,)

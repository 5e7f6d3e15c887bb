"""M-SVD, the singular-value distance of Shnayderman, Gusev and Eskicioglu (`shnayderman2006msvd`)."""

import numpy as np

from iqa_core.imaging.colour import grey
from iqa_core.imaging.image import Image, Plane, derived
from iqa_core.metrics.block_svd import Stack, singular_values, tiles

_BLOCK_SIZE = 8


@derived
def _spectra(image: Image) -> Stack:
    return singular_values(tiles(grey(image), _BLOCK_SIZE))


def m_svd_map(reference: Image, distorted: Image) -> Plane:
    """The distance between the singular values of each pair of 8x8 blocks."""
    distances = np.linalg.norm(_spectra(reference) - _spectra(distorted), axis=1)
    return distances.reshape(reference.shape[0] // _BLOCK_SIZE, -1)


def m_svd(reference: Image, distorted: Image) -> float:
    """The mean deviation of the block distances from their median, on the grey level at full size.

    At least 0, lower is better, 0 for identical images; symmetric. It measures how *unevenly* the error is
    spread, so the same change in every block also gives 0. It follows descriptions of the paper by others.
    """
    distances = m_svd_map(reference, distorted)
    return float(np.abs(distances - np.median(distances)).mean())

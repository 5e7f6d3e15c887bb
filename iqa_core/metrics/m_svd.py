"""M-SVD, the singular-value distance of Shnayderman, Gusev and Eskicioglu (`shnayderman2006msvd`)."""

import numpy as np

from iqa_core.imaging.colour import grey
from iqa_core.imaging.image import Image, Plane, derived
from iqa_core.metrics.block_svd import Stack, tiles
from iqa_core.metrics.entry import Metric
from iqa_core.metrics.map_grid import MapGrid

_BLOCK_SIZE = 8


@derived
def _singular_values(image: Image) -> Stack:
    return np.linalg.svdvals(tiles(grey(image), _BLOCK_SIZE))


def m_svd_loss(reference: Image, distorted: Image) -> Plane:
    """The distance between the singular values of each pair of 8x8 blocks."""
    return np.linalg.norm(_singular_values(reference) - _singular_values(distorted), axis=-1)


def m_svd(reference: Image, distorted: Image) -> float:
    """The mean deviation of the block distances from their median, on the grey level at full size.

    At least 0, lower is better, 0 for identical images; symmetric. It measures how *unevenly* the error is
    spread, so the same change in every block also gives 0. It follows descriptions of the paper by others.
    """
    distances = m_svd_loss(reference, distorted)
    return float(np.abs(distances - np.median(distances)).mean())


ENTRIES = (
    Metric(
        id="m_svd",
        name="M-SVD",
        function=m_svd,
        local_map=m_svd_loss,
        map_grid=MapGrid(block=8),
        symmetric=True,
        higher_is_better=False,
        ideal=0.0,
        min_size=8,
        colour=False,
        citation="shnayderman2006msvd",
        fidelity="paper",
    ),
)

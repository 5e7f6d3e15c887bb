import numpy as np
import pytest

from iqa_core.imaging.image import Image
from iqa_core.metrics.m_svd import m_svd, m_svd_loss


def test_flat_blocks_worked_by_hand():
    # The one singular value of a flat 8x8 block is 8 times its level. The margins are dropped.
    levels = np.pad(np.kron([[1, 2, 6]], np.ones((8, 8))), (0, 5), constant_values=200)
    images = Image(np.zeros_like(levels, np.uint8)), Image(levels.astype(np.uint8))
    np.testing.assert_allclose(m_svd_loss(*images), [[8, 16, 48]])
    assert m_svd(*images) == pytest.approx((8 + 0 + 32) / 3)


def test_equals_lapack_on_texture():
    pixels = np.random.default_rng(0).integers(0, 256, (2, 16, 24), dtype=np.uint8)
    s = np.linalg.svd(pixels.reshape(2, 2, 8, 3, 8).swapaxes(2, 3), compute_uv=False)
    distances = np.linalg.norm(s[0] - s[1], axis=-1)
    assert m_svd(*map(Image, pixels)) == pytest.approx(np.mean(abs(distances - np.median(distances))))

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from iqa_core.metrics.block_svd import decompose, singular_values, tiles


def blocks_of_rank(rank, size, count, seed):
    generator = np.random.default_rng(seed)
    left, right = generator.integers(0, 16, (2, count, size, rank)).astype(float)
    return left @ right.swapaxes(1, 2)


@given(size=st.integers(2, 16), rank=st.integers(0, 16), count=st.integers(1, 70), seed=st.integers(0, 999))
def test_equals_lapack_at_every_rank(size, rank, count, seed):
    blocks = blocks_of_rank(rank, size, count, seed)
    expected = np.linalg.svd(blocks, compute_uv=False)
    close = {"atol": 1e-13 * max(1, expected.max()), "rtol": 0}
    np.testing.assert_allclose(singular_values(blocks), expected, **close)
    u, s, v = decompose(blocks)
    np.testing.assert_allclose(s, expected, **close)
    np.testing.assert_allclose(u.swapaxes(1, 2) * s[:, None] @ v, blocks, **close)
    assert (np.count_nonzero(s, axis=1) == np.linalg.matrix_rank(blocks)).all()
    for vectors in (u, v):
        np.testing.assert_allclose(
            vectors @ vectors.swapaxes(1, 2), np.eye(size) * (s > 0)[:, None], atol=1e-13
        )


@pytest.mark.parametrize("scale", [1e-30, 1e30])
def test_does_not_depend_on_the_scale(scale):
    blocks = blocks_of_rank(20, 9, 5, seed=0)
    np.testing.assert_allclose(singular_values(blocks * scale) / scale, singular_values(blocks), rtol=1e-10)


def test_a_block_gives_the_same_bits_in_any_company():
    blocks = np.concatenate([blocks_of_rank(rank, 9, 30, seed=rank) for rank in (1, 4, 12)])
    alone = [singular_values(block[None])[0] for block in blocks]
    np.testing.assert_array_equal(singular_values(blocks), alone)


def test_tiles_run_row_by_row_and_drop_the_margins():
    assert tiles(np.arange(25.0).reshape(5, 5), 2).reshape(4, 4).tolist() == [
        [0, 1, 5, 6],
        [2, 3, 7, 8],
        [10, 11, 15, 16],
        [12, 13, 17, 18],
    ]

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from iqa_core.metrics.block_svd import decompose, tiles


@given(
    values=st.lists(st.sampled_from([0, 0, 1, 2, 5, 90]), min_size=2, max_size=12), seed=st.integers(0, 999)
)
def test_is_a_decomposition_whatever_is_zero_or_repeated(values, seed):
    size = len(values)
    left, right = np.linalg.qr(np.random.default_rng(seed).standard_normal((2, 4, size, size))).Q
    blocks = left * values @ right
    u, s, v = decompose(blocks)
    np.testing.assert_allclose(s, [sorted(values, reverse=True)] * 4, rtol=1e-12)
    np.testing.assert_allclose(u * s[:, None] @ v.mT, blocks, atol=1e-11)
    for vectors in (u, v):
        np.testing.assert_allclose(vectors.mT @ vectors, [np.eye(size)] * 4, atol=1e-12)


def test_tiles_drop_the_margins():
    assert tiles(np.arange(25.0).reshape(5, 5), 2).reshape(2, 2, 4).tolist() == [
        [[0, 1, 5, 6], [2, 3, 7, 8]],
        [[10, 11, 15, 16], [12, 13, 17, 18]],
    ]

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from iqa_core.imaging.kernels.block_moments import block_moments


@given(st.integers(16, 45), st.integers(16, 45), st.sampled_from([4, 8, 12, 16]))
def test_block_moments_survive_a_large_mean(height, width, side):
    plane = 1e6 + np.random.default_rng(2).exponential(size=(height, width))
    blocks = np.lib.stride_tricks.sliding_window_view(plane, (side, side))[::4, ::4]
    mean = blocks.mean(axis=(2, 3))
    expected = [mean, *(((blocks - mean[..., None, None]) ** k).mean(axis=(2, 3)) for k in (2, 3, 4))]
    np.testing.assert_allclose(block_moments(plane, side), expected, rtol=1e-8, atol=1e-8)

import numpy as np
import plain_spatial
import pytest
from hypothesis import given
from hypothesis import strategies as st

from iqa_core.imaging.pyramids import laplacian_bands, steerable_bands

seeds = st.integers(0, 2**32 - 1)
shapes = st.tuples(st.integers(13, 50), st.integers(13, 50))


@pytest.mark.parametrize(
    ("fast", "plain"),
    [(laplacian_bands, plain_spatial.laplacian), (steerable_bands, plain_spatial.steerable)],
)
@given(seeds, shapes, st.sampled_from([np.uint8, np.float64]))
def test_bands_equal_scipy(fast, plain, seed, shape, dtype):
    plane = np.random.default_rng(seed).uniform(0, 256, shape).astype(dtype)
    for band, expected in zip(fast(plane, 3), plain(plane.astype(float), 3), strict=True):
        np.testing.assert_allclose(band, expected, atol=1e-10)

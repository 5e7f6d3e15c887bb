import numpy as np
import plain_spatial
import pytest
from hypothesis import given
from hypothesis import strategies as st

from iqa_core.imaging.borders import frozen
from iqa_core.imaging.neighbourhoods import patch_moments, whiten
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


@given(seeds, st.integers(3, 20), st.integers(3, 20))
def test_patch_moments_are_those_of_all_patches(seed, height, width):
    band = np.random.default_rng(seed).normal(size=(20, 20))
    u = plain_spatial.patches(band[:height, :width]).reshape(-1, 9)
    mean, second = patch_moments(frozen(band), height, width)
    np.testing.assert_allclose(mean, u.mean(axis=0), atol=1e-12)
    np.testing.assert_allclose(second, np.tril(u.T @ u) / len(u), atol=1e-12)


@given(seeds, st.integers(0, 10))
def test_whitening_gives_the_pseudo_inverse(seed, rank):
    mixing = np.random.default_rng(seed).normal(size=(10, rank))
    covariance = mixing @ mixing.T
    eigenvalues, factor = whiten(np.tril(covariance))
    assert np.count_nonzero(eigenvalues) == rank
    np.testing.assert_allclose(
        10 * factor.T @ factor, np.linalg.pinv(covariance, 1e-12), rtol=1e-6, atol=1e-9
    )

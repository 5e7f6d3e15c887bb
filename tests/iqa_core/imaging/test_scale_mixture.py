import numpy as np
import plain_spatial
from hypothesis import example, given
from hypothesis import strategies as st

from iqa_core.imaging.scale_mixture import fit_mixture, information, neighbourhoods, second_moments

seeds = st.integers(0, 2**32 - 1)


@given(seeds, st.integers(3, 20), st.integers(3, 20))
@example(0, 100, 500)  # Several strips.
def test_second_moments_are_those_of_all_patches(seed, height, width):
    band = np.random.default_rng(seed).normal(size=(height, width))
    u = plain_spatial.patches(band).reshape(-1, 9)
    np.testing.assert_allclose(second_moments(neighbourhoods(band)), u.T @ u / len(u), atol=1e-12)


@given(seeds, st.integers(0, 10))
def test_the_multiplier_uses_the_pseudo_inverse(seed, rank):
    random = np.random.default_rng(seed)
    mixing, u = random.normal(size=(10, rank)), random.normal(size=(10, 4, 5))
    z, eigenvalues = fit_mixture(list(u), mixing @ mixing.T)
    inverse = np.linalg.pinv(mixing @ mixing.T, 1e-12)
    assert np.count_nonzero(eigenvalues) == rank
    np.testing.assert_allclose(z, np.einsum("pij,pq,qij->ij", u, inverse, u) / 10, rtol=1e-6)


@given(seeds, st.sampled_from([9, 10]))
def test_information_is_the_sum_of_logarithms_over_the_widest_range(seed, count):
    ratio, eigenvalues = np.logspace(-3, 40, 44), 10 ** np.random.default_rng(seed).uniform(-5, 9, count)
    expected = np.log2(1.5 + np.outer(ratio, eigenvalues)).sum(axis=1)
    np.testing.assert_allclose(information(1.5, ratio, eigenvalues), expected, rtol=1e-12, atol=1e-12)

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from iqa_core.imaging.strips import STRIP_SAMPLES, in_strips, means_of


@given(st.integers(0, 2**32 - 1), st.integers(1, 70), st.integers(0, 4), st.booleans())
def test_strips_give_what_the_whole_plane_gives(seed, height, overlap, several):
    heights = []

    def expression(x, weights, *, scale):
        heights.append(len(weights))
        sums = sum(x[k : len(x) - overlap + k] for k in range(overlap + 1)) * weights * scale
        return (sums, sums[:, ::2] > 0) if several else sums

    random, width = np.random.default_rng(seed), STRIP_SAMPLES // 16
    x, weights = random.normal(size=(height + overlap, width)), random.normal(size=(height, width))
    result = in_strips(overlap)(expression)(x, weights, scale=3)
    assert max(heights) <= 16 and sum(heights) == height
    np.testing.assert_equal(result, expression(x, weights, scale=3))


@given(st.integers(0, 2**32 - 1), st.integers(1, 150), st.integers(0, 9), st.integers(1, 4))
def test_a_step_keeps_its_phase_and_a_mean_counts_each_row_once(seed, height, overlap, step):
    def expression(x, *, step):
        return x[: len(x) - overlap : step], x[overlap::step, :7] ** 2

    x = np.random.default_rng(seed).normal(size=(height + overlap, STRIP_SAMPLES // 16))
    np.testing.assert_equal(in_strips(overlap, step)(expression)(x, step=step), expression(x, step=step))
    expected = [local.mean() for local in expression(x, step=1)]
    np.testing.assert_allclose(means_of(expression, x, overlap=overlap, step=1), expected, atol=1e-14)

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from iqa_core.imaging.strips import STRIP_SAMPLES, in_strips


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

import math

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from iqa_core.imaging.elementary import log2, small_exp, sum_of_log2


@given(st.floats(1e-300, 1e300))
@example(1.0)
@example(math.sqrt(2))
@example(math.sqrt(0.5))
def test_log2_equals_the_c_library(value):
    assert log2(value) == pytest.approx(math.log2(value), rel=1e-15, abs=0)


@given(st.floats(-5, 5))
def test_small_exp_equals_the_c_library(x):
    assert small_exp(x) == pytest.approx(math.exp(x), rel=1e-14, abs=0)


@given(st.integers(0, 2**32 - 1), st.integers(0, 5000))
def test_sum_of_log2_equals_the_sum_of_logarithms(seed, count):
    values = 10 ** np.random.default_rng(seed).uniform(0, 300, count)
    assert sum_of_log2(values) == pytest.approx(math.fsum(np.log2(values)), rel=1e-14)


@pytest.mark.parametrize("value", [1.41, 0.71])
def test_a_long_product_stays_in_range(value):
    assert sum_of_log2(np.full(10_000, value)) == pytest.approx(10_000 * math.log2(value), rel=1e-13)

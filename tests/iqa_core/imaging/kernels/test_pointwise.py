from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from iqa_core.imaging.kernels.pointwise import pointwise, where


class Pair(NamedTuple):
    x: np.ndarray
    y: np.ndarray


@pointwise()
def ratio(a, b):
    return (a * b + 0.1) / (a * a - b)


@pointwise(results=2)
def nested(pair, terms):
    total = 0.0
    for plane, weight in terms:
        total = total + weight * np.maximum(plane, pair.x)
    return ratio(total, pair.y), where(pair.x < pair.y, total, np.sqrt(np.abs(pair.y)))


@given(st.integers(0, 2**32 - 1), st.lists(st.integers(0, 19), min_size=1, max_size=3))
def test_a_formula_gives_numpys_bits_whatever_the_layout_and_the_special_values(seed, shape):
    random = np.random.default_rng(seed)
    samples = np.append(random.normal(size=20), [0, 1, np.nan, np.inf, -np.inf])
    x, y, p, q = random.choice(samples, (*shape, 4)).T  # None of them is contiguous.
    with np.errstate(all="ignore"):
        total = 0.3 * np.maximum(p, x) + 7.0 * np.maximum(q, x)
        expected = (total * y + 0.1) / (total * total - y), np.where(x < y, total, np.sqrt(np.abs(y)))
    np.testing.assert_array_equal(nested(Pair(x, y), ((p, 0.3), (q, 7.0))), expected)


def test_any_argument_may_be_a_number():
    two, three = np.full(1, 2.0), np.full(1, 3.0)
    assert [ratio(two, 3.0)[0], ratio(2.0, three)[0], ratio(2.0, 3.0)] == [6.1] * 3


def test_planes_of_different_shapes_are_refused():
    with pytest.raises(ValueError, match="given to ratio differ in shape"):
        ratio(np.ones((2, 3)), np.ones((3, 2)))

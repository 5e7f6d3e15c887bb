import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from iqa_core.stats import direct_mean, krcc, pcc, srcc, weighted_mean
from iqa_core.support.errors import IqaError


def test_a_bivariate_normal_gives_its_known_correlations():
    x, y = np.random.default_rng(0).multivariate_normal([0, 0], [[1, -0.6], [-0.6, 1]], 40_000).T
    assert pcc(x, y) == pytest.approx(-0.6, abs=0.01)
    assert srcc(x, y) == pytest.approx(6 / np.pi * np.arcsin(-0.3), abs=0.01)
    assert krcc(x, y) == pytest.approx(2 / np.pi * np.arcsin(-0.6), abs=0.01)


def test_ties_share_a_rank_and_kendall_is_tau_b():
    assert srcc([1, 2, 2, 3], [1, 2, 3, 4]) == pytest.approx(4.5 / np.sqrt(4.5 * 5))
    assert krcc([1, 2, 2, 3], [1, 2, 3, 4]) == pytest.approx(5 / np.sqrt(5 * 6))


@pytest.mark.parametrize("rank_correlation", [srcc, krcc])
def test_infinities_rank_first_and_last(rank_correlation):
    assert rank_correlation([-np.inf, 1, 2, np.inf], [1, 2, 3, 4]) == pytest.approx(1)


@given(st.integers(0, 99), st.sampled_from([1e-300, 1e-5, 7.0, 1e300]))
def test_pearson_does_not_depend_on_units(seed, unit):
    x, y = np.random.default_rng(seed).normal(size=(2, 20))
    assert pcc(x * unit, y) == pytest.approx(np.corrcoef(x, y)[0, 1])


@pytest.mark.parametrize("correlation", [pcc, srcc, krcc])
@pytest.mark.parametrize(
    ("x", "message"),
    [
        ([2, 2, 2], "constant"),
        ([1, np.nan, 2], "missing"),
        ([1, 2], "one length"),
        (["a", "b", "c"], "must be numbers"),
        ([[1, 2, 3]], "one-dimensional"),
    ],
)
def test_bad_input_names_its_cause(correlation, x, message):
    with pytest.raises(IqaError, match=message):
        correlation(x, [1, 2, 3])


def test_means():
    assert direct_mean([1.0, 0.5]) == 0.75
    assert weighted_mean([1.0, 0.5], [3000, 1000]) == 0.875
    with pytest.raises(IqaError, match="negative"):
        weighted_mean([1, 2], [2, -1])
    with pytest.raises(IqaError, match="at least one"):
        direct_mean([])

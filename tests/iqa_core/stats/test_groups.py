import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from iqa_core.stats import bootstrap_interval, pairwise_differences, reference_folds
from iqa_core.support.errors import IqaError


def test_differences_are_signed_and_stay_within_a_reference():
    values = [[5, 1], [3, 2], [9, 3], [2, 4], [1, 5]]
    assert pairwise_differences(values, list("bbaba")).tolist() == [[2, -1], [3, -3], [1, -2], [8, -2]]


@pytest.mark.parametrize("missing", [None, np.nan, pd.NA])
def test_a_row_without_a_reference_is_named(missing):
    with pytest.raises(IqaError, match="Row 2"):
        pairwise_differences([1, 2, 3], pd.Series(["a", missing, "a"], dtype=object))


@given(st.lists(st.integers(0, 20)), st.integers(0, 99))
def test_no_reference_is_in_two_folds_and_no_fold_is_empty(extra, seed):
    groups = np.array([*extra, 0, 1, 2, 3, 4])
    folds = reference_folds(groups, 5, seed)
    assert set(folds) == set(range(5))
    assert all(len(set(folds[groups == group])) == 1 for group in groups)


def test_too_few_references_for_the_folds():
    with pytest.raises(IqaError, match="there are 2"):
        reference_folds(["a", "b", "a"])


def test_the_bootstrap_counts_references_not_rows():
    means = np.random.default_rng(0).normal(size=100)
    values, groups = np.repeat(means, 25), np.repeat(np.arange(100), 25)
    low, high = bootstrap_interval(lambda rows: values[rows].mean(), groups)
    assert high - low == pytest.approx(2 * 1.96 * means.std() / 10, rel=0.1)
    assert (low, high) == bootstrap_interval(lambda rows: values[rows].mean(), groups)

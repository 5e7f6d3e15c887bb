import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from linear_tables import TRUTH, linear_table, weights
from sklearn.linear_model import ElasticNet

from iqa_core.fusions.lasso import ElasticNetFusion, LassoFusion, Moments
from iqa_core.stats import pairwise_differences, reference_folds
from iqa_core.support.errors import IqaError


def explicit_fit(x, y, penalty, l1_ratio=1.0, centre=True):
    """scikit-learn's solution on the rows themselves: coefficients and intercept."""
    x_mean, y_mean = (x.mean(axis=0), y.mean()) if centre else (np.zeros(x.shape[1]), 0)
    x_unit, y_unit = np.sqrt(np.mean((x - x_mean) ** 2, axis=0)), np.sqrt(np.mean((y - y_mean) ** 2))
    net = ElasticNet(alpha=penalty, l1_ratio=l1_ratio, fit_intercept=False, tol=1e-12, max_iter=10**5)
    coefficients = net.fit((x - x_mean) / x_unit, (y - y_mean) / y_unit).coef_ * y_unit / x_unit
    return coefficients, y_mean - x_mean @ coefficients


@given(st.lists(st.integers(0, 5), max_size=40), st.integers(0, 99))
def test_moments_from_sums_equal_those_of_the_pairs(labels, seed):
    groups = np.array([3, *labels, 3])
    values = np.random.default_rng(seed).normal(size=(len(groups), 3))
    pairs, moments = pairwise_differences(values, groups), Moments.of_pairs(values, groups)
    assert moments.count == len(pairs)
    np.testing.assert_allclose(moments.products, pairs.T @ pairs / len(pairs), atol=1e-12)


@pytest.mark.parametrize("fusion", [LassoFusion(), LassoFusion(pairwise=False), ElasticNetFusion(0.3)])
def test_the_path_and_its_errors_are_scikit_learns_on_explicit_rows(fusion):
    scores, opinions, groups = linear_table(noise=0.5)
    fusion.fit(scores, opinions, groups)
    values, folds = np.column_stack([scores / scores.max(), opinions]), reference_folds(groups, 10)

    def rows(kept):
        chosen = pairwise_differences(values[kept], groups[kept]) if fusion.pairwise else values[kept]
        return chosen[:, :-1], chosen[:, -1]

    for penalty in fusion.path_.index[[3, 30, 70]]:
        settings = (penalty, fusion.l1_ratio, not fusion.pairwise)
        np.testing.assert_allclose(
            fusion.path_.loc[penalty], explicit_fit(*rows(folds >= 0), *settings)[0], atol=1e-5
        )
        errors = []
        for fold in range(10):
            (coefficients, intercept), (x, y) = (
                explicit_fit(*rows(folds != fold), *settings),
                rows(folds == fold),
            )
            errors.append((x @ coefficients + intercept - y) ** 2)
        assert fusion.errors_.loc[penalty, "mse"] == pytest.approx(np.concatenate(errors).mean(), rel=1e-5)


def test_the_sparser_rule_finds_the_true_metrics():
    model = LassoFusion(rule="1se").fit(*linear_table()).model_
    assert weights(model) == pytest.approx(TRUTH, rel=0.03)


def test_differences_cancel_what_the_content_adds_to_a_metric():
    table = linear_table(content=3.0)
    assert weights(LassoFusion().fit(*table).model_)["m1"] == pytest.approx(4, rel=0.02)
    assert weights(LassoFusion(pairwise=False).fit(*table).model_).get("m1", 0) < 2


def test_millions_of_pairs_are_never_built():
    table = linear_table(references=25, versions=1200)
    tracemalloc.start()
    model = LassoFusion().fit(*table).model_
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert "17985000 pairwise differences" in model.note
    assert peak < 17_985_000 * 8 / 4  # A quarter of one column of the pairs.


@pytest.mark.parametrize("unit", [1e-6, -20.0])
def test_the_units_of_the_opinion_scores_do_not_matter(unit):
    scores, opinions, groups = linear_table(noise=0.5)
    plain, scaled = (
        LassoFusion().fit(scores, y, groups).predict(scores) for y in (opinions, opinions * unit)
    )
    np.testing.assert_allclose(scaled, plain * unit)


@pytest.mark.parametrize("fusion", [LassoFusion(), LassoFusion(pairwise=False), ElasticNetFusion(folds=2)])
@pytest.mark.parametrize("references", [1, 12])
def test_duplicate_columns_and_a_single_reference_are_fitted(fusion, references):
    scores, opinions, groups = linear_table(references=references, versions=60)
    scores = scores.assign(
        twin=scores["m1"], mirror=2 - scores["m6"], of_reference=groups + (references == 1) * scores["m0"]
    )
    assert np.std(fusion.fit(scores, opinions, groups).predict(scores) - opinions) < 0.06


@pytest.mark.parametrize(
    ("references", "message"),
    [
        (None, "need the reference"),
        (np.arange(240), "no reference has two"),
        ([0, *range(239)], "too few pairs"),
        ([1, 2], "but 2 references"),
        (["a"] * 239 + [None], "Row 240"),
    ],
)
def test_unusable_references_are_refused(references, message):
    with pytest.raises(IqaError, match=message):
        LassoFusion().fit(*linear_table()[:2], references)


def test_opinions_that_vary_only_between_references_are_refused():
    scores, _, groups = linear_table()
    with pytest.raises(IqaError, match="within references"):
        LassoFusion().fit(scores, groups * 0.1, groups)

import numpy as np
import pytest
from linear_tables import TRUTH, linear_table, weights
from scipy.stats import linregress

from iqa_core.fusions.least_squares import LeastSquaresFusion, coefficient_tests
from iqa_core.support.errors import IqaError


def test_an_exact_sum_is_recovered():
    scores, opinions, _ = linear_table(noise=0)
    model = LeastSquaresFusion().fit(scores[list(TRUTH)], opinions).model_
    assert weights(model) == pytest.approx(TRUTH)
    assert model.intercept == pytest.approx(2)


def test_the_t_test_of_one_metric_is_that_of_a_simple_regression():
    scores, opinions, _ = linear_table(references=1)
    assert coefficient_tests(scores[["m0"]], opinions).loc["m0", "p"] == pytest.approx(
        linregress(scores["m0"], opinions).pvalue
    )


def test_a_contribution_is_the_drop_in_squared_residuals():
    scores, opinions, _ = linear_table(noise=0.5)

    def residual(table):
        return np.sum((LeastSquaresFusion().fit(table, opinions).predict(table) - opinions) ** 2)

    drops = [100 * (1 - residual(scores) / residual(scores.drop(columns=name))) for name in scores]
    assert coefficient_tests(scores, opinions)["contribution"].tolist() == pytest.approx(drops)


def test_tests_that_are_undefined_say_why():
    scores, opinions, _ = linear_table(noise=0)
    with pytest.raises(IqaError, match="linear combination"):
        coefficient_tests(scores.assign(m0=2 * scores["m1"]), opinions)
    with pytest.raises(IqaError, match="exactly"):
        coefficient_tests(scores, opinions)

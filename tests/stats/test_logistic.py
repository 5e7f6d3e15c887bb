import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from iqa_core.stats import evaluate, fit_logistic
from iqa_core.support.errors import IqaError


def curve(x, b1, b2, b3, b4, b5):
    return b1 * (0.5 - 1 / (1 + np.exp(b2 * (x - b3)))) + b4 * x + b5


def rms(values):
    return np.sqrt(np.mean(values**2))


def line_rmse(x, y):
    return y.std() * np.sqrt(1 - np.corrcoef(x, y)[0, 1] ** 2)


@pytest.mark.parametrize("rows", [40, 1000, 50_000])
def test_known_parameters_are_recovered(rows):
    beta = (-60, 0.4, 30, -0.2, 55)
    x = np.random.default_rng(0).uniform(15, 50, rows)
    assert fit_logistic(x, curve(x, *beta)).beta == pytest.approx(beta, rel=1e-4)


@pytest.mark.parametrize("seed", range(50))
def test_scores_crowded_near_one_fit_at_least_as_well_as_the_true_curve(seed):
    rng = np.random.default_rng(seed)
    x = 1 - 0.02 * rng.exponential(size=200) ** 2
    truth = curve(x, 6, 90, 0.985, 3, 1)
    y = truth + rng.normal(0, 0.3, x.size)
    assert evaluate(x, y).rmse <= rms(y - truth)


def test_exactly_linear_scores_fit_exactly():
    x = np.linspace(0.2, 1, 30)
    assert evaluate(x, 9 - 7 * x) == pytest.approx((1, 1, 1, 0, 1), abs=1e-9)


def test_a_huge_marker_for_infinity_does_not_hide_the_curve():
    rng = np.random.default_rng(0)
    x = rng.uniform(15, 45, 3000)
    y = curve(x, 5, 0.3, 28, 0, 4) + rng.normal(0, 0.2, x.size)
    x[:111], y[:111] = 100_000, 5
    indices = evaluate(x, y)
    assert indices.rmse < 0.21
    assert indices.pcc_raw < 0.2


@given(st.integers(0, 999), st.integers(6, 400), st.sampled_from(["normal", "heavy", "two", "mostly one"]))
def test_the_fit_is_never_worse_than_a_line(seed, rows, kind):
    rng = np.random.default_rng(seed)
    x = {
        "normal": rng.normal(size=rows),
        "heavy": rng.standard_cauchy(rows) ** 3,
        "two": np.arange(rows) % 2.0,
        "mostly one": np.append(np.ones(rows - 1), 0.5),
    }[kind]
    y = rng.normal(size=rows)
    assert evaluate(x, y).rmse <= line_rmse(x, y) + 1e-7


@pytest.mark.parametrize(("unit", "shift"), [(1e-200, 0), (-1, 0), (1e-6, 1), (1e200, 0)])
def test_indices_do_not_depend_on_units_or_direction(unit, shift):
    rng = np.random.default_rng(1)
    x = rng.normal(size=300)
    y = np.tanh(2 * x) + rng.normal(0, 0.1, x.size)
    assert evaluate(x * unit + shift, y) == pytest.approx(evaluate(x, y), abs=1e-6)


def test_scores_that_say_nothing_correlate_zero():
    assert evaluate([0, 0, 0, 1, 1, 1], [1, 2, 3, 1, 2, 3]).pcc == 0


@pytest.mark.parametrize(
    ("x", "message"),
    [([1, 2, 3, 4, 5], "at least 6"), ([1] * 8, "constant"), ([*range(7), np.inf], "infinite")],
)
def test_bad_input_names_its_cause(x, message):
    with pytest.raises(IqaError, match=message):
        fit_logistic(x, np.arange(len(x)))

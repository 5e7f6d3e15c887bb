import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from iqa_bench import datasets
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


@pytest.mark.parametrize("mapping", ["monotone", "free"])
def test_exactly_linear_scores_fit_exactly(mapping):
    x = np.linspace(0.2, 1, 30)
    assert evaluate(x, 9 - 7 * x, mapping) == pytest.approx((1, 1, 1, 0, 1), abs=1e-9)


@pytest.mark.parametrize(("mapping", "marked_opinion"), [("free", 5), ("monotone", 6.5)])
def test_a_huge_marker_for_infinity_does_not_hide_the_curve(mapping, marked_opinion):
    rng = np.random.default_rng(0)
    x = rng.uniform(15, 45, 3000)
    y = curve(x, 5, 0.3, 28, 0, 4) + rng.normal(0, 0.2, x.size)
    x[:111], y[:111] = 100_000, marked_opinion
    indices = evaluate(x, y, mapping)
    assert indices.rmse < 0.21
    assert indices.pcc_raw == pytest.approx(abs(np.corrcoef(x, y)[0, 1]))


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


def reversal(fitted, x):
    """How far the curve moves against its main direction, on a fine grid."""
    steps = np.diff(fitted(np.union1d(x, np.linspace(x.min(), x.max(), 2000))))
    return min(steps[steps > 0].sum(), -steps[steps < 0].sum())


@given(st.integers(0, 999), st.integers(8, 400), st.sampled_from(["hooked", "saturated", "noisy"]))
def test_the_default_curve_never_turns_back_and_the_others_say_when_they_do(seed, rows, kind):
    rng = np.random.default_rng(seed)
    x = rng.choice([-1, 1]) * rng.exponential(size=rows)
    shape = {"hooked": np.abs(np.abs(x) - 1), "saturated": np.tanh(4 * x), "noisy": 0.05 * x}[kind]
    y = shape + rng.normal(0, 0.1, rows)
    fitted = fit_logistic(x, y)
    assert reversal(fitted, x) < 1e-7
    assert not fitted.turns_back
    assert rms(fitted(x) - y) <= line_rmse(x, y) + 1e-9
    for mapping in ("free", "published"):
        other = fit_logistic(x, y, mapping)
        assert other.turns_back or reversal(other, x) < 1e-7
        assert not other.turns_back or reversal(other, x) > 0


def test_an_unknown_mapping_is_refused():
    with pytest.raises(IqaError, match="Did you mean 'monotone'"):
        fit_logistic(range(9), range(9), "monotonic")


def test_the_mappings_on_the_archive(real_data):
    for name in ("tid2013", "tid2008", "csiq", "live", "ivc", "toyama", "a57", "wiq", "livemd", "kadid10k"):
        data = datasets.load(name)
        for column in (column for column, source in data.sources.items() if source == "archive"):
            rows = data.table[np.isfinite(data.table[column])]
            x, y = rows[column].to_numpy(), rows["subjective"]
            assert reversal(fit_logistic(x, y), x) < 1e-7 * np.ptp(y), (name, column)
    tid2013 = datasets.load("tid2013").table
    printed_rmse = 0.6975  # MAD in Table 3 of [oszust2017lasso].
    assert evaluate(tid2013["mad"], tid2013["subjective"], "published").rmse == pytest.approx(
        printed_rmse, abs=1e-4
    )

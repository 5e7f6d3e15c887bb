from functools import partial

import numpy as np
import pandas as pd
import pytest
import scipy.stats
from scipy.optimize import curve_fit

from iqa_core import IqaError, stats
from iqa_core.support.errors import IqaWarning


def tidy(photographs=10, seed=0, benchmark="a"):
    random = np.random.default_rng(seed)
    opinions = random.uniform(1, 5, 6 * photographs)
    numbers = np.arange(opinions.size)
    images = pd.DataFrame(
        {"benchmark": benchmark, "photograph": numbers // 6, "row": numbers, "subjective": opinions}
    )
    columns = {
        name: opinions + random.normal(0, sd, opinions.size) for name, sd in {"fine": 0.3, "rough": 1}.items()
    }
    columns |= {"backwards": -columns["fine"], "flat": 3.0}
    return pd.concat([images.assign(method=name, predicted=values) for name, values in columns.items()])


ROWS = tidy()
FINE, ROUGH = (ROWS.query("method == @name")["predicted"].to_numpy() for name in ("fine", "rough"))
OPINIONS, PHOTOGRAPHS = ROWS["subjective"].to_numpy()[:60], ROWS["photograph"].to_numpy()[:60]


def test_the_indices_keep_their_sign():
    raw, mapped = (stats.judge(ROWS, mapping=mapping).set_index("method") for mapping in (None, "monotone"))
    measures = {"srcc": scipy.stats.spearmanr, "krcc": scipy.stats.kendalltau, "pcc": scipy.stats.pearsonr}
    for index, measure in measures.items():
        value = measure(FINE, OPINIONS)[0]
        assert raw.loc[["fine", "backwards", "flat"], index].tolist() == pytest.approx([value, -value, 0])
    assert raw.at["fine", "rmse"] == pytest.approx(np.sqrt(np.mean((FINE - OPINIONS) ** 2)))
    assert mapped.at["backwards", "pcc"] == pytest.approx(-mapped.at["fine", "pcc"])
    assert mapped.loc[["backwards", "flat"], "rmse"].tolist() == pytest.approx([OPINIONS.std()] * 2)


@pytest.mark.parametrize("index", ["srcc", "pcc", "rmse"])
def test_a_gain_is_that_of_the_plain_bootstrap(index):
    def merit(x, y):
        return -np.sqrt(np.mean((x - y) ** 2)) if index == "rmse" else getattr(stats, index)(x, y)

    def gain(rows):
        return merit(FINE[rows], OPINIONS[rows]) - merit(ROUGH[rows], OPINIONS[rows])

    ends = stats.bootstrap_interval(gain, PHOTOGRAPHS, resamples=50)
    found = stats.gains_over(ROWS, "rough", index, resamples=50).set_index("method").loc["fine"]
    assert found[["gain", "low", "high"]].tolist() == pytest.approx([gain(np.arange(60)), *ends])


def test_means_weigh_benchmarks_and_draw_a_shared_photograph_once():
    rows = pd.concat([ROWS, tidy(20, seed=1, benchmark="b")])
    each = stats.gains_over(rows, "rough", "rmse", percent=True, resamples=20).query("method == 'fine'")[
        "gain"
    ]
    errors = stats.judge(ROWS).set_index("method")["rmse"]
    assert each.iloc[0] == pytest.approx(100 * (1 - errors["fine"] / errors["rough"]))
    for mean, weights in {"direct": [1, 1], "weighted": [1, 2]}.items():
        found = stats.gains_over(rows, "rough", "rmse", percent=True, mean=mean, resamples=20)
        assert found["gain"][0] == pytest.approx(np.average(each, weights=weights))
    twice = stats.intervals(pd.concat([ROWS, ROWS.assign(benchmark="copy")]), mean="direct", resamples=20)
    assert twice["low"].tolist() == pytest.approx(stats.intervals(ROWS, resamples=20)["low"].tolist())


def test_few_photographs_give_a_figure_but_no_interval():
    found = stats.intervals(tidy(7))
    assert found["srcc"][0] > 0.9 and found[["low", "high"]].isna().all(axis=None)
    with pytest.warns(IqaWarning, match="7 references"):
        stats.bootstrap_interval(np.mean, range(7), resamples=5)
    assert np.isnan(stats.overlapping_splits_test([1, 2], [0, 0], photographs=7, tested=2).p)


def test_rows_that_cannot_be_judged_together_are_refused():
    with pytest.raises(IqaError, match='by="split"'):
        stats.judge(pd.concat([ROWS, ROWS]))
    with pytest.raises(IqaError, match="missing for fine"):
        stats.gains_over(ROWS[1:], "rough")
    with pytest.raises(IqaError, match="Did you mean 'rough'"):
        stats.gains_over(ROWS, "ruogh")


def test_an_interval_from_eight_references_holds_a_skewed_mean():
    """Plain percentiles hold it in about 82% of such samples."""
    held = 0
    for seed, errors in enumerate(np.random.default_rng(0).exponential(size=(300, 8))):
        low, high = stats.bootstrap_interval(
            lambda rows, x=errors: x[rows].mean(), range(8), resamples=100, seed=seed
        )
        held += low < 1 < high
    assert 0.9 < held / 300 < 0.99


def line(x, y, new):
    return new * (x * y).sum(axis=-1, keepdims=True) / (x * x).sum(axis=-1, keepdims=True)


def nearest_neighbour(x, y, new):
    return np.take_along_axis(y[None], np.abs(new[..., None] - x[..., None, :]).argmin(axis=-1), axis=-1)


@pytest.mark.parametrize("photographs", [10, 25])
@pytest.mark.parametrize("method", [line, nearest_neighbour])
def test_equal_methods_differ_over_splits_no_more_often_than_promised(method, photographs):
    """One method on each of two equally good metrics, over 20 splits of 1,000 simulated studies."""
    random, tested, studies = np.random.default_rng(0), photographs // 5, 1000
    opinions = random.normal(size=(studies, photographs, 4))
    shared = random.normal(0, 0.4, (2, studies, photographs, 1))
    metrics = opinions + shared + random.normal(0, 0.4, (2, *opinions.shape))
    errors = []
    for _ in range(20):
        parts = np.split(random.permutation(photographs), [tested])
        new, x = (metrics[:, :, part].reshape(2, studies, -1) for part in parts)
        truth, y = (opinions[:, part].reshape(studies, -1) for part in parts)
        errors.append(np.sqrt(((method(x, y, new) - truth) ** 2).mean(axis=-1)))
    first, second = np.moveaxis(errors, 0, -1)

    def rate(lead):
        test = partial(stats.overlapping_splits_test, photographs=photographs, tested=tested)
        return np.mean([test(a + lead, b).p < 0.05 for a, b in zip(first, second, strict=True)])

    plain = (scipy.stats.ttest_rel(first, second, axis=1).pvalue < 0.05).mean()
    false_alarms = rate(0)
    print(f"False alarms: {false_alarms:.1%}, and {plain:.1%} with a plain t-test.")
    assert false_alarms <= 0.05 and plain > 0.3
    assert rate(0.6) > 0.8


def test_the_test_over_splits_by_hand():
    # The differences have mean 2 and variance 1.
    error, student = np.sqrt(2 * (1 / 3 + 2 / 8)), scipy.stats.t(1 / (1 / 2 + 1 / 9))
    found = stats.overlapping_splits_test([1, 2, 3], [0, 0, 0], photographs=10, tested=2)
    assert found == pytest.approx([2, *(2 + error * student.ppf([0.025, 0.975])), 2 * student.sf(2 / error)])
    assert stats.overlapping_splits_test([1, 2], [1, 2], photographs=10, tested=2).p == 1


@pytest.mark.parametrize("unit", [1, -1000])
def test_the_simpler_curves_are_least_squares_fits(unit):
    def logistic(x, top, bottom, centre, width):
        return bottom + (top - bottom) / (1 + np.exp(-(x - centre) / width))

    y = logistic(FINE, 90, 10, 3.3, 0.5) + 5 * (ROUGH - OPINIONS)
    expected = logistic(FINE, *curve_fit(logistic, FINE, y, (90, 10, 3, 1))[0])
    assert stats.fit_logistic(unit * FINE, y, "four-parameter")(unit * FINE) == pytest.approx(
        expected, abs=1e-2
    )
    assert stats.evaluate(unit * FINE, y, "linear").pcc == pytest.approx(np.corrcoef(FINE, y)[0, 1])

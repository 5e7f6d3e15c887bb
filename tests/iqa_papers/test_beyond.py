import notebook_cells
import numpy as np
import pandas as pd
import pytest

from iqa_core import IqaError, stats
from iqa_papers import beyond
from iqa_papers.beyond import Contest
from iqa_papers.beyond_figures import COSTS, milliseconds
from iqa_papers.fused_training import MEMBERS

NOTEBOOK = notebook_cells.functions("beyond")
NOTEBOOK["contest"] = Contest({"best": NOTEBOOK["best_single"]})


@pytest.fixture
def rows():
    """Two benchmarks on their own opinion scales. They share four photographs, and `b` is the milder."""
    rng = np.random.default_rng(0)
    truth = np.tile(rng.normal(size=100), 2) + np.repeat([0, 2], 100)
    return pd.DataFrame(
        {
            "benchmark": np.repeat(["a", "b"], 100),
            "photograph": np.r_[np.arange(100) // 10, 6 + np.arange(100) // 10],
            "quality": np.r_[truth[:100], 20 * truth[100:] - 90],
            "error": 10 - truth,
            "noisy": truth + rng.normal(size=200),
        }
    )


def best_single(rows):
    return NOTEBOOK["contest"].fit(rows, ["noisy", "error"])


def test_the_best_single_metric_is_found_and_turned_the_right_way(rows):
    models = best_single(rows)
    assert models["best"].metrics == ("error",)
    assert beyond.srcc_table(rows, beyond.predictions(models, rows)).to_numpy() == pytest.approx(1)


def test_the_common_scale_restores_the_gap_between_benchmarks(rows):
    assert np.corrcoef(NOTEBOOK["common_scale"](rows, ["error"]), rows["error"])[0, 1] == pytest.approx(-1)


def test_opinion_predictions_keep_the_order_and_ignore_the_test_opinions(rows):
    held = rows["error"].rank(pct=True).sub(0.5).abs().gt(0.4) | (rows.index % 7 == 0)
    train, test = rows[~held], rows[held]
    model = best_single(train)["best"]
    train, test = (part[part["benchmark"] == "a"] for part in (train, test))
    predicted = NOTEBOOK["as_opinions"](model, train, test)
    assert (np.argsort(predicted) == np.argsort(test["quality"].to_numpy())).all()
    assert (predicted == NOTEBOOK["as_opinions"](model, train, test.assign(quality=0.0))).all()
    inside = test["error"].between(10, 10.5)
    assert inside.any() and predicted[inside] == pytest.approx(test["quality"][inside], abs=1e-4)


def test_a_fold_is_predicted_without_its_own_opinions(rows):
    fold = rows["photograph"].to_numpy() % 3
    plain, moved = (
        NOTEBOOK["cross_validate"](table, ["error"], fold, ["best"])[0]["best"]
        for table in (rows, rows.assign(quality=rows["quality"] + (fold == 0)))
    )
    assert plain[fold == 0].equals(moved[fold == 0]) and not np.allclose(plain[fold == 1], moved[fold == 1])


def test_a_benchmark_wholly_in_one_fold_is_named(rows):
    with pytest.raises(IqaError, match="photographs of a"):
        NOTEBOOK["cross_validate"](rows, ["error"], np.arange(200) // 100, ["best"])


def test_a_left_out_benchmark_takes_its_photographs_along(rows):
    assert set(NOTEBOOK["training_rows_for"](rows[100:], rows)["photograph"]) == set(range(6))
    same = rows.assign(photograph=rows.index % 10)
    assert NOTEBOOK["training_rows_for"](same[100:], same).equals(same[:100])


def test_an_entrant_that_cannot_be_fitted_is_reported(rows):
    contest = Contest(dict.fromkeys(["any", "picky"], NOTEBOOK["best_single"]), only={"picky": ["ssim"]})
    assert list(contest.fit(rows, ["noisy", "error"])) == ["any"]
    assert contest.failures == {"picky": "None of its metrics is present."}


def test_only_complete_columns_that_vary_are_usable(rows):
    rows = rows.assign(flat=1.0, gap=rows["noisy"].shift(), top=rows["noisy"].shift(fill_value=np.inf))
    assert beyond.usable(rows, ["flat", "gap", "top", "absent", "quality", "error"]) == ["top", "error"]


def test_intervals_are_the_plain_bootstraps(rows):
    found = beyond.intervals(rows, rows[["noisy", "error"]], resamples=40, seed=3)
    noisy, quality, photograph = rows[["noisy", "quality", "photograph"]][100:].to_numpy().T
    ends = stats.bootstrap_interval(
        lambda i: stats.srcc(noisy[i], quality[i]), photograph, resamples=40, seed=3
    )
    assert found.loc[("noisy", "b"), :].tolist() == pytest.approx([stats.srcc(noisy, quality), *ends])


def test_intervals_of_a_difference_are_paired(rows):
    alone = beyond.intervals(rows, rows[["noisy"]], resamples=40, seed=0)
    twin = beyond.intervals(rows, rows[["noisy"]], 2 * rows["noisy"], resamples=40, seed=0)
    assert (twin == 0).all(axis=None)
    lead = beyond.intervals(rows, -rows[["error"]], rows["noisy"], resamples=40, seed=0)
    assert lead["low"].to_numpy() == pytest.approx(1 - alone["high"].to_numpy())


def test_one_photograph_has_an_srcc_but_no_interval(rows):
    found = beyond.intervals(rows.assign(photograph=0), -rows[["error"]], resamples=40, seed=0)
    assert found["SRCC"].tolist() == pytest.approx([1, 1]) and found[["low", "high"]].isna().all(axis=None)


def test_costs_count_shared_work_once():
    stored = pd.read_csv(COSTS, index_col="metric")["milliseconds"]
    assert milliseconds(["fsim", "fsimc", "mad"]) == pytest.approx(stored["fsimc"] + stored["mad"])
    assert milliseconds(["fsim"]) == stored["fsim"]
    assert np.isfinite(milliseconds(MEMBERS["fused"])) and np.isnan(milliseconds(["ssim", "mine"]))

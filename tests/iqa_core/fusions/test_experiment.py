import numpy as np
import pandas as pd
import pytest
from sklearn.base import BaseEstimator
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GroupKFold, GroupShuffleSplit, KFold, cross_val_predict
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from iqa_core import IqaError, fusions, stats
from iqa_core.fusions import Folds, RandomSplits, held_out

MEMBERS = ["good", "error"]


def simulated(photographs=10, seed=0):
    random = np.random.default_rng(seed)
    truth = random.normal(size=10 * photographs)
    return pd.DataFrame(
        {
            "photograph": np.arange(truth.size) // 10,
            "subjective": truth,
            "good": truth + random.normal(0, 0.5, truth.size),
            "error": 10 - truth + random.normal(0, 0.5, truth.size),
            "noise": random.random(truth.size),
        }
    )


def two_benchmarks():
    """They share the photographs 6 to 9. `b` is the milder, and has a DMOS on another scale."""
    a, b = simulated(), simulated(seed=1)
    b = b.assign(photograph=b["photograph"] + 6, subjective=50 - 20 * b["subjective"])
    b = b.assign(good=b["good"] + 2, error=b["error"] - 2)
    parts = a.assign(benchmark="a", higher_is_better=True), b.assign(benchmark="b", higher_is_better=False)
    return pd.concat(parts, ignore_index=True)


TABLE, BOTH = simulated(), two_benchmarks()
LINE = {"line": LinearRegression()}


def test_the_predictions_are_those_of_scikit_learn():
    table = TABLE.set_axis([f"image {number}" for number in TABLE.index])
    rows = held_out(LINE, table, MEMBERS, GroupKFold(4)).set_index("row").loc[table.index]
    expected = cross_val_predict(
        LINE["line"], table[MEMBERS], table["subjective"], groups=table["photograph"], cv=GroupKFold(4)
    )
    assert rows["predicted"].to_numpy() == pytest.approx(expected)
    assert rows["subjective"].tolist() == table["subjective"].tolist()


@pytest.mark.filterwarnings("ignore:The groups parameter")
def test_a_memoriser_gains_nothing():
    table = simulated(photographs=60).assign(which=lambda table: table["photograph"])
    table["subjective"] = np.random.default_rng(0).normal(size=60)[table["photograph"]] + table["noise"] / 10
    memoriser = {"memoriser": KNeighborsRegressor(1)}
    fair = held_out(memoriser, table, ["which"], RandomSplits(20))
    leaky = held_out(memoriser, table, ["which"], KFold(3, shuffle=True, random_state=0), allow_seen=True)
    assert stats.judge(fair, "split")["srcc"].median() < 0.25 < 0.95 < stats.judge(leaky)["srcc"].item()


def test_noise_gets_about_nothing():
    methods = LINE | {"alone": "noise", "lasso": fusions.LassoFusion(folds=2), "best": fusions.BestMetric()}
    rows = held_out(methods, simulated(photographs=100), ["noise"], RandomSplits(5))
    assert stats.judge(rows, "split").groupby("method")["srcc"].median().abs().max() < 0.1


@pytest.mark.parametrize("mapping", [None, "ranks", "linear", "four-parameter"])
def test_nothing_is_learned_from_the_test_rows(mapping):
    test = BOTH["photograph"] % 3 == 0
    spoilt = BOTH.assign(subjective=BOTH["subjective"].mask(test, 0.0))
    spoilt.loc[0, MEMBERS] = 1e6, np.inf
    methods = LINE | {"best": fusions.BestMetric(), "alone": "error"}
    plain, other = (
        held_out(methods, table, MEMBERS, {"one": (~test, test)}, mapping=mapping).query("row > 0")
        for table in (BOTH, spoilt)
    )
    assert plain["predicted"].tolist() == pytest.approx(other["predicted"].tolist(), abs=1e-12)


def test_the_splitters_hold_out_what_they_say():
    def parts(splitter, table=TABLE):
        photographs = table["photograph"].to_numpy()
        splits = splitter.split(table, groups=photographs)
        return [(set(photographs[train]), set(photographs[test])) for train, test in splits]

    assert sorted(number for _, test in parts(Folds(3)) for number in test) == list(range(10))
    assert len(parts(Folds(50))) == 10
    assert parts(RandomSplits(4, seed=3)) == parts(GroupShuffleSplit(4, test_size=0.2, random_state=3))
    assert parts(fusions.TrainOnAFifth())[1] == ({2, 3}, {0, 1, 4, 5, 6, 7, 8, 9})
    assert parts(fusions.AcrossBenchmarks(), BOTH)[0] == (set(range(10)), set(range(10, 16)))
    assert parts(fusions.LeaveOneBenchmarkOut(), BOTH)[0] == (set(range(10, 16)), set(range(10)))


def test_a_prediction_follows_the_direction_of_each_benchmark():
    methods = LINE | {"column": "error", "function": lambda table: table["error"] - table["good"]}
    rows = held_out(methods, BOTH, MEMBERS, fusions.AcrossBenchmarks())
    assert stats.judge(rows, "split")["srcc"].min() > 0.8


def test_one_model_serves_benchmarks_on_different_scales():
    methods = LINE | {"lasso": make_pipeline(StandardScaler(), fusions.LassoFusion())}
    rows, models = held_out(methods, BOTH, MEMBERS, Folds(2), mapping="linear", return_models=True)
    errors = stats.judge(rows).groupby("benchmark")["rmse"].max()
    assert errors["a"] < 0.4 and errors["b"] < 20 * 0.4  # The best possible is a third of the spread.
    assert list(models["curves"][0]) == ["a", "b"] and not hasattr(LINE["line"], "coef_")
    # Without the shift between the benchmarks, the milder one would flatten the slopes to about a half.
    assert np.abs(models["regressor"][0].coef_).sum() > 0.75


def test_matching_ranks_keeps_the_order_beyond_the_training_range():
    test = TABLE["photograph"] > 0
    rows = held_out({"alone": "good"}, TABLE, [], {0: (~test, test)}, mapping="ranks")
    assert rows["predicted"].rank().tolist() == TABLE["good"][test].rank().tolist()


def test_an_infinite_score_counts_as_the_extreme_of_the_training_rows():
    table, test = TABLE.copy(), TABLE["photograph"] == 0
    table.loc[[0, 1, 50], "good"] = np.inf, -np.inf, np.inf
    rows = held_out(LINE | {"alone": "good"}, table, MEMBERS, {0: (~test, test)})
    seen = TABLE["good"][~test].drop(50)
    assert rows.query("method == 'alone'")["predicted"].tolist()[:2] == [seen.max(), seen.min()]


def test_the_result_is_seeded_and_the_same_on_two_workers():
    def run(**options):
        return held_out({"trees": ExtraTreesRegressor(3)}, TABLE, MEMBERS, Folds(2), **options)

    assert run().equals(run(workers=2)) and not run().equals(run(seed=1))


class Predicts(BaseEstimator):
    def __init__(self, what):
        self.what = what

    def fit(self, X, y):
        return self

    def predict(self, X):
        return self.what(X)


class Unclonable(Predicts):
    def __init__(self, what):
        self.what = [what]


def test_each_column_of_a_prediction_is_a_method():
    rows = held_out({"both": Predicts(lambda X: X)}, TABLE, {"both": MEMBERS}, Folds(2))
    assert np.sign(stats.judge(rows).set_index("method")["srcc"]).to_dict() == {
        "both good": 1,
        "both error": -1,
    }


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"method": Predicts(lambda X: 1 / 0)}, "mine, in split 0: it raised ZeroDivisionError"),
        ({"method": Predicts(lambda X: X["good"] * np.nan)}, "mine.*NaN or infinity for 20 of 20"),
        ({"method": Predicts(lambda X: [1.0])}, "mine.*one number for each"),
        ({"method": Unclonable(0)}, "mine cannot be cloned"),
        ({"method": LinearRegression}, "mine is a class"),
        ({"method": 3}, "mine is not a regressor"),
        ({"method": "absent"}, "table lacks: absent"),
        ({"members": ["subjective"]}, "cannot be a member"),
        ({"table": TABLE.assign(photograph=0)}, "at least 2 reference photographs, and the table has 1"),
        ({"table": TABLE.assign(good=TABLE["good"].shift())}, "missing: 1 of good"),
        ({"table": TABLE.assign(subjective=TABLE["good"].shift())}, "1 of 100 rows have no opinion"),
        ({"table": TABLE.drop(columns="photograph")}, "needs a column 'photograph'"),
        ({"splitter": KFold(3)}, "both trains and tests on 3"),
        ({"splitter": GroupKFold(11)}, "cannot split"),
        ({"splitter": fusions.AcrossBenchmarks()}, "at least 2 of them"),
    ],
)
@pytest.mark.filterwarnings("ignore:The groups parameter")
def test_bad_input_gets_one_clear_error(change, message):
    given = {"method": LINE["line"], "table": TABLE, "members": MEMBERS, "splitter": Folds()} | change
    with pytest.raises(IqaError, match=message):
        held_out({"mine": given.pop("method")}, **given)

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from linear_tables import linear_table

from iqa_core.fusions.genetic import ExhaustiveFusion, GeneticFusion
from iqa_core.fusions.lasso import ElasticNetFusion, LassoFusion
from iqa_core.fusions.least_squares import LeastSquaresFusion
from iqa_core.fusions.linear import LinearModel
from iqa_core.fusions.loading import load_model
from iqa_core.support.errors import IqaError

MODEL = LinearModel(metrics=("psnr", "mad"), coefficients=(4.0, -2.0), divisors=(50.0, 100.0), intercept=1.0)
VERSION_1 = {
    "format": "iqa-core model",
    "version": 1,
    "kind": "linear",
    "metrics": ["psnr", "mad"],
    "higher_is_better": True,
    "parameters": {"intercept": 1, "coefficients": [4, -2], "divisors": [50, 100], "capped": [], "beta": []},
}
every_fusion = pytest.mark.parametrize(
    "fusion",
    [
        LeastSquaresFusion(),
        LassoFusion(folds=3),
        LassoFusion(pairwise=False, folds=3),
        ElasticNetFusion(folds=3),
        GeneticFusion(3, generations=10, finalists=2),
        ExhaustiveFusion(7),
    ],
    ids=lambda fusion: type(fusion).__name__,
)


def test_infinity_counts_as_the_divisor_and_a_missing_score_gives_nan():
    table = pd.DataFrame({"mad": [50, 0, 0, 0, 0], "psnr": [25, 100, np.inf, -np.inf, np.nan]})
    np.testing.assert_array_equal(MODEL.predict(table), [2, 9, 5, np.nan, np.nan])
    np.testing.assert_array_equal(replace(MODEL, capped=("psnr",)).predict(table), [2, 5, 5, np.nan, np.nan])


def test_rescaling_takes_the_finite_maxima_of_a_table():
    table = pd.DataFrame({"mad": [5.0, 20.0, np.nan], "psnr": [30, np.inf, 40]})
    assert MODEL.rescaled(table).divisors == (40, 20)
    with pytest.raises(IqaError, match="lacks: psnr"):
        MODEL.rescaled(table[["mad"]])


def test_a_file_of_version_1_opens(tmp_path):
    (tmp_path / "model.json").write_text(json.dumps(VERSION_1))
    assert load_model(tmp_path / "model.json") == MODEL


@pytest.mark.parametrize(
    "damage",
    [
        {"coefficients": [4]},
        {"divisors": [50, 0]},
        {"intercept": "1"},
        {"beta": [1, 2]},
        {"divisors": None},
        {"capped": ["vif"]},
    ],
)
def test_a_damaged_file_is_refused(tmp_path, damage):
    (tmp_path / "model.json").write_text(
        json.dumps(VERSION_1 | {"parameters": VERSION_1["parameters"] | damage})
    )
    with pytest.raises(IqaError, match="not a usable model"):
        load_model(tmp_path / "model.json")


@every_fusion
def test_a_fit_is_saved_with_its_scaling_and_says_what_was_infinite(fusion, tmp_path):
    scores, opinions, groups = linear_table()
    scores.loc[scores["m1"].nlargest(2).index, "m1"] = np.inf
    fusion.fit(scores, opinions, groups).save(tmp_path / "model.json", higher_is_better=True)
    model = load_model(tmp_path / "model.json")
    assert "m1 was infinite in 2 rows" in model.note
    assert model.predict(scores[:1]) == pytest.approx(fusion.predict(scores)[:1], rel=1e-14)
    assert np.std(model.predict(scores) - opinions) < 0.07


@every_fusion
@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda x, y: (x.assign(m2=1.0), y), "'m2' is constant"),
        (lambda x, y: (x.assign(m2=x["m2"].mask(x.index < 3)), y), "'m2' is empty or -inf in 3 rows"),
        (lambda x, y: (x.assign(m2="good"), y), "'m2' must be numbers"),
        (lambda x, y: (x.rename(columns={"m2": "m1"}), y), "name of its own"),
        (lambda x, y: (x["m0"], y), "a column for each metric"),
        (lambda x, y: (x[:4], y[:4]), "at least"),
        (lambda x, y: (x, y[1:]), "but 239 subjective"),
        (lambda x, y: (x, y * 0), "constant"),
        (lambda x, y: (x, y * np.nan), "missing"),
    ],
)
def test_bad_tables_are_refused_with_the_cause(fusion, spoil, message):
    scores, opinions, groups = linear_table()
    with pytest.raises(IqaError, match=message):
        fusion.fit(*spoil(scores, opinions), groups)

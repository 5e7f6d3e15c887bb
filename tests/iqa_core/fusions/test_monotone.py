import json
import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from iqa_core.fusions.loading import load_model, shipped_model
from iqa_core.fusions.monotone import MonotoneModel, losses
from iqa_core.support.errors import IqaError

SMALL = MonotoneModel(
    metrics=("ssim", "psnr"),
    scales=("similarity", "decibels"),
    weights=(0.5, 2.0),
    knees=(0.1, 0.2),
    units=(0.05, 0.1),
    centre=(1.0, 0.5),
    whitening=((1.0, -0.5), (0.0, 2.0)),
    reach=3.0,
    hidden=((0.3, -0.7),),
    bias=(0.2,),
    output=(1.5,),
    bound=0.9,
)
FUSED = shipped_model("fused")
IDEALS = {"similarity": 1.0, "distance": 0.0, "decibels": math.inf, "information": 70.0}
RANGES = {"similarity": (-1, 1.3), "distance": (0, 400), "decibels": (-30, 200), "information": (0, 90)}
any_scores = st.tuples(*(st.floats(*RANGES[scale]) for scale in FUSED.scales)).map(
    lambda row: np.array([row])
)


def test_a_case_worked_by_hand():
    backbone = 0.5 * math.asinh(0.2 / 0.1) + 2 * math.asinh(0.1 / 0.2)
    first, second = math.asinh(0.2 / 0.05) - 1, math.asinh(0.1 / 0.1) - 0.5
    z = (first - 0.5 * second, 2 * second)
    c = 0.9 * math.tanh(1.5 * math.tanh(0.3 * z[0] - 0.7 * z[1] + 0.2)) / (1 + (math.hypot(*z) / 3) ** 4)
    expected = 1 / (1 + (backbone * math.exp(c)) ** 2)
    table = pd.DataFrame({"psnr": [20.0], "ssim": [0.8]})
    assert SMALL.predict(table) == pytest.approx([expected], rel=1e-12)
    assert replace(SMALL, inverted=True).predict(table) == pytest.approx([1 - expected], rel=1e-12)


@pytest.mark.parametrize("ifc", [0.0, 3.0, 81.4, math.inf, math.nan])
def test_ideal_scores_give_exactly_one_whatever_ifc_is(ifc):
    row = [ifc if scale == "information" else IDEALS[scale] for scale in FUSED.scales]
    assert FUSED.evaluate(np.array([row])).tolist() == [1.0]


@given(any_scores)
def test_the_score_stays_within_the_bound_of_its_backbone(scores):
    backbone = FUSED.backbone(losses(scores, FUSED.scales))
    worst, best = (1 / (1 + (backbone * math.exp(sign * FUSED.bound)) ** 2) for sign in (1, -1))
    assert 0 < worst <= FUSED.evaluate(scores) <= best <= 1


@given(any_scores, st.integers(0, len(FUSED.metrics) - 1), st.floats(0.001, 0.5))
def test_without_hidden_units_no_worse_score_can_help(scores, column, step):
    plain, worse = replace(FUSED, hidden=(), bias=(), output=()), scores.copy()
    worse[0, column] += step if FUSED.scales[column] == "distance" else -step
    assert plain.evaluate(worse) <= plain.evaluate(scores)


def test_the_correction_fades_far_from_the_training_scores():
    near, far = np.abs(SMALL.correction(np.array([[0.1, 0.1], [1e-9, 1e6]])))
    assert far < 1e-3 < 0.1 < near


def test_extreme_scores_are_finite_and_missing_ones_stay_missing():
    result = SMALL.evaluate(np.array([[-math.inf, 30], [0.9, -math.inf], [0.9, math.inf], [math.nan, 30]]))
    assert ((result[:3] > 0) & (result[:3] < 1)).all() and math.isnan(result[3])


def test_a_row_scores_the_same_alone_and_in_a_table():
    rows = np.random.default_rng(0).uniform(0.5, 1, (37, len(FUSED.metrics)))
    assert FUSED.evaluate(rows).tolist() == [FUSED.evaluate(row[None])[0] for row in rows]


@pytest.mark.parametrize(
    "model", [SMALL, FUSED, replace(SMALL, hidden=(), bias=(), output=(), inverted=True)]
)
def test_a_saved_model_comes_back_equal(model, tmp_path):
    model.save(tmp_path / "model.json")
    assert load_model(tmp_path / "model.json") == model


@pytest.mark.parametrize(
    ("field", "value", "message"),
    [
        ("weights", [1.0], "2 metrics"),
        ("weights", [-1.0, 1.0], "negative"),
        ("weights", ["1", 1.0], "numbers"),
        ("knees", [0.0, 1.0], "positive"),
        ("hidden", [[1.0]], "2 metrics"),
        ("bias", [], "1 hidden"),
        ("output", [1e300], "at most"),
        ("bound", 1e4, "bound"),
        ("scales", ["similarity", "decibel"], "Did you mean 'decibels'"),
        ("scales", ["similarity", "information"], "no fixed ideal"),
        ("inverted", "no", "true or false"),
    ],
)
def test_a_damaged_file_is_refused(field, value, message, tmp_path):
    SMALL.save(path := tmp_path / "model.json")
    record = json.loads(path.read_text())
    record["parameters"][field] = value
    path.write_text(json.dumps(record))
    with pytest.raises(IqaError, match=message):
        load_model(path)

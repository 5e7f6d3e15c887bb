import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from iqa_core.fusions.loading import load_model, shipped_model
from iqa_core.fusions.powers import PowerSumModel, ProductModel
from iqa_core.support.errors import IqaError

PRODUCT = ProductModel(metrics=("a", "b"), exponents=(0.5, -1))
SUM = PowerSumModel(metrics=("a", "b"), exponents=(0.5, -1), multipliers=(3, -2))
STAND_INS = {"for_zero": (0.25, 0.5), "for_infinity": (9.0, 4.0)}


def one(model, *scores):
    return model.evaluate(np.array([scores], float))[0]


def test_formulas_by_hand():
    assert one(PRODUCT, 9, 2) == pytest.approx(1.5)
    assert one(SUM, 9, 2) == pytest.approx(8)
    assert one(replace(SUM, gain=-2.0, offset=1.0), 9, 2) == pytest.approx(-15)


@pytest.mark.parametrize(
    ("scores", "product", "total"),
    [
        ((0, 2), 0, -1),
        ((-4, 2), 0, -1),
        ((4, 0), np.inf, -np.inf),
        ((4, np.inf), 0, 6),
        ((np.inf, 0), np.inf, np.nan),
        ((0, 0), np.nan, -np.inf),
        ((np.nan, 2), np.nan, np.nan),
    ],
)
def test_a_printed_model_gives_its_limit(scores, product, total):
    np.testing.assert_allclose([one(PRODUCT, *scores), one(SUM, *scores)], [product, total])


@pytest.mark.parametrize("printed", [PRODUCT, SUM])
def test_stand_ins_replace_only_what_has_no_power(printed):
    model = replace(printed, **STAND_INS)
    assert one(model, -np.inf, np.inf) == one(printed, 0.25, 4)
    assert one(model, np.inf, 0) == one(printed, 9, 0.5)
    assert one(model, 0.01, 100) == one(printed, 0.01, 100)
    assert one(replace(model, clip=True), 0.01, 100) == one(printed, 0.25, 4)
    assert one(replace(model, clip=True), 1, 2) == one(printed, 1, 2)


@given(st.lists(st.floats(-1e6, 0) | st.floats(1e-6, 1e6) | st.just(np.inf), min_size=2, max_size=2))
def test_with_stand_ins_every_score_has_a_finite_prediction(scores):
    assert np.isfinite([one(replace(model, **STAND_INS), *scores) for model in (PRODUCT, SUM)]).all()


def test_an_idle_member_cannot_spoil_a_score_unless_it_is_missing():
    assert one(replace(PRODUCT, exponents=(1, 0)), 3, 0) == pytest.approx(3)
    assert one(replace(SUM, multipliers=(1, 0)), 9, 0) == 3
    assert np.isnan(one(replace(SUM, multipliers=(1, 0)), 9, np.nan))


@pytest.mark.parametrize("model", [PRODUCT, replace(SUM, gain=-0.1, offset=2.0, clip=True, **STAND_INS)])
def test_a_saved_model_loads_unchanged(model, tmp_path):
    model.save(tmp_path / "model.json")
    assert load_model(tmp_path / "model.json") == model


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("exponents", [1.0]),
        ("exponents", ["1", "2"]),
        ("multipliers", [1.0, None]),
        ("for_zero", [0.0, 1.0]),
        ("for_infinity", [1.0]),
        ("gain", [1.0]),
        ("clip", "no"),
    ],
)
def test_a_damaged_file_is_refused(field, value, tmp_path):
    SUM.save(path := tmp_path / "model.json")
    record = json.loads(path.read_text())
    record["parameters"][field] = value
    path.write_text(json.dumps(record))
    with pytest.raises(IqaError, match=field):
        load_model(path)


def test_cqm_is_equation_5():
    table = pd.DataFrame({"r_svd": [0.2, 0.0], "vif": [0.5, 1.0], "ms_ssim_mux": [0.9, 1.0]})
    expected = [0.9**7 * 0.5**0.3 * 0.2**-0.15, np.inf]
    np.testing.assert_allclose(shipped_model("cqm").predict(table), expected)


def test_cisi_says_that_its_exponents_are_unconfirmed():
    model = shipped_model("cisi")
    assert one(model, 0.9, 0.5, 0.8) == pytest.approx(0.9**0.5 * 0.5**0.3 * 0.8**5)
    assert "unconfirmed" in model.note and model.fidelity == "reconstruction"


def test_table_7_runs_on_a_users_columns_and_names_those_it_lacks():
    model = shipped_model("cm_plus7")
    ones = pd.DataFrame(1.0, index=[0], columns=model.metrics)
    assert model.predict(ones)[0] == pytest.approx(3.2207, abs=1e-4)  # The sum of the printed multipliers.
    with pytest.raises(IqaError, match="psim, siqad and svqi"):
        model.predict(ones[["ifc", "gmsd", "vif", "fsim"]])

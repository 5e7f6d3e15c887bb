"""What holds for every newly fitted model."""

import json

import numpy as np
import pandas as pd
import pytest

import iqa_core
from iqa_core import fusions
from iqa_core.fusions import LinearModel

RANDOM = np.random.default_rng(0)
SCORES = pd.DataFrame({"psnr": RANDOM.uniform(20, 45, 40), "ssim": RANDOM.uniform(0.6, 0.99, 40)})
OPINIONS = SCORES["psnr"] / 10 + 2 * SCORES["ssim"] + RANDOM.normal(0, 0.05, 40)
NEAR_COPIES = pd.DataFrame({"psnr": [np.inf, 95.0], "ssim": [1.0, 0.999999]})
FUSIONS = [
    fusions.LassoFusion(pairwise=False),
    fusions.GeneticFusion(2, generations=2, finalists=0),
    fusions.ProductFusion(),
    fusions.PowerSumFusion(),
]


class OtherTable:
    """As much of a polars DataFrame as there is need of."""

    def __init__(self, table):
        self.columns, self._table = list(table), table

    def __getitem__(self, name):
        return self._table[name].tolist()

    def __array__(self, dtype=None, copy=None):
        return self._table.to_numpy(dtype)


@pytest.mark.parametrize("fusion", FUSIONS)
def test_a_huge_psnr_does_not_outscore_the_original(fusion, tmp_path):
    fusion.fit(SCORES, OPINIONS).save(tmp_path / "m.json", higher_is_better=True)
    original, touched = fusions.load_model(tmp_path / "m.json").predict(NEAR_COPIES)
    assert touched < original


def test_a_product_of_version_1_predicts_without_a_cap(tmp_path):
    path = tmp_path / "m.json"
    fusions.ProductFusion().fit(SCORES, OPINIONS).save(path, higher_is_better=True)
    record = json.loads(path.read_text())
    assert (record["version"], record["parameters"].pop("capped")) == (2, ["psnr"])
    path.write_text(json.dumps(record | {"version": 1}))
    model = fusions.load_model(path)
    expected = model.offset + model.gain * np.prod(NEAR_COPIES.to_numpy()[1] ** model.exponents)
    assert model.predict(NEAR_COPIES)[1] == pytest.approx(expected)


@pytest.mark.parametrize("fusion", FUSIONS)
def test_another_librarys_table_is_read_by_name(fusion):
    expected = fusion.fit(SCORES, OPINIONS).predict(SCORES)
    reordered = OtherTable(SCORES[["ssim", "psnr"]])
    fusion.fit(OtherTable(SCORES), OPINIONS)
    assert (
        fusion.predict(reordered).tolist() == fusion.model_.predict(reordered).tolist() == expected.tolist()
    )


def test_the_lasso_keeps_to_k_metrics():
    assert fusions.LassoFusion(pairwise=False, k=1).fit(SCORES, OPINIONS).model_.metrics == ("psnr",)


@pytest.mark.parametrize("sign", [1, -1])
def test_one_changed_pixel_never_outscores_the_original_but_a_wrong_sign_still_shows(sign):
    weights = {"intercept": 0, "coefficients": (sign, sign), "divisors": (40, 1), "capped": ("psnr",)}
    model = LinearModel(metrics=("psnr", "mae"), higher_is_better=sign > 0, name="m", **weights)
    original = np.full((16, 16), 100, np.uint8)
    touched = original.copy()
    touched[5, 5] += 1
    scores = [
        iqa_core.score(original, copy, model).popitem()[1] for copy in (original, touched, original + 16)
    ]
    assert scores == pytest.approx([sign, sign, sign * (24.0484 / 40 + 16)], abs=1e-5)

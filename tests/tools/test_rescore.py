from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import scipy.io
from click.testing import CliRunner

from iqa_bench import score_pairs
from iqa_bench.datasets import load, load_rebuilt, stored_scores
from iqa_core import METRICS
from iqa_core.support.errors import IqaError
from iqa_core.support.paths import DATA
from tools import rebuild, rescore

PSNR, GMSD = METRICS["psnr"], METRICS["gmsd"]


@pytest.mark.parametrize("name", rescore.SHIPPED)
def test_every_metric_is_stored_at_its_present_version(name):
    metrics = rescore.metrics_of(name)
    stored = stored_scores.read(name, [], metrics)
    assert [metric.id for metric in metrics if metric.id not in stored] == [], "run make scores"


@pytest.mark.parametrize(
    ("name", "row"), [("ivc", 101), ("a57", 53), ("tid2008_rebuilt", 490), ("demo_a", 2)]
)
def test_stored_rows_are_what_the_pixels_give(name, row, real_data):
    whole, metrics = rescore._rows(name), rescore.metrics_of(name)
    one = whole.subset(whole.table.index == row)
    stored = stored_scores.read(name, list(one.table["image"]), metrics)
    fresh = score_pairs(rescore._pairs(name, one), metrics, workers=1, cache=False, errors="raise")
    # The tolerance of the metrics' own reference values, since other processors round otherwise.
    assert fresh[stored.columns].iloc[0].to_dict() == pytest.approx(
        stored.iloc[0].to_dict(), rel=1e-6, abs=1e-6
    )


def test_a_users_own_detector_never_enters_the_stored_scores(tmp_path, monkeypatch):
    scipy.io.savemat(tmp_path / "iW.mat", {"iW": np.random.default_rng(0).normal(size=(8, 192))})
    monkeypatch.setenv("IQA_DATA", str(tmp_path))
    monkeypatch.setattr(stored_scores, "FOLDER", tmp_path / "scores")
    result = CliRunner().invoke(rescore.main, ["demo_multi"])
    assert result.exit_code == 1 and "Move iW.mat" in result.output
    assert not stored_scores.FOLDER.exists()


def test_only_stale_columns_are_computed_unless_afresh(real_data, tmp_path, monkeypatch):
    right = load("a57").table
    monkeypatch.setattr(stored_scores, "FOLDER", tmp_path)
    wrong = pd.DataFrame(-1.0, right.index, ["psnr", "gmsd"])
    rescore.write_scores("a57", right["image"], [replace(PSNR, version=0), GMSD], wrong)
    assert rescore.rescore("a57", [PSNR, GMSD], workers=1) == 1
    assert list(load("a57").table["psnr"]) == list(right["psnr"]) and set(load("a57").table["gmsd"]) == {-1}
    assert rescore.rescore("a57", [GMSD], workers=1, afresh=True) == 1
    np.testing.assert_allclose(load("a57").table["gmsd"], right["gmsd"], rtol=1e-6)


def test_offline_it_says_why_and_writes_nothing(own_cache, tmp_path, monkeypatch):
    monkeypatch.setenv("IQA_MIRROR", str(tmp_path))
    monkeypatch.setattr(stored_scores, "FOLDER", tmp_path / "scores")
    result = CliRunner().invoke(rescore.main, ["ivc", "live_rebuilt"])
    assert result.exit_code == 1 and result.output.count("IQA_MIRROR") == 2
    assert not stored_scores.FOLDER.exists()


def test_a_partial_copy_is_passed_over(real_data, samples, tmp_path, monkeypatch):
    monkeypatch.setenv("IQA_DATA", str(samples))
    monkeypatch.setattr(stored_scores, "FOLDER", tmp_path)
    monkeypatch.setattr(rescore, "SHIPPED", ())
    result = CliRunner().invoke(rescore.main)
    assert result.exit_code == 0 and result.output.count("is a partial copy") == 4
    assert list(tmp_path.iterdir()) == []


def test_each_recipe_gives_the_hash_and_the_archives_psnr(real_data):
    recipes = pd.read_csv(DATA / "recipes.csv").drop_duplicates("recipe")
    assert set(recipes["recipe"]) == set(rebuild.RECIPES)
    for name, column in (("tid2013", "psnr_rgb__tid"), ("live", "psnr")):
        images = recipes["image"][recipes["dataset"] == name]
        metric = column.removesuffix("__tid")
        ours = score_pairs(rebuild.rebuilt_pairs(name, images), [metric], workers=1, cache=False)[metric]
        np.testing.assert_allclose(
            ours, load_rebuilt(name).table.set_index("image")[column][images], atol=1e-4
        )


def test_a_rebuilt_image_with_other_pixels_is_refused(real_data, monkeypatch):
    monkeypatch.setitem(rebuild.RECIPES, "quantise", lambda x, step: step * np.floor(x / step))
    with pytest.raises(IqaError, match=r"i01_07_1\.bmp \(quantise\)"):
        rebuild.rebuilt_pairs("tid2013", ["i01_07_1.bmp"])

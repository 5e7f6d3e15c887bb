"""`iqa fit`: honest held-out figures, the survey of all methods, and what it says of the saved model."""

import json
from unittest import mock

import numpy as np
import pandas as pd
import PIL.Image
import pytest
from commands import iqa, iqa_json, refusal
from scipy.stats import spearmanr

from iqa_bench import datasets
from iqa_bench.fitting import advice
from iqa_bench.fitting.costs import COSTS, milliseconds
from iqa_bench.fitting.methods import METHODS, fusion_named
from iqa_core import METRICS
from iqa_core.fusions import LeastSquaresFusion, load_model


def study(references=10, seed=0, **errors):
    """A column for each of `errors`: the opinion score with noise of that size, between 0 and 1."""
    random = np.random.default_rng(seed)
    mos = random.uniform(1, 5, 12 * references)
    columns = {name: 0.5 + (mos - 3 + random.normal(0, sd, mos.size)) / 20 for name, sd in errors.items()}
    return pd.DataFrame({"reference": np.arange(mos.size) // 12, "mos": mos, **columns})


@pytest.fixture
def fit(tmp_path):
    def arguments(table, method, *more):
        table.to_csv(tmp_path / "scores.csv", index=False)
        return "fit", tmp_path / "scores.csv", "--method", method, "-o", tmp_path / "m.json", *more

    return arguments


@pytest.fixture
def survey(fit):
    """The rows by model, and the messages. `failures` stands in for the checks on pictures."""

    def run(table, *more, failures=lambda model: {}):
        with mock.patch.object(advice, "quick_failures", failures):
            result = iqa(*fit(table, "all", "--folds", 2, "-k", 2, "--format", "json", *more))
        assert result.exit_code == 0, result.output
        return pd.DataFrame(json.loads(result.stdout)).set_index("model"), result.stderr

    return run


@pytest.mark.parametrize("method", METHODS)
def test_noise_is_not_flattered_where_opinions_differ_by_reference(fit, method):
    random, reference = np.random.default_rng(1), np.repeat(range(5), 20)
    table = pd.DataFrame({"reference": reference, "aa": random.random(100), "bb": random.random(100)})
    table["mos"] = 3 + random.normal(0, 0.7, 5)[reference] + random.normal(0, 0.4, 100)
    held_out = iqa_json(*fit(table, method))["held out"]
    assert max(held_out["srcc"], held_out["krcc"], held_out["pcc"]) < 0.1


def test_the_survey_saves_the_cheapest_model_that_is_good_enough(survey, tmp_path):
    table = study(ssim=0.6, gsm=0.6, vif=3.0)
    rows, said = survey(table)
    assert set(rows["method"]) == {*METHODS, "single"}
    assert rows.at["vif alone", "srcc"] == pytest.approx(spearmanr(table["vif"], table["mos"])[0])
    single = rows[rows["method"] == "single"]["srcc"].max()
    assert rows["lead"].to_numpy() == pytest.approx(rows["srcc"] - single)
    assert ((rows["low"] < rows["srcc"]) & (rows["srcc"] < rows["high"])).all()
    (saved,) = rows[rows["saved"]].itertuples()
    assert saved.milliseconds == pytest.approx(milliseconds(["ssim"]) + milliseconds(["gsm"]))
    assert rows.loc[rows["milliseconds"] < saved.milliseconds, "clearly_worse"].all()
    assert load_model(tmp_path / "m.json").metrics == ("ssim", "gsm")
    assert "score = " in said and "No fusion" not in said
    assert PIL.Image.open(tmp_path / "m.png").width > 500
    assert survey(table)[0].equals(rows)  # A second run replaces its own figure.


def test_a_single_metric_is_saved_if_no_fusion_beats_it(survey, tmp_path):
    rows, said = survey(
        study(good=0.2, poor=4.0).assign(flat=1.0, minus=lambda table: -np.exp(table["poor"]))
    )
    assert list(rows.index[rows["saved"]]) == ["good alone"]
    assert rows["milliseconds"].isna().all()
    for part in ("No fusion", "fewest members", "flat (constant)", "without minus"):
        assert part in said
    assert load_model(tmp_path / "m.json").metrics == ("good",)


def test_a_survey_of_one_member_is_refused(fit):
    assert "-k must be at least 2" in refusal(*fit(study(aa=0.6, bb=0.6), "all", "-k", 1))


def test_few_references_give_no_intervals(survey):
    rows, said = survey(study(references=7, aa=0.6, bb=0.6))
    assert rows[["low", "high", "lead_low", "lead_high"]].isna().all(axis=None)
    assert rows["srcc"].idxmax() == rows["saved"].idxmax() and "7 references are too few" in said


def test_a_failing_choice_is_named_with_one_that_passes(survey):
    def failures(model):
        return {"ladder": "an example"} if len(model.metrics) == 1 else {}

    _, said = survey(study(ssim=0.2, vif=4.0), failures=failures)
    assert "fails the check `ladder`: an example" in said and "-k 2` fits it" in said


def test_a_model_that_prefers_damage_is_found_on_pictures(fit):
    table = study(psnr=0.3).assign(psnr=lambda table: 100 - 120 * table["psnr"])
    assert "fails the check `original`" in iqa(*fit(table, "lasso", "--higher-is-better")).stderr
    assert "`original`" not in iqa(*fit(table, "lasso", "--lower-is-better")).stderr


def test_the_figure_replaces_no_picture_of_the_users(fit, tmp_path):
    table, figure = study(aa=0.6, bb=0.6), tmp_path / "m.png"
    PIL.Image.new("L", (4, 4)).save(figure)
    assert "--plot" in refusal(*fit(table, "all"))
    assert PIL.Image.open(figure).size == (4, 4) and not (tmp_path / "m.json").exists()


@pytest.mark.parametrize("method", METHODS)
def test_the_printed_formula_is_the_model(method):
    table = study(aa=0.6, psnr=0.6)
    model = fusion_named(method, 2, k=2, quick=True).fit(
        table[["aa", "psnr"]], table["mos"], table["reference"]
    )
    names = {"aa": np.array([0.45, 0.55]), "psnr": np.array([0.9, 0.5])}
    expected = model.predict(pd.DataFrame(names))
    exec(advice.formula(model.model_).replace("^", "**"), {"min": np.minimum, "clip": np.clip}, names)
    assert names["score"] == pytest.approx(expected, abs=0.01)


def test_a_wide_search_shows_its_progress(fit, monkeypatch):
    monkeypatch.setattr("iqa_core.fusions.power_search._BATCH", 5)
    table = study(references=2, **{f"m{number}": 1.0 for number in range(6)})
    assert "21/21 steps" in iqa(*fit(table, "product")).stderr  # 3 fits, each of 15 pairs and 20 triples.


def test_a_fit_against_a_benchmark_records_it_and_reads_its_marker(fit, real_data, tmp_path):
    scores = datasets.load("tid2013").table
    assert scores["psnr"].max() == 100_000
    table = scores[["image"]].assign(mine=scores["psnr"])
    iqa_json(*fit(table, "lasso", "--against", "tid2013", "--columns", "mine", "--folds", 2))
    model = load_model(tmp_path / "m.json")
    assert model.trained_on == ("tid2013",) and model.divisors[0] < 100


def test_a_model_of_a_benchmarks_variant_has_a_caution(real_data, tmp_path):
    table = datasets.load("live").table
    for columns, cautioned in ((["rfsim", "vif"], True), (["vif"], False)):
        fusion = LeastSquaresFusion().fit(table[columns], table["subjective"])
        fusion.save(tmp_path / "m.json", higher_is_better=False)
        assert ("rfsim_2010" in load_model(tmp_path / "m.json").caution) == cautioned


def test_every_metric_has_a_cost_and_shared_work_counts_once():
    stored = pd.read_csv(COSTS, index_col="metric")["milliseconds"]
    assert set(stored.index) == set(METRICS) and (stored > 0).all()
    assert milliseconds(["fsim", "fsimc", "mad"]) == pytest.approx(stored["fsimc"] + stored["mad"])
    assert milliseconds(["fsim"]) == stored["fsim"] and np.isnan(milliseconds(["ssim", "mine"]))

"""What the releases offered still works, and what they stored still opens.

release_0_1/ comes from release 0.1, and each later folder has what its release added.
"""

import shutil
import sqlite3
import warnings
from contextlib import closing
from itertools import accumulate
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from commands import simulated_scores
from reference_pairs import pair_paths
from surface import surface

import iqa_core
from iqa_bench.datasets import stored_scores
from iqa_core import datasets, fusions
from iqa_papers.summary import write_summary

RELEASE = Path(__file__).with_name("release_0_1")
RELEASES = [RELEASE, RELEASE.with_name("release_0_2"), RELEASE.with_name("release_0_3")]
SURFACES = [set((folder / "surface.txt").read_text(encoding="utf-8").splitlines()) for folder in RELEASES]
PROMISED = set.union(*SURFACES)


def test_every_name_argument_flag_target_and_parameter_is_still_there():
    now = surface(Path(__file__).parents[1])
    assert sorted(line for line in PROMISED - now if not line.startswith("spelling ")) == []
    for promised in accumulate(SURFACES, set.union):  # An argument that is new since a release is optional.
        new = {line for line in now - promised if line.endswith(")") and line.partition("(")[0] in promised}
        assert sorted(line for line in new if f"{line} optional" not in now and "self" not in line) == []


@pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
def test_every_shipped_model_takes_the_columns_that_it_took_and_predicts_the_same(release):
    for name, columns, predicted in pd.read_csv(release / "models.csv").itertuples(index=False):
        table = pd.DataFrame([np.linspace(0.6, 0.9, len(columns.split()))], columns=columns.split())
        with warnings.catch_warnings(action="ignore", category=iqa_core.IqaWarning):
            assert fusions.shipped_model(name).predict(table) == pytest.approx([predicted], rel=1e-9), name


def test_cqm_reads_ms_ssim_with_a_note_but_prefers_the_papers_variant(tmp_path):
    table = pd.DataFrame({"ms_ssim": [0.5], "vif": 1.0, "r_svd": 1.0})
    fusions.shipped_model("cqm").save(tmp_path / "copy.json")
    for model in (fusions.shipped_model("cqm"), fusions.load_model(tmp_path / "copy.json")):
        with pytest.warns(iqa_core.IqaWarning, match="paper's variant is ms_ssim_mux"):
            assert model.predict(table) == pytest.approx([0.5**7])
        with warnings.catch_warnings(action="error"):
            assert model.predict(table.assign(ms_ssim_mux=0.9)) == pytest.approx([0.9**7])
        with pytest.raises(iqa_core.IqaError, match="lacks: ms_ssim_mux"):
            model.predict(table.drop(columns="ms_ssim"))


def test_every_spelling_means_the_same_metric():
    spellings = dict(line[9:].split(" is ") for line in PROMISED if line.startswith("spelling "))
    assert {name: iqa_core.METRICS[name].id for name in spellings} == spellings


@pytest.mark.parametrize(
    ("method", "predicted"),
    [("ga", 3.76901896), ("lasso-psd", 3.74178778), ("power-sum", 3.70527482), ("product", 3.70277482)],
)
def test_a_stored_model_predicts_what_it_did_and_scores_images(method, predicted):
    path = RELEASE / f"{method}.json"
    model = fusions.load_model(path)
    assert model.predict(simulated_scores())[0] == pytest.approx(predicted, abs=1e-8)
    scores = iqa_core.score(*pair_paths("p03"), [iqa_core.model_metric(path), *model.metrics])
    assert scores[method] == pytest.approx(model.predict(pd.DataFrame([scores]))[0])


@pytest.mark.parametrize(
    ("method", "predicted"),
    [
        ("ga", [2.70466831, 5.4989726]),
        ("lasso-psd", [2.71234696, 5.49534688]),
        ("power-sum", [2.68757392, 4.97709508]),
        ("product", [2.68597243, 6.22363273]),
    ],
)
def test_a_model_of_release_0_3_predicts_what_it_did_also_for_an_infinite_psnr(method, predicted):
    scores = pd.DataFrame({"ssim": [0.8, 1], "gmsd": [0.3, 0], "psnr": [30, np.inf]})
    model = fusions.load_model(RELEASES[2] / f"{method}.json")
    assert model.predict(scores) == pytest.approx(predicted, abs=1e-8)


def test_the_cache_of_release_0_3_serves_every_score(own_cache):
    own_cache.parent.mkdir()
    shutil.copy(RELEASES[2] / "scores.sqlite", own_cache)
    with closing(sqlite3.connect(own_cache)) as database, database:
        database.execute("UPDATE scores SET value = -7")  # So that a served score shows.
    metrics = ["psnr", "ssim", "ssvd", "psnr_y"]
    assert iqa_core.score_pairs([pair_paths("p03")], metrics, workers=1).loc[0, metrics].tolist() == [-7] * 4


def test_a_stored_cache_serves_what_is_still_right_but_no_old_ssvd_or_cqm(own_cache):
    own_cache.parent.mkdir()
    shutil.copy(RELEASE / "scores.sqlite", own_cache)
    with closing(sqlite3.connect(own_cache)) as database, database:
        database.execute("UPDATE scores SET value = -7")  # So that a served score shows.
    row = iqa_core.score_pairs([pair_paths("p03")], ["psnr", "ssim", "ssvd", "cqm"], workers=1).iloc[0]
    assert row[["psnr", "ssim"]].tolist() == [-7, -7]
    assert row[["ssvd", "cqm"]].to_dict() == iqa_core.score(*pair_paths("p03"), ["ssvd", "cqm"])


def test_stored_benchmark_scores_open_without_the_old_ssvd(monkeypatch):
    monkeypatch.setattr(stored_scores, "FOLDER", RELEASE)
    written = pd.read_csv(RELEASE / "a57.csv", skiprows=1, index_col="image")
    read = stored_scores.read("a57", list(written.index), [iqa_core.METRICS[name] for name in written])
    pd.testing.assert_frame_equal(read, written[["psnr", "ssim"]])


@pytest.mark.parametrize("name", ["psnr_y", "SSIM-Y"])
def test_a_program_may_still_register_a_name_that_was_free(name):
    iqa_core.register_metric(name, lambda x, y: 7, higher_is_better=True)
    assert iqa_core.score(*pair_paths("p03"), [name]) == {name: 7}


def test_a_stored_score_table_opens_whole():
    table = datasets.load_table(RELEASE / "table.csv").table
    written = pd.read_csv(RELEASE / "table.csv").rename(columns={"mos": "subjective"})
    columns = ["subjective", "psnr", "ssim", "ssvd", "cqm"]
    pd.testing.assert_frame_equal(table[columns], written[columns])


@pytest.mark.parametrize("release", [RELEASE, RELEASES[2]], ids=lambda folder: folder.name)
def test_stored_results_are_summarised_beside_new_ones(release, tmp_path):
    shutil.copytree(release / "cqm", tmp_path / "cqm")
    write_summary(tmp_path)
    assert pd.read_csv(tmp_path / "scorecard.csv")["subject"].value_counts().to_dict() == {
        "rival": 36,
        "own": 9,
    }

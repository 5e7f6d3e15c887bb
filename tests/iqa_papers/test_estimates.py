from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st

import iqa_core
from iqa_bench.datasets import distortions, load, stored_scores
from iqa_core import IqaError
from iqa_papers.oszust import estimates
from iqa_papers.oszust.estimates import ESTIMATED, PREDICTORS, estimate
from iqa_papers.oszust.scores import BENCHMARKS, FUSED
from tools import made_pairs
from tools.made_distortions import KINDS, distort

IDENTICAL = dict.fromkeys(PREDICTORS, 1.0) | {"mad": 0.0, "ifc": np.inf}


def test_the_stored_pairs_are_current_and_have_every_kind_for_every_reference():
    names = estimates.made_pairs().index.str.rsplit("/", n=1, expand=True)
    assert len(set(names)) == 42 * len(KINDS)
    assert set(names.get_level_values(1)) == set(KINDS)
    assert estimates.stored_metrics() == [iqa_core.METRICS[name] for name in (*PREDICTORS, *ESTIMATED)]


def test_a_users_own_detector_leaves_the_training_scores_usable(tmp_path, monkeypatch):
    scipy.io.savemat(tmp_path / "iW.mat", {"iW": np.random.default_rng(0).normal(size=(8, 192))})
    monkeypatch.setenv("IQA_DATA", str(tmp_path))
    assert iqa_core.METRICS["ifs"].fidelity == "authors"
    assert "ifs" in estimates.made_pairs.__wrapped__()


def test_stale_training_scores_are_refused_with_the_way_to_renew_them(tmp_path, monkeypatch):
    text = stored_scores.path_of("made_pairs").read_text()
    (tmp_path / "made_pairs.csv").write_text(text.replace('"mad": ', '"mad": 9', 1))
    monkeypatch.setattr(stored_scores, "FOLDER", tmp_path)
    with pytest.raises(IqaError, match=r"no current scores of mad\. `make estimates`"):
        estimates.made_pairs.__wrapped__()


def test_a_missing_predictor_is_named():
    with pytest.raises(IqaError, match="without mad"):
        estimate(pd.DataFrame([IDENTICAL]).drop(columns="mad"))


@pytest.mark.parametrize("kind", KINDS)
def test_a_distortion_is_seeded_and_grows_with_its_harshness(kind, photograph):
    mild, harsh, again = (distort(photograph, kind, level, np.random.default_rng(1)) for level in (0.2, 1, 1))
    assert (harsh.shape, harsh.dtype) == (photograph.shape, np.uint8)
    assert np.array_equal(harsh, again)
    assert 0 < np.abs(mild - photograph.astype(int)).mean() < np.abs(harsh - photograph.astype(int)).mean()


@pytest.fixture(scope="module")
def photograph():
    return distortions.photographs((256, 256))["astronaut"]


@pytest.mark.usefixtures("real_data")
class TestWithTheArchive:
    def test_the_tool_makes_the_pairs_whose_scores_are_stored(self):
        of_first_reference = next(made_pairs.made_pairs(made_pairs.references()))
        name, pair = of_first_reference.popitem()  # Its random numbers come after those of every other kind.
        stored = estimates.made_pairs().loc[name, ["ssim", "ifs"]].to_dict()
        assert iqa_core.score(*pair, ["ssim", "ifs"]) == pytest.approx(stored, abs=1e-4)

    @pytest.mark.parametrize("name", BENCHMARKS)
    def test_every_archived_row_gets_an_estimate(self, name):
        table = load(name).table
        found = estimate(table)
        assert list(found) == ["ifs", "sff"]
        assert ((found > 0) & (found <= 1)).all(axis=None)

    def test_identical_images_come_out_near_one(self):
        assert estimate(pd.DataFrame([IDENTICAL])).min(axis=None) > 0.995

    @given(st.floats(-1, 1.001), st.floats(0, 1000), st.floats(0, 3), st.floats(0, np.inf))
    def test_any_scores_give_estimates_in_range(self, similarity, mad, vif, ifc):
        row = dict.fromkeys(PREDICTORS, similarity) | {"mad": mad, "vif": vif, "ifc": ifc}
        found = estimate(pd.DataFrame([row]))
        assert ((found >= 0) & (found <= 1)).all(axis=None)

    def test_a_row_depends_on_its_own_predictors_alone(self):
        table = load("csiq").table.head(4)
        odd = table.assign(subjective=0, ifs=0.5, mad=table["mad"].mask(table.index == 1)).set_axis([*"abba"])
        found = estimate(odd)
        assert list(found.index) == [*"abba"]
        assert found.iloc[1].isna().all()
        np.testing.assert_allclose(found.iloc[[0, 2, 3]], estimate(table).iloc[[0, 2, 3]], rtol=1e-12)
        assert estimate(table.head(0)).empty

    def test_unseen_estimates_come_with_all_the_true_columns(self):
        unseen = estimates.unseen_estimates()
        assert list(unseen) == ["ivc", "a57", "tid2013", "tid2008", "live"]
        for benchmark, found in unseen.values():
            assert set(FUSED) <= set(benchmark.metrics)
            assert found.index.equals(benchmark.table.index)

    def test_no_photograph_is_estimated_by_a_regression_that_saw_it(self, monkeypatch):
        def seen(rows, left_out):
            trained_on = set(estimates._training()["photograph"]) - left_out
            return rows["photograph"].isin(trained_on)

        monkeypatch.setattr(estimates, "_predict", seen)
        for _, found in estimates.unseen_estimates.__wrapped__().values():
            assert not found.any()

    @pytest.mark.parametrize("metric", ESTIMATED)
    def test_on_mixed_distortions_the_estimate_ranks_better_than_any_one_predictor(self, metric):
        for name in ("tid2013", "tid2008"):
            benchmark, found = estimates.unseen_estimates()[name]
            rivals = benchmark.table[list(PREDICTORS)].assign(estimate=found[metric])
            assert rivals.corrwith(benchmark.table[metric], method="spearman").abs().idxmax() == "estimate"

    def test_the_manual_gives_the_present_errors(self):
        lines = (Path(__file__).parents[2] / "docs" / "estimates.md").read_text(encoding="utf-8").splitlines()
        for name, row in estimates.errors().iterrows():
            line = next(line for line in lines if line.startswith(f"| {name} "))
            assert [float(cell) for cell in line.split("|")[2:-1]] == pytest.approx(list(row), abs=2e-4)

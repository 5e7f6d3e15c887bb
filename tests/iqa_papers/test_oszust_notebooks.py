"""The notebooks `lasso_psd` and `ga_rsim`, run whole on small benchmarks that stand in for the real ones."""

import json
import zlib
from contextlib import contextmanager
from types import SimpleNamespace

import notebook_cells
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot as plt
from matplotlib.figure import Figure
from small_benchmarks import small_benchmark

from iqa_bench import datasets
from iqa_bench.report.claims import UNTESTED
from iqa_core import fusions, stats
from iqa_core.stats import predictions
from iqa_papers.oszust import figures
from iqa_papers.oszust.cells import literature, scorecard_cells
from iqa_papers.oszust.scores import BENCHMARKS, FUSED, tidy
from iqa_papers.oszust.tables import with_means
from iqa_papers.scorecard import Scorecard
from iqa_papers.study import PaperStudy

EDITS = {
    "lasso_psd": ("- penalty", "- 30 * penalty"),
    "ga_rsim": ("ranked[:2], children", "ranked[-2:], 0 * children"),
}
SWAPS = {"lasso_psd": "regressor = Lasso()", "ga_rsim": "regressor = LinearRegression()"}
TREE = "from sklearn.tree import DecisionTreeRegressor\nregressor = DecisionTreeRegressor(max_depth=3)"
OURS = {"lasso_psd": ["table_2", "same_photographs", "held_out_gains"], "ga_rsim": ["refits", "significance"]}
PRINTED = {
    "lasso_psd": ["table_3", "table_4", "table_5"],
    "ga_rsim": ["table_3", "table_4", "table_5", "table_6"],
}


@pytest.fixture(scope="module")
def cells():
    """The functions of `lasso_psd`."""
    study = SimpleNamespace(mapping="monotone")
    return notebook_cells.functions(
        "lasso_psd", study=study, test=["benchmark", "index"], resamples=200, seed=0
    )


def use_straight_lines(patch):
    """In place of the logistic, whose hundreds of fits would take most of the time."""
    fit = stats.fit_logistic
    for module in (stats, predictions):
        patch.setattr(module, "fit_logistic", lambda x, y, _: fit(x, y, "linear"))


@contextmanager
def small_world():
    """Every benchmark is small and has all its metrics, as after `make full`. No figure is drawn."""
    with pytest.MonkeyPatch.context() as patch:
        use_straight_lines(patch)
        patch.setattr(datasets, "archive_available", lambda *_: True)
        patch.setattr(datasets, "load", lambda key: small_benchmark(key, zlib.crc32(key.encode())))
        patch.setattr(PaperStudy, "figure", lambda *_: plt.close("all"))
        for layout in ("scatter_plots", "verdict_grids"):
            patch.setattr(figures, layout, lambda *_, **__: Figure())
        yield


def record(run):
    return json.loads((run["study"].folder / "run.json").read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def users_table(tmp_path_factory):
    path = tmp_path_factory.mktemp("user") / "own.csv"
    table = small_benchmark("own", metrics=["mad", "vif", "ssim"]).table
    table.rename(columns={"ssim": "mine", "subjective": "mos"}).to_csv(path, index=False)
    return str(path)


@pytest.fixture(scope="module", params=list(EDITS))
def default(request, tmp_path_factory):
    with small_world():
        return notebook_cells.run(request.param, tmp_path_factory.mktemp("default"), source="real")


def test_every_claim_has_its_printed_reading_and_the_default_run_passes_verdicts(default):
    claims = default["read"]("claims")
    if default["study"].paper == "lasso_psd":
        assert "30 of the 32" in claims.at[0, "printed_found"]
        assert "5.2% from CSIQ, 11.7% from LIVE" in claims.at[0, "printed_found"]
    else:
        assert claims.at[0, "printed_verdict"] == "holds in part (10 of 12)"
        assert "0.9424 against 0.9412" in claims.at[2, "printed_found"]
    assert UNTESTED not in {*claims["printed_verdict"], *claims["verdict"], *claims["fair_verdict"][:2]}
    assert not {"estimated", "needs-data"} & set(default["read"]("cells").query("table < 5")["status"])


def test_the_refits_find_the_two_metrics_that_make_up_the_opinion(default):
    equations = default["read"]("equations").set_index("model")["equation"]
    for equation in equations.filter(regex=r"(_k2|_psd_a) \(refit\)"):
        assert "MAD" in equation and "VIF" in equation


def test_cells_run_twice_and_a_users_table_leave_the_papers_results_alone(default, users_table, tmp_path):
    paper = default["study"].paper
    with small_world():
        again = notebook_cells.run(paper, tmp_path, twice=True, source="real", user_data=users_table)
    first, second = (
        {p.name: p.read_bytes() for p in r["study"].folder.glob("*.csv")} for r in (default, again)
    )
    lists_yours = {"inventory", "table_1", "equations", "refitted_models", "selection_counts"}
    lists_yours |= {"significance", "contributions"}
    assert {name.removesuffix(".csv") for name in first if first[name] != second[name]} <= lists_yours
    assert all(name.endswith("_user.csv") for name in second.keys() - first.keys())
    assert "rSIM-U" in second["table_3_user.csv"].decode()
    assert record(again)["findings"] == record(default)["findings"]


def test_an_edited_method_changes_our_tables_but_no_printed_model_and_passes_no_verdict(default, tmp_path):
    paper = default["study"].paper
    with small_world():
        edited = notebook_cells.run(paper, tmp_path, edit=EDITS[paper], source="real")
    for table in OURS[paper]:
        assert not edited["read"](table).equals(default["read"](table)), table
    for table in PRINTED[paper]:
        assert edited["read"](table).equals(default["read"](table)), table
    claims = pd.DataFrame(record(edited)["claims"])
    assert {*claims["verdict"], *claims["fair_verdict"]} == {UNTESTED}
    assert set(claims["cause"]) == {"a method cell is edited"}


@pytest.mark.parametrize(
    ("paper", "parameters"),
    [("lasso_psd", {"rule": "min"}), ("ga_rsim", {"population": 10, "generations": 3})],
)
def test_any_regressor_runs_on_a_users_table_under_strict(
    paper, parameters, users_table, tmp_path, monkeypatch
):
    use_straight_lines(monkeypatch)
    parameters |= {"source": "user", "user_data": users_table, "protocol": "strict", "resamples": 50}
    run = notebook_cells.run(paper, tmp_path, edit=(SWAPS[paper], TREE), seed=3, **parameters)
    assert set(run["read"]("equations")["equation"].tail(2)) == {"no weights"}
    assert set(run["read"]("claims")["verdict"]) == {UNTESTED}
    assert (run["study"].folder / "main.png").is_file()
    first_fifth = run["table"]["photograph"].unique()[:3]
    assert set(run["predictions"]["photograph"]) == set(run["table"]["photograph"]) - set(first_fifth)


def test_the_unseen_photographs_are_those_of_no_training_row(default):
    photographs = default["table"].groupby("benchmark")["photograph"].unique()
    if default["study"].paper == "lasso_psd":
        assert len(default["photographs_in"]("LIVE", default["by_rows"], "a")) == 15
        assert list(default["photographs_in"]("LIVE", default["by_photographs"], "a")) == [
            *photographs["LIVE"][:3]
        ]
    else:
        assert set(default["unseen_by"]("rSIM1_k2", ["MAD"])["benchmark"]) == {"CSIQ", "LIVE"}


def test_a_lead_inside_the_margin_decides_nothing(default, monkeypatch):
    assert [default["beyond"](lead, 1) for lead in (2, 0.5, np.nan, -2)] == [True, None, None, False]
    lasso = default["study"].paper == "lasso_psd"
    decide = default["wins_enough" if lasso else "keeps_up"]
    arguments = ("lrSIM3_psd_a", ["PSNR"], 0) if lasso else ("rSIM3_k2",)
    monkeypatch.setitem(decide.__globals__, "margin", lambda *_: 0)
    assert decide(*arguments)
    monkeypatch.setitem(decide.__globals__, "margin", lambda *_: 900)
    assert decide(*arguments) is not True


class TestTheLassosFunctions:
    def test_the_lasso_by_hand_is_the_librarys(self, cells):
        table = small_benchmark("live").table
        scores, opinions = table[list(FUSED[:8])] / table[list(FUSED[:8])].max(), table["subjective"]
        library = fusions.LassoFusion().fit(scores, opinions, table["reference"])
        x, y = (stats.pairwise_differences(values, table["reference"]) for values in (scores, opinions))
        by_hand = cells["lasso"](x, y, library.penalty_, np.zeros(8))
        np.testing.assert_allclose(by_hand, library.path_.loc[library.penalty_], atol=1e-6)

    def test_the_f_test_on_sums_is_the_librarys(self, cells):
        errors = np.random.default_rng(0).normal(size=100)
        for ratio in (0.8, 0.9, 1.15, 1.2):
            ours = cells["f_test"](np.sum(errors**2), np.sum((ratio * errors) ** 2), 100)
            assert ours == stats.f_test(errors, ratio * errors)

    def test_false_alarms_are_as_promised_only_for_independent_errors(self, cells):
        rng = np.random.default_rng(0)
        sums = rng.chisquare(10, (2, 400))
        assert cells["false_alarms"](*sums, 4000, rng) == pytest.approx(10, abs=4)
        assert cells["false_alarms"](*sums, 400_000, rng) > 80  # Each error counted a hundred times

    def test_the_interval_holds_a_known_gain(self, cells):
        rng = np.random.default_rng(0)
        index = pd.MultiIndex.from_product([["A"], ["RMSE", "RMSE_PSD"], range(30)])
        index = index.set_names(["benchmark", "index", "photograph"])
        ours, rivals = (pd.Series(size**2 * rng.chisquare(50, 60), index) for size in (0.8, 1))
        gain = cells["gain"](ours, rivals)
        assert 15 < gain["low"] < 20 < gain["high"] < 25

    def test_no_curve_rescues_a_score_that_runs_backwards(self, cells):
        opinions = pd.Series(np.arange(10.0))
        for scores in (-opinions, 0 * opinions):
            assert set(cells["fit_curve"](scores, opinions)(scores)) == {4.5}


@pytest.mark.filterwarnings("ignore::iqa_core.support.errors.NoImagesWarning")
def test_the_printed_cells_of_single_metrics_and_a_short_fusion(real_data):
    study = SimpleNamespace(paper="ga_rsim", real=True, protocol="published", mapping="published")
    cells = notebook_cells.functions("ga_rsim", study=study)
    table, about, _ = tidy({key: datasets.load(key) for key in BENCHMARKS}, FUSED, keep_marker=True)
    parts = [cells["run_metrics"](["vsi", "ms_ssim", "psnr"], rows) for _, rows in table.groupby("benchmark")]
    parts.append(cells["run_printed"](fusions.shipped_model("rSIM4_k3"), cells["divided_by_maxima"](table)))
    keys = ["benchmark", "method"]
    mapped = pd.concat(cells["after_curve"](rows) for _, rows in pd.concat(parts).groupby(keys))
    results = stats.judge(pd.concat(parts)).set_index(keys)[["srcc", "krcc"]]
    results = results.join(stats.judge(mapped).set_index(keys)[["pcc", "rmse"]]).rename(columns=str.upper)
    results = with_means(results, dict(zip(about.index, [3000, 1700, 886, 799], strict=True)))
    table_6 = literature(study, table, results.query("method == 'rSIM4_k3'")[["SRCC"]])
    card = Scorecard("ga_rsim")
    card.fill(scorecard_cells("ga_rsim", about, dict.fromkeys([2, 3, 4, 5], results) | {6: table_6}))
    for number, count in {3: 6, 4: 72, 6: 10}.items():
        assert card.compare(number)["status"].tolist() == ["match"] * count

"""All opinion scores here are simulated, but for the one test on the published scores."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from okarma_runs import run_on, run_twice_on, verdicts_of

from iqa_bench import datasets
from iqa_bench.datasets import Benchmark
from iqa_bench.report.claims import UNTESTED
from iqa_core import IqaError
from iqa_core.fusions import shipped_model
from iqa_papers import multi_distortion as paper
from iqa_papers.multi_distortion_cells import cells

KEY = ["table", "dataset", "metric", "index"]
QUICK = {"metrics": ",".join(paper.DEMO_CANDIDATES), "largest": 2, "folds": 2, "resamples": 20}
SMALL = QUICK | {"metrics": "ifc,mcsd,vif"}


def simulated(key, rows=60, columns=paper.CANDIDATES):
    """Opinion is IFC² / MCSD, and every other column is unrelated to it."""
    random = np.random.default_rng(len(key))
    table = pd.DataFrame(random.uniform(0.5, 1, (rows, len(columns))), columns=columns)
    table["subjective"] = table.ifc**2 / table.mcsd
    table = table.assign(reference=np.arange(rows) % 10, multiply=table.index >= 9)
    return Benchmark(key, paper.DATABASES.get(key, key), table, True, dict.fromkeys(columns, "pixels"))


def loaded(data, metrics="", largest=7, protocol="published"):
    study = SimpleNamespace(source="real", protocol=protocol, inventory=lambda *_: None)
    study.benchmarks = lambda *_, **__: data
    return paper.load(study, metrics, largest)


#: Two databases with few metrics, of which the second has a DMOS.
FEW = {key: simulated(key, 40, ["ifc", "mcsd", "vif"]) for key in ("mdid", "mdivl")}
FEW["mdivl"] = replace(
    FEW["mdivl"], table=FEW["mdivl"].table.eval("subjective = 100 - 9 * subjective"), higher_is_better=False
)


@pytest.fixture(scope="module")
def full_run(tmp_path_factory):
    """With scores of every metric on all four databases."""
    data = {key: simulated(key, rows=40 + 10 * n) for n, key in enumerate(paper.DATABASES)}
    return run_on(data, "multi_distortion", tmp_path_factory.mktemp("run"), as_default=True, **QUICK)


@pytest.fixture(scope="module")
def small_run(tmp_path_factory):
    return run_twice_on(FEW, "multi_distortion", tmp_path_factory.mktemp("run"), as_default=True, **SMALL)


def test_with_all_four_databases_no_cell_waits_and_members_are_the_printed_ones(full_run):
    card = full_run["read"]("cells").set_index(KEY).sort_index()
    assert len(card) == 774 and "needs-data" not in set(card["status"])
    assert card.query("status == 'undefined'")["reason"].str.contains("No usable definition").all()
    value = card["reproduced"].xs("PCC_raw", level="index")
    planted = [(2, "MDID", "CM2_MDID"), (5, "MDIVL", "CM2_MDID"), (6, "Weighted", "CM2")]
    assert value[planted].tolist() == pytest.approx([1, 1, 1], abs=1e-5)
    assert value[3, "LIVEMD", "CM+2_LIVEMD"] < 0.7  # IW-PSNR and GSS, though a better pair exists.
    assert value[4, "MDID", "CM7_best"] == value[2, "MDID", "CM7_MDID"]
    weighted = full_run["read"]("table_1").query("metric == 'VIF'")["raw PCC"].iloc[-1]
    assert value[1, "Weighted", "VIF"] == pytest.approx(weighted, abs=5e-5)
    assert "erratum M2" in card.at[(1, "Weighted", "IW-PSNR", "PCC_raw"), "reason"]
    assert "erratum M3" in card.at[(5, "MDIVL", "CM5_MDID", "KRCC"), "reason"]


def test_a_planted_product_is_found_and_decides_the_claims(full_run):
    read = full_run["read"]
    for table in ("table_2", "table_3", "table_4", "table_5"):
        assert list(read(table).iloc[:, 0].unique()) == list(paper.DATABASES.values())
        assert read(table).notna().all(axis=None)
    assert read("table_6").set_index("model").at["CM2 (refit)", "members"] == "IFC, MCSD"
    held_out = read("held_out").query("family == 'CM' and members == 2")["raw PCC"]
    assert held_out.tolist() == pytest.approx([1] * 8, abs=1e-4)
    # Combining helps, also in one model for all. But no sum beats the true product, which travels well.
    assert verdicts_of(full_run) == [["holds"] * 2] * 2 + [["does not hold"] * 2] * 2


def test_the_printed_reading_counts_as_the_papers_tables_do(small_run):
    claims = small_run["read"]("claims")
    assert claims["printed_verdict"].tolist() == ["holds"] * 4
    expected = ["+0.101 on LIVEMD", "+0.052", "-0.0006 on MDID", "61 of 66"]
    assert all(figure in found for figure, found in zip(expected, claims["printed_found"], strict=True))


def test_a_small_pool_gives_figures_and_no_verdict_even_if_it_wins(small_run):
    assert small_run["read"]("gains")["low"].gt(0).all()
    assert verdicts_of(small_run) == [[UNTESTED] * 2] * 4


def test_the_fair_test_can_pass_fail_or_stay_open(full_run):
    bounds = {"LIVEMD": (0.01, 0.1), "MDID": (-0.01, 0.01), "MDIVL": (-0.01, 0.1), "MDID13": (np.nan, np.nan)}
    outcomes = full_run["clear"](pd.DataFrame(bounds, ["low", "high"]).T, 0.02)
    assert outcomes.dropna().to_dict() == {"LIVEMD": True, "MDID": False}


def test_the_search_by_hand_finds_the_planted_members_and_the_librarys_correlation(small_run):
    grown = pd.DataFrame(small_run["grown"]).T
    assert grown.index[1] == "p r t"
    np.testing.assert_allclose(grown["by hand"], grown["library"], atol=5e-4)


def test_every_cell_can_be_run_again(small_run):
    assert small_run["files"][::2] == small_run["files"][1::2] and "run.json" in small_run["files"][-1]


def test_another_criterion_reaches_our_tables_and_not_the_printed_models(small_run, tmp_path):
    edit = ("np.corrcoef(values, opinion)", "np.corrcoef(values**3, opinion)")
    edited = run_on(FEW, "multi_distortion", tmp_path, as_default=True, edit=edit, **SMALL)
    for name in ("table_2", "table_3", "table_4", "table_5", "table_6", "table_7", "gains", "held_out"):
        assert not edited["read"](name).equals(small_run["read"](name)), name
    for name in ("table_1", "idle_members", "rsim_scaling"):
        assert edited["read"](name).equals(small_run["read"](name)), name
    assert edited["read"]("claims")["printed_found"].equals(small_run["read"]("claims")["printed_found"])
    assert {claim["cause"] for claim in edited["study"]._claims.values()} == {"a method cell is edited"}


def test_any_regressor_runs_under_strict_beside_a_small_table_of_the_users(tmp_path):
    rows = simulated("x", 30, ["ifc", "mcsd", "psim", "gmsd", "siqad", "svqi", "vif", "fsim"]).table
    rows.drop(columns="multiply").eval("reference = reference % 3").to_csv(
        tmp_path / "class.csv", index=False
    )
    edit = ("return Combination(family, start, databases)", "return fusions.LeastSquaresFusion()")
    options = SMALL | {"protocol": "strict", "seed": 1, "user_data": str(tmp_path / "class.csv")}
    run = run_on(FEW, "multi_distortion", tmp_path / "out", edit=edit, **options)
    pairs = run["read"]("table_2").query("model == 'CM2 (refit)'").set_index("database")["raw PCC"]
    assert list(pairs.index) == ["MDID", "MDIVL", "class (yours)"]
    assert pairs.between(0.8, 0.995).all()  # A sum comes near the planted product, and does not reach it.
    assert run["read"]("table_5")["raw PCC"].gt(0.8).all()  # Also from a MOS to a DMOS.
    assert len(run["read"]("table_7_on_user_data")) == 1
    assert not run["read"]("claims").map(lambda text: "yours" in str(text)).any(axis=None)


def test_a_table_with_one_metric_and_no_photographs_runs_through(tmp_path):
    FEW["mdid"].table[["subjective", "vif"]].to_csv(tmp_path / "mine.csv", index=False)
    run = run_on(
        {}, "multi_distortion", tmp_path / "out", source="user", user_data=str(tmp_path / "mine.csv")
    )
    assert run["read"]("table_1")["metric"].tolist() == ["VIF"]


def test_a_model_that_runs_backwards_keeps_its_sign_and_databases_count_by_size(small_run):
    line = np.arange(1.0, 7)
    rows = pd.DataFrame({"benchmark": ["A"] * 3 + ["B"] * 6, "subjective": [1, 3, 2, *line]})
    rows = rows.assign(predicted=[1, 2, 3, *-line], method="m", photograph=0, row=rows.index)
    assert small_run["indices"](rows).at["m", "raw PCC"] == pytest.approx((3 * 0.5 - 6 * 1) / 9)


def test_pairs_of_equal_quality_use_no_image_twice(small_run):
    images = pd.DataFrame({"subjective": [50, 50.5, 51, 70, 50.2, 10, 60], "multiply": np.arange(7) < 4})
    sets = small_run["comparable_sets"](images)
    assert sets["single, same range"]["subjective"].tolist() == [50.2, 60]
    assert [sets[f"{kind}, paired"]["subjective"].tolist() for kind in ("mixtures", "single")] == [
        [50],
        [50.2],
    ]


def test_the_deviation_of_an_idle_term_is_that_of_its_first_order_form(small_run):
    by_hand = 1.5179e-7 * 7.0841e-4 * np.log(paper.scores_on_ivc()["vif"]).std()  # Table 7's a and w
    assert small_run["terms"].at["VIF", "deviation"] == pytest.approx(by_hand, rel=0.01)


def test_rsim_goes_through_its_rising_logistic_on_scores_scaled_by_their_maxima():
    model, table = shipped_model("rsim3"), (benchmark := simulated("mdid")).table
    members = table[list(model.metrics)]
    raw = model.intercept + (members / members.max()) @ np.array(model.coefficients)
    b1, b2, b3, b4, b5 = model.beta
    expected = b1 * (0.5 - 1 / (1 + np.exp(b2 * (raw - b3)))) + b4 * raw + b5
    np.testing.assert_allclose(loaded({"mdid": benchmark})["mdid"].table["rSIM3"], expected)
    assert all(min(shipped_model(f"rsim{n}").beta) > 0 for n in range(1, 5))


def test_a_missing_database_is_named():
    card = cells(loaded({"livemd": simulated("livemd", columns=["ifc", "mcsd"])}), refit=None).set_index(KEY)
    assert card.at[("5", "LIVEMD", "CM2_MDID", "SRCC"), "reason"] == "Needs the images of MDID."


def test_columns_with_no_power_are_left_out_and_a_users_own_come_in():
    found = simulated("user", columns=["ifc", "mcsd", "psim", "flat", "negative", "sparse"])
    table = found.table.assign(flat=1.0, negative=-found.table.ifc, sparse=found.table.ifc[:20])
    found = replace(found, table=table, sources=dict.fromkeys(found.metrics, "user"))
    (user,) = loaded({"user": found}, "mcsd,vif").values()
    assert paper.pool([user]) == ("IFC", "MCSD", "psim")
    assert paper.pool([user.subset(user.table.index < 15)]) == ()


def test_bad_parameters_stop_before_any_scoring():
    with pytest.raises(IqaError, match="Did you mean 'mcsd'"):
        loaded(None, "ifc, mscd")
    with pytest.raises(IqaError, match="largest"):
        loaded(None, largest=1)


def test_two_metrics_are_borrowed_only_where_they_must_be_and_the_mapped_unique_is_never_searched(real_data):
    data = list(loaded({key: datasets.load(key) for key in paper.DATABASES}).values())
    livemd = paper.pool(data[:1])
    assert len(livemd) == 7 and not {paper.MAPPED, "UNIQUE", "MD_GD", "WS_HV"} & set(livemd)
    assert "UNIQUE" in paper.pool(
        [loaded({"livemd": simulated("livemd")})["livemd"]]
    )  # From pixels it is raw.
    assert paper.shared_pool(data) == (("LIVEMD", "MDID2013", "MDID"), ("GMSD", "MD_GD", "WS_HV"))

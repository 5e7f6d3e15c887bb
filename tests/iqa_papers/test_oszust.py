"""The data, the tables and the scorecard cells of the notebooks `lasso_psd` and `ga_rsim`."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression
from sklearn.tree import DecisionTreeRegressor
from small_benchmarks import small_benchmark

from iqa_bench import datasets
from iqa_core.fusions import shipped_model
from iqa_core.support.errors import IqaError
from iqa_papers.oszust import estimates
from iqa_papers.oszust.cells import literature, printed_table, scorecard_cells
from iqa_papers.oszust.scores import FUSED, load_scores, tidy
from iqa_papers.oszust.tables import MARKS, with_means, write_equations, write_table
from iqa_papers.scorecard import Scorecard
from iqa_papers.study import PaperStudy

pytestmark = pytest.mark.filterwarnings("ignore::iqa_core.support.errors.NoImagesWarning")

FEW = ["vsi", "mad", "psnr", "vif"]
RISING = np.linspace(0, 1, 120)


def tidied(keep_marker=True, **data):
    return tidy(data, FUSED, keep_marker=keep_marker)


def results(values, index="SRCC"):
    return pd.Series(values, dtype=float).rename_axis(["benchmark", "method"]).to_frame(index)


@pytest.fixture
def study(tmp_path):
    return PaperStudy("ga_rsim", source="demo", out=tmp_path)


@pytest.mark.parametrize(("keep_marker", "expected"), [(True, 100_000), (False, 118)])
def test_an_infinite_psnr_is_the_marker_only_on_tid2013_as_published(keep_marker, expected):
    psnr = [100_000.0, *range(119)]
    data = {key: small_benchmark(key, metrics=FEW, psnr=psnr) for key in ("tid2013", "user")}
    table, *_ = tidied(keep_marker, **data)
    assert table.groupby("benchmark")["psnr"].first().to_dict() == {"TID2013": expected, "USER (user)": 118}


def test_a_pool_is_shared_by_the_main_benchmarks_and_a_users_is_its_own():
    _, about, _ = tidied(
        csiq=small_benchmark("csiq", metrics=FEW),
        live=small_benchmark("live", metrics=FEW[1:]),
        user=small_benchmark("own", metrics=["vsi"], mine=RISING),
    )
    assert about["pool"].tolist() == [FEW[1:], FEW[1:], ["vsi", "mine"]]
    assert about["main"].tolist() == [True, True, False]
    assert tidied(user=small_benchmark("own"))[1]["main"].all()


def test_all_that_is_left_out_of_a_users_table_is_said():
    own = small_benchmark("own", reference="", vsi=1.0, mad=[np.nan, *range(119)])
    table, about, remarks = tidied(user=own, csiq=small_benchmark("csiq", references=2, metrics=FEW))
    assert (len(table), "vsi" in table, len(about)) == (119, False, 1)
    for said in ("vsi is constant", "1 rows with an empty cell", "ten arbitrary groups", "CSIQ: skipped"):
        assert said in " ".join(remarks)
    with pytest.raises(IqaError, match="No benchmark can be fused"):
        tidied(csiq=small_benchmark("csiq", references=2, metrics=FEW))


def test_a_column_without_differences_is_no_member_and_a_huge_reference_is_cut():
    own = small_benchmark("own", references=5, versions=260, metrics=FEW, width=np.arange(1300) // 260)
    table, about, remarks = tidied(user=own)
    assert about["pool"].tolist() == [FEW]
    assert table["photograph"].value_counts().max() == 250
    assert "no fit uses width" in remarks[1]


def test_the_metrics_parameter(study):
    assert load_scores(study, "MAD, mssim")[1]["pool"].tolist() == [["mad", "ms_ssim"]] * 2
    with pytest.raises(IqaError, match="Did you mean"):
        load_scores(study, "mad,vfi")
    with pytest.raises(IqaError, match="at least two"):
        load_scores(study, ["mad", "MAD"])


def test_means_leave_out_lives_rmse_and_whatever_has_no_weight():
    values = {("CSIQ", "A"): 1, ("TID2008", "A"): 4, ("LIVE", "A"): 10, ("own", "A"): 99, ("CSIQ", "B"): 1}
    found = with_means(results(values).join(results(values, "RMSE")), {"CSIQ": 2, "TID2008": 1, "LIVE": 1})
    assert found.loc["Overall direct", "A"].to_dict() == {"SRCC": 5, "RMSE": 2.5}
    assert found.loc["Overall weighted", "A"].to_dict() == {"SRCC": 4, "RMSE": 2}
    assert found.loc["Overall direct", "B"].isna().all()


@pytest.mark.parametrize("column", ["sr_sim", "sr_sim__temel"])
def test_only_a_substitute_is_marked_and_a_users_data_has_its_own_table(column, study):
    _, about, _ = tidied(
        tid2013=small_benchmark("tid2013", metrics=FEW, **{column: RISING}),
        live=small_benchmark("live", metrics=FEW, sr_sim=RISING),
        user=small_benchmark("own", metrics=FEW),
    )
    methods = ["MAD", "SR-SIM", "rSIM1 (refit)"]
    values = {(name, method): 0.5 for name in about.index for method in methods}
    values = with_means(results(values | {("OWN (user)", "mine"): 0.7}), {"TID2013": 1, "LIVE": 1})
    write_table(study, about, "t", values, [*methods, "mine"], "Caption")
    main, own = (pd.read_csv(study.folder / f"{name}.csv", index_col=0) for name in ("t", "t_user"))
    assert (list(main.index), "OWN (user)" in main) == (methods, False)
    assert own.at["mine", "OWN (user)"] == 0.7
    if column == "sr_sim":
        assert not any("substitute" in path.read_text() for path in study.folder.glob("t*.*"))
    else:
        means = "Overall direct; Overall weighted"
        assert main[MARKS["substitute"]].tolist() == ["none", f"TID2013; {means}", f"TID2013; LIVE; {means}"]


def test_a_curve_that_turns_back_marks_its_own_indices_alone(study):
    _, about, _ = tidied(live=small_benchmark("live", metrics=FEW))
    values = results({("LIVE", "MAD"): 1, ("LIVE", "VIF"): 1}).assign(RMSE=1.0, RMSE_PSD=1.0)
    curves = pd.DataFrame({"benchmark": "LIVE", "method": ["MAD", "VIF"], "turns_back": [True, False]})
    write_table(study, about, "t", values, ["MAD", "VIF"], "Caption", curves.assign(index="RMSE_PSD"))
    assert pd.read_csv(study.folder / "t.csv")[MARKS["turns back"]].tolist() == ["none", "none", "MAD"]


def test_a_gap_among_quoted_values_is_not_blamed_on_missing_images(study):
    table, about, _ = tidied(csiq=small_benchmark("csiq"), live=small_benchmark("live"))
    study.real = True
    fusions = results({("CSIQ", "rSIM1"): 0.9, ("LIVE", "rSIM1"): 0.9})
    quoted = literature(study, table, fusions)
    write_table(study, about, "quoted", quoted, quoted.index.unique("method"), "Caption")
    write_table(study, about, "lacking", fusions, ["rSIM1", "IFS"], "Caption")
    assert (study.folder / "quoted.md").read_text().endswith("The paper quotes none there.\n")
    assert "needs the images" in (study.folder / "lacking.md").read_text()


def test_equations_are_written_for_whatever_is_a_weighted_sum(study):
    table, about, _ = tidied(live=small_benchmark("live", metrics=FEW))
    x, y = table[["mad", "vif"]], 1 + 2 * table["vif"]
    models = {"line": LinearRegression().fit(x, y), "tree": DecisionTreeRegressor().fit(x, y)}
    weights = write_equations(study, about, "e", models | {"rSIM4_k2": shipped_model("rSIM4_k2")}, "Caption")
    written = pd.read_csv(study.folder / "e.csv")["equation"].tolist()
    assert written == ["1 + 2 VIF", "no weights", "43.5 + 68.15 MAD − 40.72 VIF"]  # Eq. 18
    assert weights.count().to_dict() == {"MAD": 1, "VIF": 2}


def test_a_cell_is_computed_or_names_what_it_lacks():
    live = small_benchmark("live", metrics=[*FEW, "ifs"])
    tid = small_benchmark("tid2013", metrics=FEW, sr_sim__temel=RISING)
    _, about, _ = tidied(tid2013=tid, live=replace(live, sources={**live.sources, "ifs": "pixels"}))
    tables = {number: printed_table("lasso_psd", number) for number in (2, 3, 4, 5)}
    card = Scorecard("lasso_psd")
    card.fill(scorecard_cells("lasso_psd", about, tables))
    found = card.finished().set_index(["table", "dataset", "metric", "index"]).sort_index()
    assert found.loc[("3", "LIVE", "MAD", "SRCC"), ["source", "status"]].tolist() == ["archive", "match"]
    assert found.loc[("3", "LIVE", "lrSIM3_psd_a", "SRCC"), "source"] == "pixels"
    for key, lack in {
        ("3", "TID2013", "lrSIM3_psd_a", "SRCC"): "TID2013, for scores that this run lacks: IFS.",
        ("3", "TID2013", "SR-SIM", "SRCC"): "lacks: SR-SIM",
        ("3", "Overall direct", "MAD", "SRCC"): "images of TID2008, CSIQ,",
        ("2", "LIVE", "lrSIM4_psd", "RMSE"): "SFF",
    }.items():
        assert found.loc[key, "status"] == "needs-data"
        assert lack in found.loc[key, "reason"]
    assert found.loc[("5", "LIVE", "ESIM [23]", "SRCC"), "status"] == "quoted"


@pytest.fixture(scope="module")
def live(real_data):
    return tidied(live=datasets.load("live"))[1]


def test_an_estimate_is_a_marked_member_that_never_matches_and_never_a_rival(live, study):
    assert live.at["LIVE", "estimated"] == ["ifs", "sff"]
    assert not {"ifs", "sff"} & set(live.at["LIVE", "rivals"])
    tables = {number: printed_table("ga_rsim", number) for number in range(2, 7)}
    card = Scorecard("ga_rsim")
    card.fill(scorecard_cells("ga_rsim", live, tables))
    found = card.finished().query("dataset == 'LIVE'").set_index(["table", "metric", "index"]).sort_index()
    keys = [("3", "rSIM1_k2", "SRCC"), ("3", "rSIM4_k2", "SRCC"), ("4", "IFS", "SRCC")]
    assert found.loc[keys, "status"].tolist() == ["estimated", "match", "needs-data"]
    assert "erratum G3" in found.loc[("4", "rSIM1", "RMSE"), "reason"]

    write_table(study, live, "t", tables[3].loc[["LIVE"]], ["rSIM1_k2", "rSIM4_k2"], "Caption")
    assert pd.read_csv(study.folder / "t.csv")[MARKS["estimated"]].tolist() == ["LIVE", "none"]


def test_only_a_model_with_an_estimated_member_has_a_margin(live):
    margin = estimates.margins(live, {name: shipped_model(name) for name in ("rSIM1_k2", "rSIM4_k2")})
    assert margin("RMSE", "rSIM4_k2") == margin("SRCC", "rSIM1_k2", "rSIM1_k2") == 0
    assert margin("RMSE", "rSIM1_k2") == margin("RMSE", "rSIM4_k2", "rSIM1_k2") > 0

"""All opinion scores here are simulated, but for the one test on the archive."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from iqa_core import datasets, stats
from iqa_core.datasets import Benchmark
from iqa_core.fusions.loading import shipped_model
from iqa_core.fusions.power_fit import PowerSumFusion, ProductFusion
from iqa_core.support.errors import IqaError
from iqa_core.support.paths import NOTEBOOKS
from iqa_papers import multi_distortion as paper
from iqa_papers import multi_distortion_cells as cells
from iqa_papers.raw_correlation import Pool, Run
from iqa_papers.scorecard import Scorecard

KEY = ["table", "dataset", "metric", "index"]


def simulated(key, rows=60, noise=0.0, columns=paper.CANDIDATES):
    """Opinion is IFC² / MCSD, and every other column is unrelated to it."""
    random = np.random.default_rng(len(key))
    table = pd.DataFrame(random.uniform(0.5, 1, (rows, len(columns))), columns=columns)
    table["subjective"] = table.ifc**2 / table.mcsd + random.normal(0, noise, rows)
    table["reference"] = np.arange(rows) % 10
    return Benchmark(key, key, table, True, dict.fromkeys(columns, "pixels"), simulated=True)


def run(benchmarks, columns, k, family=ProductFusion, strict=False):
    def fit(pool):
        return family(k).fit(pool.scores, pool.subjective, databases=pool.databases).path_

    return Run(Pool.of(benchmarks, columns), fit, strict, 3, 0)


def recorded(data, strict=False):
    card = Scorecard("multi_distortion")
    cells.record(card, data, strict=strict, folds=3, seed=0)
    assert len(card.finished()) == 774
    return card.cells().set_index(KEY).sort_index()


def test_the_printed_tables_disagree_with_themselves():
    slips = cells.weighted_slips()
    assert slips.loc["IW-PSNR", "PCC_raw"].tolist() == pytest.approx([0.6738, 0.7151], abs=5e-5)
    assert {metric for metric, _ in slips.index} == {"IW-PSNR", "FSIM", "CVSSI"}
    assert cells.repeats_in_table_5()["sum"].to_dict() == {"KRCC": 12, "PCC_raw": 0, "SRCC": 0}


@pytest.mark.parametrize("strict", [False, True])
def test_with_all_four_databases_only_undefined_metrics_are_left_and_members_are_the_printed_ones(strict):
    data = {key: simulated(key, rows=40 + 10 * n) for n, key in enumerate(paper.DATABASES)}
    card = recorded(data, strict)
    assert card.query("status == 'needs-data'")["reason"].str.contains("no usable definition|ESIM").all()
    value = card["reproduced"].xs("PCC_raw", level="index")
    planted = [("2", "MDID", "CM2_MDID"), ("5", "MDIVL", "CM2_MDID"), ("6", "Weighted", "CM2")]
    assert value[planted].tolist() == pytest.approx([1, 1, 1], abs=1e-5)
    assert value["3", "LIVEMD", "CM+2_LIVEMD"] < 0.7  # IW-PSNR and GSS, though a better pair exists.
    assert value["4", "MDID", "CM7_best"] == value["2", "MDID", "CM7_MDID"]
    assert value["1", "Weighted", "VIF"] == pytest.approx(paper.table_1(data, ["vif"]).iat[0, -3], abs=1e-6)


def test_a_partial_copy_and_a_missing_database_are_named():
    card = recorded({"mdid": simulated("mdid"), "mdivl": replace(simulated("mdivl"), partial=True)})
    assert (
        card.at[("5", "MDIVL", "CM2_MDID", "SRCC"), "reason"]
        == "Needs the images of MDIVL, to score IFC, MCSD."
    )
    assert card.at[("2", "MDID", "CM2_MDID", "SRCC"), "source"] == "refit"


def test_members_that_fit_noise_gain_in_training_only():
    columns = ["ifc", "mcsd", *"abcdefgh"]
    gain = paper.gain_with_size(run([simulated("x", 40, 0.3, columns)], columns, 6), stats.pcc, 100)
    assert gain["2.5%"] < gain["held out"] < 0 < gain["in training"]


def test_strict_transfer_leaves_out_shared_photographs():
    def table(strict):
        keys = ("demo_a", "demo_b", "other")  # The first two have the same references.
        return paper.table_5({key: run([simulated(key)], ["ifc", "mcsd"], 2, strict=strict) for key in keys})

    for strict, expected in ((False, [np.nan, 1, 1]), (True, [np.nan, np.nan, 1])):
        values, better = (frame.xs("PCC_raw", axis=1, level=1).iloc[0] for frame in table(strict))
        np.testing.assert_allclose(values, expected, atol=1e-6)
        assert better.tolist() == [value == 1 for value in expected]


def test_table_6_marks_the_better_family():
    group = [simulated("x"), simulated("yy")]
    table, bold = paper.table_6(
        *(run(group, ["ifc", "mcsd"], 2, family) for family in (ProductFusion, PowerSumFusion))
    )
    assert table["members"].to_dict() == {"single": "IFC", "CM2": "IFC, MCSD", "CM+2": "IFC, MCSD"}
    assert bold[:, 1].tolist() == [False, True, False]


def test_rsim_goes_through_its_printed_logistic_on_scores_scaled_by_their_maxima():
    table, model = simulated("x").table, shipped_model("rsim3")
    members = table[list(model.metrics)]
    raw = model.intercept + (members / members.max()) @ np.array(model.coefficients)
    b1, b2, b3, b4, b5 = model.beta
    expected = b1 * (0.5 - 1 / (1 + np.exp(b2 * (raw - b3)))) + b4 * raw + b5
    np.testing.assert_allclose(paper.earlier_fusion("rSIM3", table, strict=False), expected)


def test_columns_with_no_power_are_left_out_and_a_users_own_come_in():
    found = simulated("user", columns=["ifc", "mcsd", "psim", "flat", "negative"])
    table = found.table.assign(flat=1.0, negative=-found.table.ifc)
    found = replace(found, table=table, sources=dict.fromkeys(found.metrics, "user"))
    assert paper.columns_of(found, ["mcsd", "vif"]) == ["mcsd", "ifc", "psim"]
    table.loc[:2, "psim"] = 0, np.inf, np.nan
    flat, negative, rows, replaced = paper.omissions(found, ["mcsd", "ifc", "psim"])
    assert flat.startswith("flat is left out") and negative.startswith("negative is left out")
    assert rows.endswith(": 1") and replaced.endswith("2 of psim")


def test_bad_parameters_stop_at_once():
    with pytest.raises(IqaError, match="Did you mean 'mcsd'"):
        paper.candidates("ifc, mscd", 7, simulated=False)
    with pytest.raises(IqaError, match="largest"):
        paper.candidates("", 1, simulated=False)


def test_the_notebook_runs_as_the_paper_did_when_the_images_are_present(tmp_path, monkeypatch):
    demo = datasets.demo_benchmarks()

    def load(key):
        """Simulated images and opinions in the place of one of the paper's databases, and of no other."""
        found = demo["demo_multi" if key in ("livemd", "mdid2013") else "demo_multi_b"]
        chosen = found.table["reference"].isin(found.table["reference"].unique()[:3])
        return replace(found.subset(chosen), id=key, name=paper.DATABASES[key])

    monkeypatch.setattr(datasets, "load", load)
    monkeypatch.setattr("iqa_papers.study.choose_source", lambda source, **_: source)
    given = {"source": "real", "out": str(tmp_path), "metrics": "ifc,mcsd,uqi,gmsd", "largest": 3, "folds": 2}
    given["resamples"], names = 20, {}
    for cell in json.loads((NOTEBOOKS / "multi_distortion.ipynb").read_text(encoding="utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
            names |= given

    results = tmp_path / "multi_distortion"
    assert {f"table_{n}.csv" for n in range(1, 8)} | {f"fig_{n}.png" for n in (1, 2, 3)} <= {
        p.name for p in results.iterdir()
    }
    for table in ("table_2", "table_3", "table_4", "table_5"):
        assert list(pd.read_csv(results / f"{table}.csv").iloc[:, 0].unique()) == list(
            paper.DATABASES.values()
        )
    refitted = pd.read_csv(results / "cells.csv").query("source == 'refit'")
    assert set(refitted["metric"]) == {"CM2_MDID", "CM3_MDID", "CM+2_MDID", "CM2"}
    assert set(refitted.query("table == 5")["dataset"]) == {"LIVEMD", "MDID13", "MDIVL"}


def test_the_archive_has_270_doubly_distorted_images_with_eight_metrics(real_data):
    livemd = paper.multiply_distorted(datasets.load("livemd"))
    assert (len(livemd.table), len(paper.columns_of(livemd, paper.CANDIDATES))) == (270, 8)
    cell = recorded({"livemd": livemd}).loc["1", "LIVEMD", "IW-SSIM", "SRCC"]
    assert (round(cell["reproduced"], 4), cell["status"]) == (0.7804, "differs")

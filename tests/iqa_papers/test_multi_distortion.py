"""All opinion scores here are simulated, but for the one test on the archive."""

from dataclasses import replace
from functools import partial
from types import SimpleNamespace

import matplotlib
import notebook_cells
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot as plt

from iqa_bench import datasets
from iqa_bench.datasets import Benchmark
from iqa_bench.report.claims import UNTESTED
from iqa_core import IqaError
from iqa_core.fusions import shipped_model
from iqa_papers import multi_distortion as paper
from iqa_papers import multi_distortion_cells as cells
from iqa_papers.raw_correlation import Pool, raw_indices
from iqa_papers.scorecard import Scorecard

KEY = ["table", "dataset", "metric", "index"]


def simulated(key, rows=60, noise=0.0, columns=paper.CANDIDATES):
    """Opinion is IFC² / MCSD, and every other column is unrelated to it."""
    random = np.random.default_rng(len(key))
    table = pd.DataFrame(random.uniform(0.5, 1, (rows, len(columns))), columns=columns)
    table["subjective"] = table.ifc**2 / table.mcsd + random.normal(0, noise, rows)
    table = table.assign(reference=np.arange(rows) % 10, multiply=table.index >= 9, part=1 + table.index % 2)
    return Benchmark(key, key, table, True, dict.fromkeys(columns, "pixels"), simulated=True)


def notebook(strict=False):
    gain = partial(Pool.gain, resamples=200)
    return notebook_cells.functions("multi_distortion", strict=strict, folds=3, seed=0, gain=gain)


def recorded(data, protocol="published"):
    card = Scorecard("multi_distortion")
    study = SimpleNamespace(scorecard=card, protocol=protocol, inventory=lambda *_: None)
    cells.record(study, data, notebook(protocol == "strict")["search"], [])
    assert len(card.finished()) == 774
    return card.cells().set_index(KEY).sort_index()


@pytest.fixture(scope="module")
def full_run(tmp_path_factory):
    """The notebook, with scores of every metric on all four databases."""
    data = {key: simulated(key, rows=40 + 10 * n) for n, key in enumerate(paper.DATABASES)}
    settings = {"metrics": "ifc,mcsd,uqi,vif", "largest": 2, "folds": 2, "resamples": 20}
    with pytest.MonkeyPatch.context() as patch, matplotlib.rc_context():
        patch.setattr("iqa_papers.study.Study.figure", lambda self, name, figure, caption: plt.close(figure))
        patch.setattr(paper, "LEAST_POOL", 4)
        patch.setattr(datasets, "load", data.__getitem__)
        patch.setattr(Benchmark, "with_scores", lambda self, metrics: self)
        patch.setattr("iqa_papers.study.choose_source", lambda source, **_: source)
        return notebook_cells.run(
            "multi_distortion", tmp_path_factory.mktemp("run"), source="real", **settings
        )


def test_with_all_four_databases_no_cell_waits_and_members_are_the_printed_ones(full_run):
    card = full_run["read"]("cells").set_index(KEY).sort_index()
    assert "needs-data" not in set(card["status"])
    assert card.query("status == 'undefined'")["reason"].str.contains("No usable definition").all()
    value = card["reproduced"].xs("PCC_raw", level="index")
    planted = [(2, "MDID", "CM2_MDID"), (5, "MDIVL", "CM2_MDID"), (6, "Weighted", "CM2")]
    assert value[planted].tolist() == pytest.approx([1, 1, 1], abs=1e-5)
    assert value[3, "LIVEMD", "CM+2_LIVEMD"] < 0.7  # IW-PSNR and GSS, though a better pair exists.
    assert value[4, "MDID", "CM7_best"] == value[2, "MDID", "CM7_MDID"]
    weighted = full_run["read"]("table_1").query("metric == 'VIF'")["raw PCC"].iloc[-1]
    assert value[1, "Weighted", "VIF"] == pytest.approx(weighted, abs=5e-5)


def test_a_planted_product_is_found_and_decides_the_claims(full_run):
    read = full_run["read"]
    for table in ("table_2", "table_3", "table_4", "table_5"):
        assert list(read(table).iloc[:, 0].unique()) == list(paper.DATABASES)
        assert read(table).notna().all(axis=None)
    assert read("table_6").set_index("model").at["CM2 (refit)", "members"] == "IFC, MCSD"
    held_out = read("held_out").query("family == 'CM' and members == 2")["raw PCC"]
    assert held_out.tolist() == pytest.approx([1] * 8, abs=1e-4)
    verdicts = read("claims")[["verdict", "fair_verdict"]].to_numpy().tolist()
    # Combining helps, also in one model for all. But no sum beats the true product, which travels well.
    assert verdicts == [["holds"] * 2] * 2 + [["does not hold"] * 2] * 2


def test_a_missing_database_is_named_and_a_strict_refit_is_held_out():
    data = {"livemd": simulated("livemd", columns=["ifc", "mcsd", "iw_psnr", "gss"])}
    card, strict = recorded(data), recorded(data, "strict")
    assert card.at[("5", "LIVEMD", "CM2_MDID", "SRCC"), "reason"] == "Needs the images of MDID."
    cell = ("3", "LIVEMD", "CM+2_LIVEMD", "PCC_raw")
    assert card.at[cell, "source"] == "refit"
    assert strict.at[cell, "reproduced"] != card.at[cell, "reproduced"]


def verdicts(opinion, references=10, cases=1):
    """Both verdicts on whether CM2 beats the best single metric, where `opinion` makes the truth."""
    benchmark, names = simulated("x", 150, columns=["ifc", "mcsd", "vif"]), notebook()
    table = benchmark.table
    noise = np.random.default_rng(1).normal(0, 0.02, len(table))
    table["subjective"], table["reference"] = opinion(table) + noise, table.index % references
    run = names["search"]("CM", Pool.of([benchmark], benchmark.metrics), 2)
    tests = names["against_the_best_single"]("CM2", {"x": run}, 2, cases)
    return tests["own"].verdict, tests["fair"].verdict


def test_the_fair_test_passes_a_true_product_and_fails_one_bent_metric(monkeypatch):
    monkeypatch.setattr(paper, "LEAST_POOL", 3)
    assert verdicts(lambda table: table.ifc / table.mcsd) == ("holds", "holds")
    assert verdicts(lambda table: table.ifc**8) == ("holds", "does not hold")


def test_thin_data_gives_no_verdict():
    assert verdicts(lambda table: table.ifc**8) == ("holds", UNTESTED)  # A miss with a small pool.
    assert verdicts(lambda table: table.ifc / table.mcsd, references=5) == ("holds", UNTESTED)
    assert verdicts(lambda table: table.ifc / table.mcsd, cases=4) == (UNTESTED, UNTESTED)


def test_strict_transfer_leaves_out_shared_photographs():
    home, same, other = (Pool.of([simulated(key)], ["ifc"]) for key in ("demo_a", "demo_b", "other"))
    for strict, expected in ((False, [60, 60]), (True, [0, 60])):
        run = notebook(strict)["search"]("CM", home)
        assert [len(run.test_rows(pool).scores) for pool in (same, other)] == expected


def test_rsim_goes_through_its_printed_logistic_on_scores_scaled_by_their_maxima():
    benchmark, model = simulated("x"), shipped_model("rsim3")
    table = benchmark.table
    members = table[list(model.metrics)]
    raw = model.intercept + (members / members.max()) @ np.array(model.coefficients)
    b1, b2, b3, b4, b5 = model.beta
    expected = b1 * (0.5 - 1 / (1 + np.exp(b2 * (raw - b3)))) + b4 * raw + b5
    found = paper.earlier_fusions(benchmark, strict=False)["rSIM3"]
    np.testing.assert_allclose(found, raw_indices(expected, table["subjective"]))


def test_columns_with_no_power_are_left_out_and_a_users_own_come_in():
    found = simulated("user", columns=["ifc", "mcsd", "psim", "flat", "negative"])
    table = found.table.assign(flat=1.0, negative=-found.table.ifc)
    found = replace(found, table=table, sources=dict.fromkeys(found.metrics, "user"))
    assert paper.searchable([found], ["mcsd", "vif"]) == ("mcsd", "ifc", "psim")
    table.loc[:2, "psim"] = 0, np.inf, np.nan
    left_out = "flat, negative, 1 rows with a missing score, 2 scores of psim (replaced)"
    assert paper.omissions(found, ["mcsd"]) == left_out


def test_bad_parameters_stop_at_once():
    with pytest.raises(IqaError, match="Did you mean 'mcsd'"):
        paper.candidates("ifc, mscd", 7, simulated=False)
    with pytest.raises(IqaError, match="largest"):
        paper.candidates("", 1, simulated=False)


def test_the_archive_borrows_two_metrics_only_where_it_must_and_never_searches_unique(real_data):
    data = [datasets.load(key) for key in ("livemd", "mdid2013", "mdid", "mdivl")]
    livemd = paper.searchable(data[:1], paper.CANDIDATES)
    assert len(livemd) == 7 and not {"unique", "md_gd", "ws_hv"} & set(livemd)
    assert "unique" in paper.searchable([simulated("livemd")], paper.CANDIDATES)  # From pixels, it is raw.
    group, shared = paper.crossable(data, paper.CANDIDATES)
    assert (group, shared) == (("LIVEMD", "MDID2013", "MDID"), ("gmsd", "md_gd", "ws_hv"))
    table = notebook()["search"]("CM", Pool.of([data[2]], shared), 3).table
    assert table["raw PCC"].iloc[[0, -1]].tolist() == pytest.approx([0.881, 0.908], abs=5e-4)

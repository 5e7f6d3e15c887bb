"""All opinion scores here are simulated, but for the one test on the archive."""

from dataclasses import replace

import matplotlib
import notebook_cells
import numpy as np
import pandas as pd
import pytest

from iqa_core import IqaError, datasets, stats
from iqa_core.datasets import Benchmark
from iqa_core.fusions import PowerSumFusion, ProductFusion, shipped_model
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
    families = {"CM": ProductFusion, "CM+": PowerSumFusion}
    given = {"strict": strict, "folds": 3, "seed": 0, "resamples": 100, "largest": 7, "FAMILIES": families}
    return notebook_cells.functions("multi_distortion", **given)


def recorded(data, strict=False):
    card = Scorecard("multi_distortion")
    cells.record(card, data, notebook(strict)["search"], strict)
    assert len(card.finished()) == 774
    return card.cells().set_index(KEY).sort_index()


@pytest.fixture(scope="module")
def full_run(tmp_path_factory):
    """The notebook, with scores of every metric on all four databases."""
    data = {key: simulated(key, rows=40 + 10 * n) for n, key in enumerate(paper.DATABASES)}
    settings = {"metrics": "ifc,mcsd,uqi,vif", "largest": 2, "folds": 2, "resamples": 20}
    with pytest.MonkeyPatch.context() as patch, matplotlib.rc_context():
        patch.setattr("iqa_papers.study.Study.figure", lambda *_: None)
        patch.setattr("iqa_papers.multi_distortion_figures.figure_1", lambda seed: None)
        patch.setattr(datasets, "load", data.__getitem__)
        patch.setattr(Benchmark, "with_scores", lambda self, metrics: self)
        patch.setattr("iqa_papers.study.choose_source", lambda source, **_: source)
        return notebook_cells.run(
            "multi_distortion", tmp_path_factory.mktemp("run"), source="real", **settings
        )


def test_the_printed_tables_disagree_with_themselves(full_run):
    slips = full_run["slips"]
    assert slips.loc[("IW-PSNR", "raw PCC"), :].tolist() == pytest.approx([0.6738, 0.7151], abs=5e-5)
    assert {metric for metric, _ in slips.index} == {"IW-PSNR", "FSIM", "CVSSI"}
    assert full_run["same"]["sum"].to_dict() == {"KRCC": 12, "raw PCC": 0, "SRCC": 0}


def test_with_all_four_databases_no_cell_waits_and_members_are_the_printed_ones(full_run):
    card = full_run["read"]("cells").set_index(KEY).sort_index()
    assert "needs-data" not in set(card["status"])
    assert card.query("status == 'undefined'")["reason"].str.contains("No usable definition").all()
    value = card["reproduced"].xs("PCC_raw", level="index")
    planted = [(2, "MDID", "CM2_MDID"), (5, "MDIVL", "CM2_MDID"), (6, "Weighted", "CM2")]
    assert value[planted].tolist() == pytest.approx([1, 1, 1], abs=1e-5)
    assert value[3, "LIVEMD", "CM+2_LIVEMD"] < 0.7  # IW-PSNR and GSS, though a better pair exists.
    assert value[4, "MDID", "CM7_best"] == value[2, "MDID", "CM7_MDID"]
    weighted = full_run["read"]("table_1").set_index("metric").at["VIF", "Weighted raw PCC"]
    assert value[1, "Weighted", "VIF"] == pytest.approx(weighted, abs=5e-5)


def test_a_planted_product_is_found_and_decides_the_claims(full_run):
    read = full_run["read"]
    for table in ("table_2", "table_3", "table_4", "table_5"):
        assert list(read(table).iloc[:, 0].unique()) == list(paper.DATABASES)
        assert read(table).notna().all(axis=None)
    assert read("table_6").set_index("model").at["CM2 (refit)", "members"] == "IFC, MCSD"
    assert full_run["curves"].xs("CM", level="family")["held out"].to_numpy() == pytest.approx(1, abs=1e-5)
    combining, sum_leads, _, _, does_not_carry, universal = read("claims")["verdict"]
    assert (combining, universal, sum_leads, does_not_carry) == ("holds",) * 2 + ("does not hold",) * 2


def test_a_missing_database_is_named_and_a_strict_refit_is_held_out():
    data = {"livemd": simulated("livemd", columns=["ifc", "mcsd", "iw_psnr", "gss"])}
    card, strict = recorded(data), recorded(data, strict=True)
    assert card.at[("5", "LIVEMD", "CM2_MDID", "SRCC"), "reason"] == "Needs the images of MDID."
    cell = ("3", "LIVEMD", "CM+2_LIVEMD", "PCC_raw")
    assert card.at[cell, "source"] == "refit"
    assert strict.at[cell, "reproduced"] != card.at[cell, "reproduced"]


def test_members_that_fit_noise_gain_in_training_only():
    columns, names = ["ifc", "mcsd", *"abcdefgh"], notebook()
    run = names["search"]("CM", Pool.of([simulated("x", 150, 0.3, columns)], columns), 5)
    gain = names["growth"](run, stats.pcc)
    assert gain["2.5%"] < gain["held out"] < 0 < gain["in training"]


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
    assert paper.searchable(found, ["mcsd", "vif"]) == ["mcsd", "ifc", "psim"]
    table.loc[:2, "psim"] = 0, np.inf, np.nan
    flat, negative, rows, replaced = paper.omissions(found, ["mcsd"])[0].split("; ")
    assert "flat is left out" in flat and negative.startswith("negative is left out")
    assert rows.endswith(": 1") and replaced.endswith("2 of psim.")


def test_bad_parameters_stop_at_once():
    with pytest.raises(IqaError, match="Did you mean 'mcsd'"):
        paper.candidates("ifc, mscd", 7, simulated=False)
    with pytest.raises(IqaError, match="largest"):
        paper.candidates("", 1, simulated=False)


def test_livemds_part_1_is_nearer_to_the_print_and_the_mapped_unique_is_not_searched(real_data):
    livemd, names = datasets.load("livemd"), notebook()
    names["candidates"] = paper.CANDIDATES
    both = livemd.subset(livemd.table["multiply"])
    whole, part = names["on_livemd"](both), names["on_livemd"](both.subset(both.table["part"] == 1))
    assert len(both.table) == 270 and whole["IW-SSIM", "SRCC"] == pytest.approx(0.7804, abs=5e-5)
    assert part["IW-SSIM"].tolist() == pytest.approx([0.7400, 0.7389, 0.5307], abs=5e-5)
    assert part["CM+3_LIVEMD", "raw PCC"] == pytest.approx(0.876, abs=5e-4)
    assert "unique" in paper.columns_of(both, paper.CANDIDATES)
    assert "unique" not in paper.searchable(both, paper.CANDIDATES)
    assert "unique" in paper.searchable(
        simulated("livemd"), paper.CANDIDATES
    )  # Scored from pixels, it is raw.

import notebook_cells
import numpy as np
import pandas as pd
import pytest

from iqa_bench.fitting.costs import milliseconds
from iqa_core import fusions
from iqa_papers import beyond
from iqa_papers.fused_training import MEMBERS


@pytest.fixture
def rows():
    """Two benchmarks, with a MOS and a DMOS. They share four photographs."""
    rng = np.random.default_rng(0)
    truth = rng.normal(size=200)
    return pd.DataFrame(
        {
            "benchmark": np.repeat(["a", "b"], 100),
            "photograph": np.r_[np.arange(100) // 10, 6 + np.arange(100) // 10],
            "subjective": np.r_[truth[:100], 50 - 20 * truth[100:]],
            "higher_is_better": np.repeat([True, False], 100),
            "mad": 10 - truth,
            "ssim": truth + rng.normal(size=200),
        }
    )


class Said(list):
    say = list.append


def test_the_contest_finds_the_best_metric_and_names_an_entrant_that_fails(rows):
    study = Said()
    contest = notebook_cells.functions("beyond", study=study)["contest"]
    entrants = {"best": (fusions.BestMetric(), ["ssim", "mad"]), "picky": (fusions.BestMetric(), [])}
    predictions, models = contest(entrants, rows, fusions.Folds(3), mapping="linear")
    assert beyond.srcc_table(predictions).loc["best"].tolist() == pytest.approx([1, 1, 1])
    assert beyond.costs(models, ["ssim"]).to_dict() == pytest.approx(
        {"best": milliseconds(["mad"]), "ssim": milliseconds(["ssim"])}
    )
    assert len(study) == 1 and "picky has no members" in study[0]


def test_a_model_that_lacks_members_has_another_name():
    new_models = notebook_cells.functions("beyond", seed=0)["new_models"]
    shipped = set(MEMBERS)
    assert shipped <= set(new_models(MEMBERS["fused"]))
    assert shipped & set(new_models(MEMBERS["fused_fast"])) == {"fused_fast"}
    assert not shipped & set(new_models(["ssim", "vif", "fsim"]))


def test_a_left_out_benchmark_takes_its_photographs_along(rows):
    def training_photographs(table):
        names = notebook_cells.functions("beyond", everything=table, trains=table["subjective"].notna())
        return set(table.loc[names["training_rows_for"](table["benchmark"] == "b"), "photograph"])

    assert training_photographs(rows) == set(range(6))
    assert training_photographs(rows.assign(photograph=rows.index % 10)) == set(range(10))


def test_single_metrics_are_ranked_whichever_way_they_run(rows):
    table = beyond.single_metrics(rows, ["ssim", "mad"])
    assert list(table.index) == ["mad", "ssim"] and table.loc["mad"].tolist() == pytest.approx([1, 1, 1])


def test_only_complete_columns_that_vary_are_usable(rows):
    rows = rows.assign(flat=1.0, gap=rows["ssim"].shift(), top=rows["ssim"].shift(fill_value=np.inf))
    assert beyond.usable(rows, ["flat", "gap", "top", "absent", "mad"]) == ["top", "mad"]

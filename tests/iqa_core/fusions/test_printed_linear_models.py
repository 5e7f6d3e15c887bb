import numpy as np
import pandas as pd
import pytest
from reference_pairs import read_pair

import iqa_core
from iqa_bench import datasets
from iqa_core import stats
from iqa_core.fusions.genetic import ExhaustiveFusion, GeneticFusion
from iqa_core.fusions.lasso import LassoFusion
from iqa_core.fusions.least_squares import LeastSquaresFusion, coefficient_tests
from iqa_core.fusions.loading import shipped_model

BENCHMARKS = ["tid2013", "tid2008", "csiq", "live"]
FORMS = ["lrsim{}_raw_a", "lrsim{}_psd_a", "rsim{}", "rsim{}_k2", "rsim{}_k3"]
TRAINED_ON = {form.format(n): name for n, name in enumerate(BENCHMARKS, 1) for form in FORMS}
TRAINED_ON["rsim_elastic_net"] = "live"


@pytest.fixture(scope="module")
def tables(real_data):
    return {name: datasets.load(name).table for name in BENCHMARKS}


@pytest.fixture(scope="module")
def ideal_and_distorted():
    """The 16 scores of an identical and of a distorted pair; the retrained SFF needs no download."""
    (reference, distorted), members = read_pair("p01"), shipped_model("rsim1").metrics
    metrics = [metric.replace("sff", "sff_retrained") for metric in members]
    rows = [iqa_core.score(reference, image, metrics=metrics).values() for image in (reference, distorted)]
    return pd.DataFrame(rows, columns=members)


def test_a_printed_model_scores_a_pair_by_its_formula():
    scores = iqa_core.score(*read_pair("p01"), metrics=["mad", "vif", "rSIM4_k2"])
    assert scores["rsim4_k2"] == pytest.approx(
        43.50 + 68.15 * scores["mad"] / 199.365536 - 40.72 * scores["vif"] / 0.99169
    )


@pytest.mark.parametrize("model_id", TRAINED_ON)
def test_a_printed_model_is_a_metric_that_prefers_identical_images_or_says_that_it_does_not(
    model_id, ideal_and_distorted
):
    model, metric = shipped_model(model_id), iqa_core.METRICS[model_id]
    ideal, distorted = model.predict(ideal_and_distorted) * (1 if metric.higher_is_better else -1)
    assert ideal < distorted if "identical images score below" in model.note else ideal > distorted
    assert metric.higher_is_better == TRAINED_ON[model_id].startswith("tid")
    assert (model.fidelity == "retrained") == ("ifs" in model.metrics)


@pytest.mark.parametrize(("model_id", "benchmark"), TRAINED_ON.items())
def test_divisors_are_the_training_maxima_or_said_to_be_assumed(tables, model_id, benchmark):
    model, table = shipped_model(model_id), tables[benchmark]
    expected = [table[metric].max() if metric in table else 1 for metric in model.metrics]
    assert model.divisors == pytest.approx(expected, abs=1e-6)
    assert ("assumed" in model.note) == any(metric not in table for metric in model.metrics)


@pytest.mark.parametrize(
    ("model_id", "printed"),
    [("rsim4_k2", [0.8027, 0.8890, 0.9666, 0.9731]), ("rsim4_k3", [0.8036, 0.8875, 0.9670, 0.9731])],
)
def test_rescaled_models_give_table_3_of_the_rsim_paper(tables, model_id, printed):
    model = shipped_model(model_id)
    found = [
        stats.srcc(model.rescaled(table).predict(table), table["subjective"]) for table in tables.values()
    ]
    assert np.abs(found).round(4).tolist() == printed


def test_vsi_on_differences_gives_table_4_of_the_lasso_paper(tables):
    pairs = [stats.pairwise_differences(t[["vsi", "subjective"]], t["reference"]) for t in tables.values()]
    assert [len(differences) for differences in pairs] == [178_500, 56_950, 12_068, 10_081]
    assert [round(abs(stats.srcc(*differences.T)), 4) for differences in pairs] == [
        0.8885,
        0.8655,
        0.8853,
        0.9031,
    ]


@pytest.mark.parametrize("model_id", ["rsim3_k2", "rsim4_k2", "rsim4_k3"])
def test_least_squares_on_the_whole_benchmark_gives_eqs_16_18_and_19(tables, model_id):
    printed, table = shipped_model(model_id), tables[TRAINED_ON[model_id]]
    refit = LeastSquaresFusion().fit(table[list(printed.metrics)], table["subjective"]).model_
    assert np.round([refit.intercept, *refit.coefficients], 2).tolist() == [
        printed.intercept,
        *printed.coefficients,
    ]


def test_contributions_on_live(tables):
    # Regression values: the paper prints 32.43 and 38.67, which no fit that was tried gives.
    tests = coefficient_tests(tables["live"][["mad", "vif"]], tables["live"]["subjective"])
    assert tests["contribution"].round(2).tolist() == [52.79, 37.04]


def test_the_lasso_fits_all_pairs_of_tid2013(tables):
    table = tables["tid2013"]
    scores = table[[metric for metric in shipped_model("rsim1").metrics if metric in table]]
    fusion = LassoFusion().fit(scores, table["subjective"], table["reference"])
    assert "178500 pairwise differences" in fusion.model_.note
    pairs = stats.pairwise_differences(
        np.column_stack([fusion.predict(scores), table["subjective"]]), table["reference"]
    )
    assert stats.srcc(*pairs.T) > 0.8885  # VSI, the best single metric there.


@pytest.mark.parametrize("k", [2, 3])
def test_the_genetic_algorithm_agrees_with_exhaustive_search_on_live(tables, k):
    table = tables["live"][tables["live"]["reference"].factorize()[0] < 6]
    scores = table[[metric for metric in shipped_model("rsim1").metrics if metric in table]]
    bred, best = (
        fusion.fit(scores, table["subjective"]) for fusion in (GeneticFusion(k), ExhaustiveFusion(k))
    )
    assert bred.model_.metrics == best.model_.metrics

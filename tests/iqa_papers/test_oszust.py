from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from linear_tables import linear_table

from iqa_core import datasets, stats
from iqa_core.datasets import Benchmark
from iqa_core.fusions import LeastSquaresFusion
from iqa_core.support.errors import IqaError
from iqa_papers.oszust import cells, held_out, lasso_findings, models
from iqa_papers.oszust.comparison import Comparison
from iqa_papers.oszust.protocol import Protocol
from iqa_papers.oszust.score_sets import (
    BENCHMARKS,
    FUSED,
    SUBSETS,
    metric_ids,
    metric_name,
    score_sets,
)
from iqa_papers.scorecard import Scorecard

COLUMNS = ["vsi", "mad", "fsim", "psnr", "ssim", "nqm", "vif", "ifc"]


def benchmark(key, seed=0, references=10, **changes):
    """Opinion is a sum of mad, psnr and vif. The two TID sets share their references, as the real ones do."""
    scores, opinions, groups = linear_table(references, versions=12, seed=seed)
    table = scores.set_axis(COLUMNS, axis=1).assign(
        reference=[f"I{group + 1:02}.BMP" for group in groups], distortion="noise", subjective=opinions
    )
    table = table.assign(**changes)
    sources = {
        column: "archive" for column in table if column not in ("reference", "distortion", "subjective")
    }
    return Benchmark(key, key, table, True, sources)


def sets_of(**data):
    return score_sets(data, FUSED)[0]


@pytest.fixture(scope="module")
def four():
    return sets_of(**{key: benchmark(key, seed) for seed, key in enumerate(BENCHMARKS)})


def test_under_strict_no_photograph_is_both_trained_and_tested_on():
    backwards = benchmark("tid2008")
    sets = sets_of(tid2013=benchmark("tid2013"), tid2008=replace(backwards, table=backwards.table[::-1]))
    strict = Protocol(sets, strict=True)
    for subset in SUBSETS:
        seen = {name for on in sets for name in on.photographs[strict.training(on, subset, by_rows=True)]}
        for on in sets:
            assert set(on.photographs[strict.testing(on, subset)]) == set(on.photographs) - seen
    assert strict.testing(sets[0]).mean() == 0.6


@pytest.mark.parametrize("by_rows", [False, True])
def test_the_five_subsets_hold_every_row_once(four, by_rows):
    published = Protocol(four, strict=False)
    assert (sum(published.training(four[0], subset, by_rows=by_rows) for subset in SUBSETS) == 1).all()


@pytest.mark.parametrize("strict", [False, True])
def test_only_the_published_protocol_lets_the_test_benchmark_set_the_scale(four, strict):
    protocol, on = Protocol(four, strict), four[0]
    rows = protocol.training(on)
    model = protocol.fit(LeastSquaresFusion(), on, rows).model_
    assert model.divisors == tuple((on.scores[rows] if strict else on.scores)[list(model.metrics)].max())
    assert np.std(protocol.predict(model, on) - on.opinions) < 0.1
    doubled = replace(on, scores=2 * on.scores)
    assert np.allclose(protocol.predict(model, doubled), protocol.predict(model, on)) != strict


@pytest.mark.parametrize("unchanged", [100_000.0, np.inf])
def test_an_infinite_psnr_on_tid2013_is_the_marker_only_as_published(unchanged):
    sets = sets_of(tid2013=benchmark("tid2013", psnr=[unchanged, *range(119)]))
    assert [Protocol(sets, strict).predict("psnr", sets[0])[0] for strict in (False, True)] == [100_000, 118]


def test_overall_rows_use_the_printed_weights_and_leave_out_lives_rmse_and_the_user(four):
    table = Comparison(Protocol([*four, *sets_of(user=benchmark("own", 9))], strict=False), {}).indices(
        ["MAD"]
    )["MAD"]
    srcc, rmse = (table.xs(index, level="index") for index in ("SRCC", "RMSE"))
    assert srcc["Overall weighted"] == pytest.approx(
        np.average(srcc.iloc[:4], weights=[3000, 1700, 886, 799])
    )
    assert rmse["Overall direct"] == pytest.approx(rmse.iloc[:3].mean())
    assert "own (user)" in srcc


def test_a_cell_is_computed_or_names_what_it_lacks():
    live = benchmark("live", ifs=np.linspace(0, 1, 120))
    tid = benchmark("tid2013", sr_sim__temel=np.linspace(0, 1, 120))
    sets = sets_of(tid2013=tid, live=replace(live, sources={**live.sources, "ifs": "pixels"}))
    comparison, card = (
        Comparison(Protocol(sets, False), models.printed_models("lrSIM{}_psd_a")),
        Scorecard("lasso_psd"),
    )
    cells.enter(card, 3, cells.keyed(comparison.indices(comparison.measures)), comparison)
    cells.enter(card, 2, {("LIVE", "lrSIM4_psd", "RMSE"): 6.1925}, comparison, refit=True)
    cells.enter(card, 5, {}, comparison)
    found = card.cells().set_index(["table", "dataset", "metric", "index"]).sort_index()
    assert found.loc[("3", "LIVE", "MAD", "SRCC"), "reproduced"] == round(
        stats.srcc(live.table["mad"], live.table["subjective"]), 6
    )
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


def test_the_held_out_test_tells_a_real_gain_from_an_overfitted_one():
    def verdict(on):
        test = held_out.HeldOut(sets_of(live=on), {"sum": LeastSquaresFusion})
        gains = test.gains([("sum", held_out.BEST_SINGLE)], resamples=40, seed=0)
        return held_out.verdict("sum", held_out.BEST_SINGLE, gains, test.merits())

    noise = np.random.default_rng(1).normal(0, 0.3, 60)
    assert verdict(benchmark("live")).startswith("Yes.")
    assert verdict(benchmark("live", references=5, subjective=lambda table: table["mad"] + noise)).startswith(
        "No."
    )


def test_all_that_is_left_out_of_a_users_table_is_said():
    own = benchmark("<b>", reference="", vsi=1.0, mad=[np.nan, *range(119)])
    (found,), remarks = score_sets({"user": own, "csiq": benchmark("csiq", references=2)}, FUSED)
    assert (len(found.opinions), "vsi" in found.scores) == (119, False)
    for said in ("vsi is constant", "1 rows with an empty cell", "fewer than 5 references", "csiq: skipped"):
        assert said in " ".join(remarks)
    assert "<b>" not in " ".join(remarks)
    with pytest.raises(IqaError, match="No benchmark can be fused"):
        sets_of(csiq=benchmark("csiq", references=2))


def test_the_metrics_parameter():
    assert metric_ids("") == list(FUSED)
    assert metric_ids("MAD, mssim") == metric_ids(["mad", "MS-SSIM"]) == ["mad", "ms_ssim"]
    with pytest.raises(IqaError, match="Did you mean"):
        metric_ids("mad,vfi")


def test_at_least_340_printed_cells_match(real_data):
    sets = sets_of(**{key: datasets.load(key) for key in BENCHMARKS})
    printed = models.printed_models("rSIM{}_k2", "rSIM{}_k3")
    comparison = Comparison(Protocol(sets, strict=False), printed)
    lasso, rsim = Scorecard("lasso_psd"), Scorecard("ga_rsim")
    raw = cells.keyed(
        comparison.indices(["VSI", "FSIM", "FSIMc", "MAD", "MS-SSIM", "PSNR", "SR-SIM", *printed])
    )
    pairs = cells.keyed(comparison.indices(["VSI", "FSIM", "MAD", "SR-SIM"], pairwise=True), "{}_PSD")
    alike = sets[-1].scores.corr("spearman").abs().rename(index=metric_name, columns=metric_name)
    between = cells.keyed(pd.concat({"LIVE": alike}), "SRCC with {}")
    for card, table, values in [
        (lasso, 3, raw),
        (lasso, 4, pairs),
        (rsim, 2, between),
        (rsim, 3, raw),
        (rsim, 4, raw),
    ]:
        cells.enter(card, table, values, comparison)
    assert len(lasso.compare(status="match")) + len(rsim.compare(status="match")) >= 340


def test_eq_8_lies_on_the_path_of_csiqs_first_rows_and_not_of_its_first_references(real_data):
    (on,) = sets_of(csiq=datasets.load("csiq"))
    protocol, printed = Protocol([on], strict=False), models.printed_models("lrSIM{}_raw_a")["lrSIM3_raw_a"]
    by_rows, by_references = (
        lasso_findings.nearest_on_path(protocol, on, protocol.training(on, by_rows=choice), printed)
        for choice in (True, False)
    )
    assert pd.Series(by_rows.coefficients, by_rows.metrics).to_dict() == pytest.approx(
        {"mad": 0.3887, "rfsim": -0.1408, "vif": -0.1969}, abs=0.01
    )
    assert "rfsim" not in by_references.metrics

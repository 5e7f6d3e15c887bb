from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from linear_tables import linear_table

from iqa_core import datasets, stats
from iqa_core.datasets import Benchmark
from iqa_core.fusions import LeastSquaresFusion
from iqa_core.support.errors import IqaError
from iqa_papers.oszust import cells, held_out, models, tables
from iqa_papers.oszust.comparison import INDICES, Comparison
from iqa_papers.oszust.protocol import Protocol
from iqa_papers.oszust.score_sets import (
    BENCHMARKS,
    FUSED,
    SUBSETS,
    metric_ids,
    score_sets,
)
from iqa_papers.scorecard import Scorecard
from iqa_papers.study import Study

COLUMNS = ["vsi", "mad", "fsim", "psnr", "ssim", "nqm", "vif", "ifc"]
WEIGHTS = [3000, 1700, 886, 799]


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


@pytest.mark.parametrize(("strict", "weights"), [(False, WEIGHTS), (True, None)])
def test_overall_rows_leave_out_lives_rmse_and_the_user(four, strict, weights):
    protocol = Protocol([*four, *sets_of(user=benchmark("own", 9))], strict)
    comparison = Comparison(protocol, {})
    table = comparison.overall(comparison.indices(["MAD"]), WEIGHTS)["MAD"]
    srcc, rmse = (table.xs(index, level="index") for index in ("SRCC", "RMSE"))
    weights = weights or [protocol.testing(on).sum() for on in four]
    assert srcc["Overall weighted"] == pytest.approx(np.average(srcc.iloc[:4], weights=weights))
    assert rmse["Overall direct"] == pytest.approx(rmse.iloc[:3].mean())
    assert "own (user)" in srcc


@pytest.mark.parametrize("mapping", stats.MAPPINGS)
def test_the_indices_follow_the_protocols_mapping_and_a_hook_is_marked(mapping):
    x = np.linspace(0, 1, 120)
    (on,) = sets_of(live=benchmark("live", mad=x, subjective=np.tanh(8 * (x - 0.4)) - 1.5 * x))
    comparison = Comparison(Protocol([on], False, mapping), {})
    results = comparison.indices(["MAD"])
    assert results["MAD"].tolist() == pytest.approx(stats.evaluate(x, on.opinions, mapping)[:4])
    hooked = mapping != "monotone"
    assert tables.marks(comparison, results)[tables.TURNS]["MAD"].tolist() == [False, False, hooked, hooked]


@pytest.mark.parametrize("column", ["sr_sim", "sr_sim__temel"])
def test_only_a_substitute_is_marked_and_a_users_data_has_its_own_table(column, tmp_path):
    x = np.linspace(0, 1, 120)
    data = {"tid2013": benchmark("tid2013", **{column: x}), "live": benchmark("live", sr_sim=x)}
    protocol = Protocol(sets_of(**data, user=benchmark("own", mine=x)), strict=False)
    refit = protocol.fit(LeastSquaresFusion(), protocol.sets[0]).model_
    comparison = Comparison(protocol, {"refit": refit})
    results = comparison.overall(comparison.indices(["MAD", "SR-SIM", "refit", "IFS", "mine"], ["SRCC"]))
    tables.write(Study("ga_rsim", source="demo", out=tmp_path), comparison, "t", results, "Caption")
    main, own = (pd.read_csv(tmp_path / f"ga_rsim/{name}.csv") for name in ("t", "t_user"))
    assert main.notna().all(axis=None)
    assert own[["MAD", "mine"]].notna().all(axis=None)
    if column == "sr_sim":
        assert not any("substitute" in path.read_text() for path in tmp_path.rglob("t*.*"))
    else:
        assert main[tables.SUBSTITUTE].tolist() == ["SR-SIM; refit", "refit", *["SR-SIM; refit"] * 2]
        assert all("substitute" in (tmp_path / f"ga_rsim/t.{form}").read_text() for form in ("md", "tex"))


def test_a_cell_is_computed_or_names_what_it_lacks():
    live = benchmark("live", ifs=np.linspace(0, 1, 120))
    tid = benchmark("tid2013", sr_sim__temel=np.linspace(0, 1, 120))
    sets = sets_of(tid2013=tid, live=replace(live, sources={**live.sources, "ifs": "pixels"}))
    comparison, card = (
        Comparison(Protocol(sets, False), models.printed_models("lrSIM{}_psd_a")),
        Scorecard("lasso_psd"),
    )
    cells.enter(card, 3, comparison.indices(comparison.measures), comparison)
    cells.enter(card, 2, pd.DataFrame({"lrSIM4_psd": {("LIVE", "RMSE"): 6.0}}), comparison, refit=True)
    cells.enter(card, 5, comparison.indices(["MAD"]), comparison)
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


def test_a_printed_model_stands_trial_if_it_can_and_else_its_refit(four):
    protocol = Protocol(four, strict=False)
    refit = protocol.fit(LeastSquaresFusion(), four[0]).model_
    refits = {"rSIM1_k2 (refit on 8)": refit, "rSIM4_k2 (refit on 8)": refit}
    family = models.side_by_side(models.printed_models("rSIM{}_k2"), refits)
    assert models.on_trial(protocol, family) == ["rSIM1_k2 (refit on 8)", "rSIM3_k2", "rSIM4_k2"]


def test_the_held_out_srcc_is_that_of_the_unseen_references():
    (on,) = sets_of(live=benchmark("live"))
    test = held_out.HeldOut([on], {"sum": LeastSquaresFusion})
    by_hand = []
    for first in range(0, 10, 2):
        seen = np.isin(on.groups, [first, first + 1])
        fit = LeastSquaresFusion().fit(on.scores[seen], on.opinions[seen])
        by_hand.append(stats.srcc(fit.predict(on.scores[~seen]), on.opinions[~seen]))
    assert test.merits().at[("LIVE", "LIVE"), "sum"] == pytest.approx(np.mean(by_hand))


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


def test_the_printed_cells_of_single_metrics_and_short_fusions(real_data):
    sets = sets_of(**{key: datasets.load(key) for key in BENCHMARKS})
    comparison = Comparison(Protocol(sets, False, "published"), models.printed_models("rSIM{}_k3"))
    lasso, rsim = Scorecard("lasso_psd"), Scorecard("ga_rsim")
    raw = comparison.overall(comparison.indices(["VSI", "FSIMc", "MS-SSIM", "PSNR", "rSIM4_k3"]), WEIGHTS)
    pairs = comparison.overall(comparison.indices(["FSIM"], [f"{name}_PSD" for name in INDICES]), WEIGHTS)
    three = comparison.indices(["IGM", "rSIM4_k3"], ["SRCC"]).drop("TID2013", level="dataset")
    literature = comparison.overall(three[["IGM"]], [1700, 886, 779])
    literature = literature.join(comparison.overall(three[["rSIM4_k3"]], WEIGHTS[:3]))
    for card, table, results, count in [
        (rsim, 3, raw, 6),
        (rsim, 4, raw, 96),
        (rsim, 6, literature, 10),
        (lasso, 4, pairs, 24),
        (lasso, 5, literature, 5),
    ]:
        cells.enter(card, table, results, comparison)
        assert card.compare(table)["status"].tolist() == ["match"] * count

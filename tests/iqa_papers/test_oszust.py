from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from linear_tables import linear_table

from iqa_bench import datasets
from iqa_bench.datasets import Benchmark
from iqa_core import stats
from iqa_core.fusions import LeastSquaresFusion
from iqa_core.support.errors import IqaError
from iqa_papers.oszust import cells, estimates, tables
from iqa_papers.oszust.comparison import INDICES, WEIGHTS, Comparison
from iqa_papers.oszust.protocol import Protocol
from iqa_papers.oszust.score_sets import (
    BENCHMARKS,
    FUSED,
    SUBSETS,
    metric_ids,
    score_sets,
)
from iqa_papers.scorecard import Scorecard
from iqa_papers.study import PaperStudy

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
        seen = {name for on in sets for name in on.photographs[strict.training(on, "rows", subset)]}
        for on in sets:
            assert set(on.photographs[strict.testing(on, subset)]) == set(on.photographs) - seen
    assert strict.testing(sets[0]).mean() == 0.6


@pytest.mark.parametrize("part", ["rows", "references"])
def test_the_five_subsets_hold_every_row_once(four, part):
    published = Protocol(four, strict=False)
    assert (sum(published.training(four[0], part, subset) for subset in SUBSETS) == 1).all()


@pytest.mark.parametrize("strict", [False, True])
def test_only_the_published_protocol_lets_the_test_benchmark_set_the_scale(four, strict):
    protocol, on = Protocol(four, strict), four[0]
    rows = protocol.training(on)
    model = protocol.fit(LeastSquaresFusion(), on, rows)
    assert model.divisors == tuple((on.scores[rows] if strict else on.scores)[list(model.metrics)].max())
    assert np.std(protocol.predict(model, on) - on.opinions) < 0.1
    doubled = replace(on, scores=2 * on.scores)
    assert np.allclose(protocol.predict(model, doubled), protocol.predict(model, on)) != strict


@pytest.mark.parametrize("unchanged", [100_000.0, np.inf])
def test_an_infinite_psnr_on_tid2013_is_the_marker_only_as_published(unchanged):
    sets = sets_of(tid2013=benchmark("tid2013", psnr=[unchanged, *range(119)]))
    assert [Protocol(sets, strict).predict("psnr", sets[0])[0] for strict in (False, True)] == [100_000, 118]


@pytest.mark.parametrize(("strict", "weights"), [(False, [3000, 1700, 886, 799]), (True, None)])
def test_overall_rows_leave_out_lives_rmse_and_the_user(four, strict, weights):
    protocol = Protocol([*four, *sets_of(user=benchmark("own", 9))], strict)
    comparison = Comparison(protocol, {})
    table = comparison.with_means(comparison.indices(["MAD"]), WEIGHTS)["MAD"]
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
    marked = [tables.TURNS in tables.remarks(comparison, "MAD", on, index) for index in INDICES]
    assert marked == [False, False, hooked, hooked]


@pytest.mark.parametrize("column", ["sr_sim", "sr_sim__temel"])
def test_only_a_substitute_is_marked_and_a_users_data_has_its_own_table(column, tmp_path):
    x = np.linspace(0, 1, 120)
    data = {"tid2013": benchmark("tid2013", **{column: x}), "live": benchmark("live", sr_sim=x)}
    protocol = Protocol(sets_of(**data, user=benchmark("own", mine=x)), strict=False)
    first = protocol.benchmarks[0]
    refit = protocol.fit(LeastSquaresFusion(), first, protocol.training(first, "whole"))
    comparison = Comparison(protocol, {"refit": refit})
    results = comparison.with_means(comparison.indices(["MAD", "SR-SIM", "refit", "IFS", "mine"], ["SRCC"]))
    tables.write(PaperStudy("ga_rsim", source="demo", out=tmp_path), comparison, "t", results, "Caption")
    main, own = (pd.read_csv(tmp_path / f"ga_rsim/{name}.csv") for name in ("t", "t_user"))
    assert main.notna().all(axis=None)
    assert own[["MAD", "mine"]].notna().all(axis=None)
    if column == "sr_sim":
        assert not any("substitute" in path.read_text() for path in tmp_path.rglob("t*.*"))
    else:
        assert main[tables.SUBSTITUTE].tolist() == ["SR-SIM; refit", "refit", *["SR-SIM; refit"] * 2]
        assert all("substitute" in (tmp_path / f"ga_rsim/t.{form}").read_text() for form in ("md", "tex"))


def test_a_gap_among_quoted_values_is_not_blamed_on_missing_images(four, tmp_path):
    protocol, study = Protocol(four, strict=False), PaperStudy("ga_rsim", source="demo", out=tmp_path)
    models = protocol.printed("rSIM{}_k2", "whole")
    comparison = Comparison(protocol, models)
    results = cells.literature("ga_rsim", comparison, list(models))
    quoted = results.filter(like="(quoted)")
    for name, table in {"quoted": quoted, "both": quoted.assign(IFS=np.nan)}.items():
        tables.write(study, comparison, name, table, "Caption", layout=tables.by_measure)
    assert (tmp_path / "ga_rsim/quoted.md").read_text().endswith("The paper quotes none there.\n")
    assert "needs the images" in (tmp_path / "ga_rsim/both.md").read_text()


def test_a_rival_that_one_benchmark_lacks_is_blamed_on_missing_images(four, tmp_path):
    comparison = Comparison(Protocol(four, strict=False), {})
    tests = [("LIVE", "F-test against MAD"), ("LIVE", "F-test against IFS"), ("CSIQ", "F-test against MAD")]
    results = pd.DataFrame({"VIF": 1.0}, pd.MultiIndex.from_tuples(tests, names=["dataset", "index"]))
    study = PaperStudy("ga_rsim", source="demo", out=tmp_path)
    tables.write(study, comparison, "t", results, "Caption", layout=tables.by_rival)
    assert "needs the images" in (tmp_path / "ga_rsim/t.md").read_text()


def test_a_cell_is_computed_or_names_what_it_lacks():
    live = benchmark("live", ifs=np.linspace(0, 1, 120))
    tid = benchmark("tid2013", sr_sim__temel=np.linspace(0, 1, 120))
    sets = sets_of(tid2013=tid, live=replace(live, sources={**live.sources, "ifs": "pixels"}))
    protocol, card = Protocol(sets, False), Scorecard("lasso_psd")
    comparison = Comparison(protocol, protocol.printed("lrSIM{}_psd_a", "references"))
    cells.enter(card, 3, comparison.indices(comparison.measures), comparison)
    cells.enter(card, 2, pd.DataFrame({"lrSIM4_psd": {("LIVE", "RMSE"): 6.0}}), comparison)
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


def test_the_printed_models_stand_trial_only_in_the_papers_own_experiment(four):
    protocol = Protocol(four, strict=False)
    printed = protocol.printed("rSIM{}_k2", "whole")
    refits = {"refit": protocol.fit(LeastSquaresFusion(), four[0], protocol.training(four[0]))}
    assert protocol.as_printed
    assert protocol.on_trial(printed, refits) == printed
    assert Protocol(four, strict=True).on_trial(printed, refits) == refits
    assert not Protocol(four, strict=True).as_printed
    assert not Protocol(four[1:], strict=False).as_printed


def test_a_fifth_of_the_rows_is_not_a_fifth_of_the_references():
    by_distortion = benchmark("live", reference=[f"{row % 10}.bmp" for row in range(120)])
    (on,) = sets_of(live=by_distortion)
    protocol = Protocol([on], strict=False)
    assert len(set(on.references[protocol.training(on, "rows")])) == 10
    assert set(on.references[protocol.training(on, "references")]) == {"0.bmp", "1.bmp"}


def test_the_errors_on_unseen_photographs_leave_out_those_trained_on():
    (on,) = sets_of(live=benchmark("live"))
    protocol = Protocol([on], strict=False)
    model = protocol.fit(LeastSquaresFusion(), on, protocol.training(on))
    comparison = Comparison(protocol, {"sum": model})
    errors = comparison.squared_errors("sum", ["RMSE", "RMSE_PSD"])
    assert list(errors.index) == sorted(set(on.photographs[24:]))
    assert errors["LIVE", "RMSE"].sum() == pytest.approx(
        np.sum(comparison.sample("sum", on).residuals[24:] ** 2)
    )
    on_pairs = comparison.sample("sum", on, "RMSE_PSD").residuals[2 * 66 :]  # 12 versions give 66 pairs.
    assert errors["LIVE", "RMSE_PSD"].sum() == pytest.approx(np.sum(on_pairs**2))


def test_an_estimate_is_a_marked_member_that_never_matches_and_never_a_rival(real_data, tmp_path):
    (live,) = sets_of(live=datasets.load("live"))
    assert [live.sources[metric] for metric in estimates.ESTIMATED] == ["estimated"] * 2
    protocol, card = Protocol([live], strict=False), Scorecard("ga_rsim")
    comparison = Comparison(protocol, protocol.printed("rSIM{}_k2", "whole"))
    results = comparison.indices(["IFS", "SFF", "rSIM1_k2", "rSIM4_k2"], ["SRCC"])
    assert results.notna().iloc[0].tolist() == [False, False, True, True]
    assert not {"IFS", "SFF"} & set(comparison.singles(live))

    cells.enter(card, 3, results, comparison)
    assert card.compare(3).set_index("metric")["status"].to_dict() == {
        "rSIM1_k2": "estimated",
        "rSIM4_k2": "match",
    }
    tables.write(PaperStudy("ga_rsim", source="demo", out=tmp_path), comparison, "t", results, "Caption")
    assert pd.read_csv(tmp_path / "ga_rsim/t.csv")[tables.ESTIMATED].tolist() == ["rSIM1_k2"]
    assert all("Estimated" in (tmp_path / f"ga_rsim/t.{form}").read_text() for form in ("md", "tex"))


def test_all_that_is_left_out_of_a_users_table_is_said():
    own = benchmark("<b>", reference="", vsi=1.0, mad=[np.nan, *range(119)])
    (found,), remarks = score_sets({"user": own, "csiq": benchmark("csiq", references=2)}, FUSED)
    assert (len(found.opinions), "vsi" in found.scores) == (119, False)
    for said in ("vsi is constant", "1 rows with an empty cell", "ten arbitrary groups", "csiq: skipped"):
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
    protocol = Protocol(sets, False, "published")
    comparison = Comparison(protocol, protocol.printed("rSIM{}_k3", "whole"))
    lasso, rsim = Scorecard("lasso_psd"), Scorecard("ga_rsim")
    raw = comparison.with_means(comparison.indices(["VSI", "FSIMc", "MS-SSIM", "PSNR", "rSIM4_k3"]), WEIGHTS)
    pairs = comparison.with_means(comparison.indices(["FSIM"], [f"{name}_PSD" for name in INDICES]), WEIGHTS)
    three = comparison.indices(["IGM", "rSIM4_k3"], ["SRCC"]).drop("TID2013", level="dataset")
    literature = comparison.with_means(three[["IGM"]], [1700, 886, 779])
    literature = literature.join(comparison.with_means(three[["rSIM4_k3"]], WEIGHTS[:3]))
    for card, table, results, count in [
        (rsim, 3, raw, 6),
        (rsim, 4, raw, 96),
        (rsim, 6, literature, 10),
        (lasso, 4, pairs, 24),
        (lasso, 5, literature, 5),
    ]:
        cells.enter(card, table, results, comparison)
        assert card.compare(table)["status"].tolist() == ["match"] * count

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from iqa_core import datasets
from iqa_core.datasets.benchmark import Benchmark
from iqa_core.metrics.ssvd_variants import BY_H
from iqa_papers import ssvd as paper
from iqa_papers import ssvd_audit as audit
from iqa_papers.scorecard import Scorecard


def made_up(key, rows=40, noise=None, source="archive", types=("jpeg", "blur"), name=None):
    """Metrics that are the opinion plus noise of a given size."""
    generator = np.random.default_rng(rows)
    opinion = generator.uniform(1, 5, rows)
    noise = {"psnr": 1.0, "ssvd": 0.1} if noise is None else noise
    table = pd.DataFrame(
        {"reference": np.arange(rows) % 5, "distortion": np.resize(types, rows), "subjective": opinion}
        | {column: opinion + generator.normal(0, size, rows) for column, size in noise.items()}
    )
    return Benchmark(key, name or key, table, True, dict.fromkeys(noise, source))


def tables(data):
    return paper.table_1(data), paper.table_2(data, {k: paper.Evaluation.of(b) for k, b in data.items()})


def test_means_cover_whole_benchmarks_of_the_paper_and_only_metrics_that_all_have():
    data = {
        "csiq": made_up("csiq", 60),
        "live": made_up("live", 20, {"psnr": 2}),
        "wiq": replace(made_up("wiq", 21), partial=True),
        "vclfer": made_up("vclfer", noise={}),
        "a57": made_up("a57", 22),
        "user": made_up("user", 23, {"mine": 1, "psnr": 1}, "user", name="LIVE"),
    }
    _, table = tables(data)
    psnr = table["PSNR"].xs("SRCC", level="index")
    assert psnr["Weighted mean of 2"] == pytest.approx(0.75 * psnr["CSIQ"] + 0.25 * psnr["LIVE"])
    assert psnr["Mean of 2"] == pytest.approx((psnr["CSIQ"] + psnr["LIVE"]) / 2)
    assert np.isnan(table.loc[("Mean of 2", "SRCC"), "SSVD"])
    assert table["mine"].dropna().index.unique("benchmark").tolist() == ["LIVE (yours)"]


def test_table_1_has_the_papers_names_and_order_and_keeps_other_types():
    table = paper.table_1({"ivc": made_up("ivc", types=("jpeg_lumichr", "j2000", "jpeg"))})
    assert table.index.tolist() == [("IVC", "JPEG"), ("IVC", "J2K"), ("IVC", "jpeg_lumichr")]


def test_infinite_scores_are_ranked_but_not_mapped_and_constant_ones_give_nothing():
    benchmark = made_up("user", noise={"psnr": 0, "ssvd": 1, "flat": 1}, source="user")
    benchmark.table.loc[benchmark.table["psnr"].idxmax(), "psnr"] = np.inf
    benchmark.table["flat"] = 1.0
    evaluation = paper.Evaluation.of(benchmark)
    np.testing.assert_allclose(evaluation.indices["PSNR"], [1, 1, 1, 0], atol=1e-6)
    assert evaluation.indices["flat"].isna().all()
    assert evaluation.verdicts().to_numpy().tolist() == [[0, 1], [-1, 0]]
    assert paper.unmapped({"user": benchmark}, {"user": evaluation}) == ["user: 1 for PSNR, 40 for flat"]


def test_strict_predictions_never_see_their_own_reference():
    benchmark = made_up("csiq")
    own = benchmark.table["reference"] == 0
    changed = replace(benchmark, table=benchmark.table.assign(subjective=lambda t: t["subjective"] + 3 * own))
    for strict in (True, False):
        before, after = (paper.predictions(b, strict=strict)[own] for b in (benchmark, changed))
        assert before.equals(after) == strict


def test_the_sweep_weights_by_size_and_leaves_the_user_out_of_its_means():
    noise = {metric.id: 1 for metric in BY_H.values()}
    data = {key: made_up(key, rows, noise) for key, rows in [("ivc", 30), ("a57", 10), ("user", 50)]}
    frame = paper.sweep(data | {"live": made_up("live")}, BY_H, ["h"])
    assert frame.columns.tolist() == ["user", "IVC", "a57", "Mean", "Weighted mean"]
    np.testing.assert_allclose(frame["Weighted mean"], 0.75 * frame["IVC"] + 0.25 * frame["a57"])


def test_every_cell_has_a_status_and_the_means_wait_for_all_ten_benchmarks():
    data = {key: made_up(key, 12 + n, {"ssvd": 1}, "pixels") for n, key in enumerate(paper.BENCHMARKS)}
    for partial, statuses in [(False, {"differs"}), (True, {"needs-data"})]:
        data["wiq"] = replace(data["wiq"], partial=partial)
        card = Scorecard("ssvd")
        audit.record(card, data, *tables(data))
        cells = card.finished().query("metric == 'SSVD' and dataset in ['Mean', 'WIQ']")
        assert set(cells["status"]) == statuses
    assert cells["reason"].str.startswith("Needs the images of WIQ").all()


@pytest.mark.parametrize(
    "printed, value, expected",
    [("0.8412", 0.9412, True), ("0.729", 0.7129, True), ("0.8413", 0.9412, False), ("0.9412", 0.9412, False)],
)
def test_one_digit_apart(printed, value, expected):
    assert audit.one_digit_apart(printed, value) == expected


def test_ssvd_and_r_svd_on_ivc_are_near_the_printed_figures(real_data):
    table = datasets.load("ivc").table
    assert paper.rank_agreement(table, "ssvd") == pytest.approx(0.929, abs=0.005)
    assert abs(table["r_svd"].corr(table["subjective"])) == pytest.approx(0.7885, abs=0.001)


def test_causes_on_tid2008(real_data):
    data, card = {"tid2008": datasets.load("tid2008")}, Scorecard("ssvd")
    audit.record(card, data, *tables(data))
    reasons = card.compare(2, status="differs").set_index(["metric", "index"])["reason"]
    assert "VIFp" in reasons["IW-SSIM", "SRCC"]
    assert "local minimum" in reasons["PSNR", "RMSE"]

from dataclasses import replace

import notebook_cells
import numpy as np
import pandas as pd
import pytest

from iqa_bench import datasets
from iqa_bench.datasets.benchmark import Benchmark
from iqa_bench.report.claims import UNTESTED
from iqa_core import stats
from iqa_core.imaging.reading.images import as_image
from iqa_core.metrics.ssvd import factors
from iqa_papers import ssvd as paper
from iqa_papers import ssvd_cells
from iqa_papers.scorecard import Scorecard
from iqa_papers.study import PaperStudy

INDICES = ["SRCC", "KRCC", "PCC", "RMSE"]


def made_up(key, rows=40, noise=None, source="archive", types=("jpeg", "blur"), name=None, references=5):
    """Metrics that are the opinion plus noise of a given size."""
    generator = np.random.default_rng(rows)
    opinion = generator.uniform(1, 5, rows)
    noise = {"psnr": 1.0, "ssvd": 0.1} if noise is None else noise
    table = pd.DataFrame(
        {
            "reference": np.arange(rows) % references,
            "distortion": np.resize(types, rows),
            "subjective": opinion,
        }
        | {column: opinion + generator.normal(0, size, rows) for column, size in noise.items()}
    )
    return Benchmark(key, name or key, table, True, dict.fromkeys(noise, source))


def named(found):
    return {paper.name_of(key, benchmark): benchmark for key, benchmark in found.items()}


def table_2(data):
    """With the SRCC in the place of all four indices."""
    parts = {
        name: pd.DataFrame(dict.fromkeys(INDICES, paper.ranks(b.table, paper.columns_of(b)))).T
        for name, b in data.items()
    }
    return paper.stacked(parts | paper.means(parts, data), "index")


def test_means_cover_whole_benchmarks_of_the_paper_and_only_metrics_that_all_have():
    found = {
        "csiq": made_up("csiq", 60),
        "live": made_up("live", 20, {"psnr": 2}),
        "wiq": replace(made_up("wiq", 21), partial=True),
        "vclfer": made_up("vclfer", noise={}),
        "a57": made_up("a57", 22),
        "user": made_up("user", 23, {"mine": 1, "psnr": 1}, "user", name="LIVE"),
    }
    table = table_2(named(found))
    psnr = table["PSNR"].xs("SRCC", level="index")
    assert psnr["Weighted mean of 2"] == pytest.approx(0.75 * psnr["CSIQ"] + 0.25 * psnr["LIVE"])
    assert psnr["Mean of 2"] == pytest.approx((psnr["CSIQ"] + psnr["LIVE"]) / 2)
    assert np.isnan(table.loc[("Mean of 2", "SRCC"), "SSVD"])
    assert table["mine"].dropna().index.unique("benchmark").tolist() == ["LIVE (yours)"]


def test_a_users_own_columns_are_not_dropped_as_gaps(tmp_path):
    own = made_up("user", noise=dict.fromkeys("abcdefgh", 1), source="user")
    study = PaperStudy("ssvd", source="demo", out=tmp_path)
    paper.write(study, "t", table_2(named({"csiq": made_up("csiq"), "user": own})), "")
    assert {"PSNR", "SSVD"} <= set(pd.read_csv(study.folder / "t.csv"))
    assert set("abcdefgh") <= set(pd.read_csv(study.folder / "t_yours.csv"))


def test_types_have_the_papers_names_and_order_and_others_are_kept():
    types = paper.types_of(made_up("ivc", types=("jpeg_lumichr", "j2000", "jpeg")))
    assert types.sort_values().unique().tolist() == ["JPEG", "J2K", "jpeg_lumichr"]


@pytest.fixture(scope="module")
def essay():
    return notebook_cells.functions("ssvd", seed=0, threshold=0.75, h=36)


def test_the_essays_three_factors_are_the_librarys(essay):
    generator = np.random.default_rng(0)
    for side in range(2, 12):
        a, b = generator.integers(256, size=(2, side, side), dtype=np.uint8)
        library = factors(as_image(a), as_image(b), block_size=side, h=36)
        assert essay["three_factors"](a, b) == pytest.approx([factor.item() for factor in library])


@pytest.mark.parametrize(
    "ssvd_noise, references, clear", [(0.1, 20, True), (0.5, 20, False), (0.9, 20, False), (0.1, 3, None)]
)
def test_a_lead_is_clear_only_if_it_is_real_and_on_enough_photographs(essay, ssvd_noise, references, clear):
    benchmark = made_up("csiq", 200, {"psnr": 2, "gmsd": 0.5, "ssvd": ssvd_noise}, references=references)
    benchmark.table["gmsd"] *= -1  # A metric's direction does not matter.
    found = essay["lead"](benchmark, {"PSNR": "psnr", "GMSD": "gmsd", "absent": "vif"})
    assert (found["strongest"], found["clear"]) == ("GMSD", clear)
    assert np.isnan(found["low"]) == (clear is None)


def test_saturation_images_have_no_part_in_a_lead(essay):
    benchmark = made_up("tid2013", 200, types=(8, 18), references=21)
    before = essay["lead"](benchmark, {"PSNR": "psnr"})
    benchmark.table.loc[benchmark.table["distortion"] == 18, "ssvd"] = 0
    assert essay["lead"](benchmark, {"PSNR": "psnr"}) == before


@pytest.mark.parametrize(
    "gmsd_noise, count, verdict", [(0.1, 5, "holds"), (9, 5, "does not hold"), (0.1, 4, UNTESTED)]
)
def test_gmsd_is_judged_only_on_five_benchmarks_of_the_paper(essay, gmsd_noise, count, verdict):
    noise = dict.fromkeys(paper.METRICS, 1) | {"gmsd": gmsd_noise}
    keys = [*list(paper.BENCHMARKS)[:count], "a57"]
    data = named({key: made_up(key, 60 + n, noise) for n, key in enumerate(keys)})
    votes = essay["by_type"](data).groupby("benchmark").mean()
    assert essay["gmsd_against_others"](votes, "").verdict == verdict


@pytest.mark.parametrize("infinity", [np.inf, 100_000])
def test_infinite_scores_are_ranked_but_not_mapped_and_constant_ones_give_nothing(infinity):
    benchmark = made_up("tid2013", noise={"psnr": 0, "flat": 1}, source="user")
    table = benchmark.table
    table.loc[table["psnr"].idxmax(), "psnr"], table["flat"] = infinity, 1.0
    np.testing.assert_allclose(paper.ranks(table, paper.columns_of(benchmark)), [1, np.nan])
    mapped, _ = paper.fits(benchmark, "monotone", strict=False, seed=0)
    assert mapped.isna().sum().to_dict() == {"PSNR": 1, "flat": 40}
    assert (mapped["PSNR"] - table["subjective"]).abs().max() < 1e-6


def test_strict_predictions_never_see_their_own_reference():
    benchmark = made_up("csiq")
    own = benchmark.table["reference"] == 0
    changed = replace(benchmark, table=benchmark.table.assign(subjective=lambda t: t["subjective"] + 3 * own))
    for strict in (True, False):
        before, after = (
            paper.fits(b, "monotone", strict=strict, seed=0)[0][own] for b in (benchmark, changed)
        )
        assert before.equals(after) == strict


def test_the_means_wait_for_all_ten_benchmarks():
    found = {key: made_up(key, 12 + n, {"ssvd": 1}, "pixels") for n, key in enumerate(paper.BENCHMARKS)}
    for partial, computed in [(False, 7), (True, 0)]:
        data = named(found | {"wiq": replace(found["wiq"], partial=partial)})
        card = Scorecard("ssvd")
        ssvd_cells.record(card, table_2(data), pd.DataFrame(), data)
        cells = card.cells().query("metric == 'SSVD' and dataset in ['Mean', 'WIQ']")
        assert cells["reproduced"].count() == computed
    assert cells["reason"].str.startswith("Needs the images of WIQ").all()


def test_ssvd_and_r_svd_give_the_printed_figures_on_ivc(real_data):
    table = datasets.load("ivc").table
    assert -stats.srcc(table["ssvd"], table["subjective"]) == pytest.approx(0.929, abs=0.0005)
    assert -stats.krcc(table["ssvd"], table["subjective"]) == pytest.approx(0.761, abs=0.0005)
    assert abs(table["r_svd"].corr(table["subjective"])) == pytest.approx(0.7885, abs=0.001)


# The SRCC of an independent implementation of the same reading of the paper, here and below.
def test_ssvd_on_the_papers_division_of_ivc(real_data):
    ivc = datasets.load("ivc")
    for row, size, expected in [
        ("JPEG", 50, 0.9508),
        ("Blur", 14, 0.9824),
        ("Lar", 34, 0.9294),
        ("J2K", 87, 0.9194),
    ]:
        part = ivc.table[paper.types_of(ivc, as_printed=True) == row]
        assert len(part) == size
        assert -stats.srcc(part["ssvd"], part["subjective"]) == pytest.approx(expected, abs=0.001)


@pytest.mark.parametrize(
    "key, expected",
    [
        ("live", {"JPEG": 0.9805, "GB": 0.9367}),
        ("tid2013", {"QN": 0.8583, "GB": 0.9489, "JPEG": 0.9328, "MS": 0.7509, "CTC": 0.4489, "CCS": 0.3538}),
        ("tid2008", {"QN": 0.8626, "GB": 0.9341, "JPEG": 0.9389, "MS": 0.6450, "CTC": 0.6068}),
    ],
)
def test_ssvd_on_the_rebuilt_rows(key, expected, real_data):
    part = datasets.load_rebuilt(key).with_scores("ssvd")
    groups = part.table.groupby(paper.types_of(part), observed=True)
    found = {kind: abs(stats.srcc(rows["ssvd"], rows["subjective"])) for kind, rows in groups}
    assert found == pytest.approx(expected, abs=0.001)

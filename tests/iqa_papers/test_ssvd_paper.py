"""The notebooks `ssvd` and `errata`, on small data. Figures are slow, so none is saved."""

import re
from dataclasses import replace
from types import SimpleNamespace

import nbformat
import notebook_cells
import numpy as np
import pandas as pd
import PIL.Image
import pytest
from matplotlib import pyplot as plt

import iqa_core
from iqa_bench import datasets
from iqa_bench.datasets import Benchmark, distortions
from iqa_bench.report import Study
from iqa_bench.report.claims import UNTESTED
from iqa_core import fusions, stats
from iqa_core.imaging.reading.images import as_image
from iqa_core.metrics.ssvd import factors
from iqa_core.metrics.ssvd_variants import SWEEP, variant
from iqa_core.support.paths import DATA, NOTEBOOKS
from iqa_papers import ssvd as paper
from iqa_papers import ssvd_figures
from iqa_papers.scorecard import Scorecard
from iqa_papers.ssvd_cells import computed_cells
from iqa_papers.study import PaperStudy

ELEVEN = list(paper.LABELS.values())
SQUARED = ("w * abs(s - lengths)", "w * (s - lengths) ** 2")


def made_up(key, rows=40, noise=None, types=("jpeg", "blur"), references=5, source="pixels"):
    """Metrics that are the opinion plus noise of a given size."""
    generator = np.random.default_rng(rows)
    opinion = generator.uniform(1, 5, rows)
    noise = {"psnr": 1.0, "ssvd": 0.1} if noise is None else noise
    labels = {"image": "", "reference": np.arange(rows) % references, "distortion": np.resize(types, rows)}
    scores = {column: opinion + generator.normal(0, size, rows) for column, size in noise.items()}
    table = pd.DataFrame(labels | {"subjective": opinion} | scores)
    return Benchmark(key, key, table, True, dict.fromkeys(noise, source))


def run(out, benchmarks=None, **options):
    """The whole notebook. Made-up `benchmarks` stand in for the real ones."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Study, "figure", lambda study, name, figure, caption: plt.close(figure))
        if benchmarks:
            for layout in ("basis_images", "factor_maps", "curves", "scatters", "significance"):
                patch.setattr(ssvd_figures, layout, lambda *_: None)
            patch.setattr(datasets, "archive_available", lambda *_: True)
            patch.setattr(Study, "benchmarks", lambda *_, **__: benchmarks)
            patch.setattr(Benchmark, "with_scores", lambda benchmark, metrics: benchmark)
        return notebook_cells.run("ssvd", out, **options)


@pytest.fixture(scope="module")
def claimed(tmp_path_factory):
    """The three benchmarks of the main claim. SSVD is far ahead on two, and far behind on IVL_SD.

    IVL_MD has the images of a ladder of noise, and the user's table has an SSVD that says nothing.
    """
    noise = dict.fromkeys([*paper.METRICS, *(metric.id for metric in SWEEP)], 1.0)
    found = {
        key: made_up(key, rows, noise | {"ssvd": size}, types=(8, 10), references=24)
        for key, rows, size in [("tid2013", 64, 0.1), ("sdivl", 56, 9), ("mdivl", 48, 0.1)]
    }
    found["user"] = made_up("user", 70, {"ssvd": 99, "gmsd": 0.1, "mine": 1}, references=8, source="user")

    folder, table, files = tmp_path_factory.mktemp("images"), found["mdivl"].table, {}
    table["image"] = [f"{row}.png" for row in table.index]
    original = distortions.photographs((32, 32))["camera"]
    PIL.Image.fromarray(original).save(folder / "original.png")
    for row in table.itertuples():
        noisy = distortions.noise(original, 60 - 11 * row.subjective)
        PIL.Image.fromarray(noisy).save(folder / row.image)
        files[row.reference, row.image] = folder / "original.png", folder / row.image
    return found | {"mdivl": replace(found["mdivl"], files=files)}


@pytest.fixture(scope="module")
def unedited(claimed, tmp_path_factory):
    return run(tmp_path_factory.mktemp("unedited"), claimed, source="real")


@pytest.fixture(scope="module")
def edited(claimed, tmp_path_factory):
    """It runs every cell twice."""
    return run(tmp_path_factory.mktemp("edited"), claimed, source="real", edit=SQUARED, twice=True)


def test_the_main_claim_is_judged_on_its_three_benchmarks_and_not_on_the_users(unedited):
    main, together, parameters = unedited["read"]("claims").to_dict("records")
    assert main["verdict"] == main["fair_verdict"] == "holds in part (2 of 3)"
    assert together["verdict"] == together["fair_verdict"] == "holds"
    assert parameters["verdict"] == UNTESTED
    assert re.findall(r"(\w+) \S+ against \S+ on (\w+)", main["found"]) == [
        ("PCC", "TID2013"),
        ("RMSE", "TID2013"),
        ("SRCC", "IVL_SD"),
        ("SRCC", "IVL_MD"),
    ]
    assert "of 3 sets" in unedited["standing"]["SRCC"]
    assert "mine" in unedited["read"]("table_2_yours") and "mine" not in unedited["read"]("table_2")


def test_the_printed_reading_is_that_of_the_papers_table_2(unedited, edited):
    for names in (unedited, edited):
        main = names["read"]("claims").iloc[0]
        assert main["printed_verdict"] == "holds in part (2 of 3)"
        assert "0.608 against 0.620 on TID2013; SRCC 0.934 against 0.937 on IVL_SD" in main["printed_found"]
    assert unedited["read"]("gmsd_by_type").set_index("rival").loc["HaarPSI"].tolist()[:2] == [28, 34]


def test_means_are_over_the_papers_benchmarks(unedited):
    psnr = unedited["table_2"]["PSNR"].xs("SRCC", level="index")
    three = psnr[["TID2013", "IVL_SD", "IVL_MD"]]
    assert psnr["Weighted mean of 3"] == pytest.approx(np.average(three, weights=[64, 56, 48]))
    assert psnr["Mean of 3"] == pytest.approx(three.mean())


def test_an_edit_is_scored_where_there_are_images_and_passes_no_verdict(claimed, unedited, edited):
    before, after = (names["read"]("your_ssvd").set_index("copy") for names in (unedited, edited))
    assert before["your SSVD"].equals(before["the paper's SSVD"])
    assert after.at["JPEG", "your SSVD"] > 1.5 * after.at["JPEG", "the paper's SSVD"]
    assert after["the paper's SSVD"].equals(before["the paper's SSVD"])

    pair = map(as_image, claimed["mdivl"].pairs()[0])
    assert edited["sets"]["IVL_MD"]["your SSVD"].iloc[0] == edited["your_ssvd"](*pair)
    assert edited["table_2"]["your SSVD"].dropna().index.unique("benchmark").tolist() == ["IVL_MD"]
    assert edited["read"]("your_lead")["images"].tolist() == ["IVL_MD"]
    assert "your SSVD" not in unedited["read"]("table_2")
    assert set(edited["read"]("claims")[["verdict", "fair_verdict"]].stack()) == {UNTESTED}


def test_the_papers_ssvd_keeps_its_tables_when_every_cell_runs_twice_after_an_edit(unedited, edited):
    first, second = (
        {path.name: path.read_bytes() for path in names["study"].folder.glob("*.csv")}
        for names in (unedited, edited)
    )
    reached = {f"{name}.csv" for name in ("your_ssvd", "table_1", "table_2", "fig_8_values")}
    with_verdicts = {"claims.csv", "cells.csv", "ssvd_itself.csv"}
    changed = {name for name in first if first[name] != second[name]}
    assert {"your_ssvd.csv", "fig_8_values.csv"} <= changed <= reached | with_verdicts
    assert second.keys() - first.keys() == {"your_lead.csv"}
    for name in ("table_1", "table_2"):
        assert edited[name][ELEVEN].equals(unedited[name][ELEVEN])
    assert edited["read"]("cells")["reproduced"].equals(unedited["read"]("cells")["reproduced"])


def test_other_parameters_on_a_table_that_has_no_ssvd_and_no_references(tmp_path):
    table = made_up("user", noise={"mine": 0.1, "score": 1, "flat": 0}).table.assign(flat=1.0)
    table[["subjective", "mine", "score", "flat"]].to_csv(tmp_path / "t.csv", index=False)
    settings = {"block_size": 5, "threshold": 1, "h": 10}
    with pytest.warns(iqa_core.IqaWarning):
        names = run(
            tmp_path, source="user", user_data=str(tmp_path / "t.csv"), protocol="strict", seed=3, **settings
        )
    found = names["read"]("table_2").set_index("index")
    assert found.at["SRCC", "mine"] == pytest.approx(stats.srcc(table["mine"], table["subjective"]), abs=1e-4)
    assert list(found.index) == ["SRCC", "KRCC"] and "score" in found and "flat" not in found

    (expected,) = iqa_core.score(names["photograph"], names["copies"]["JPEG"], [variant(**settings)]).values()
    assert names["side_by_side"].at["JPEG", "your SSVD"] == pytest.approx(expected)
    assert set(names["read"]("claims")["verdict"]) == {UNTESTED}


def essay(protocol="published"):
    """The notebook's functions alone."""
    settings = {"seed": 0, "threshold": 0.75, "h": 36, "folds": fusions.Folds(5), "protocol": protocol}
    return notebook_cells.functions("ssvd", study=SimpleNamespace(mapping="monotone"), **settings)


def test_the_essays_three_factors_are_the_librarys():
    generator, three_factors = np.random.default_rng(0), essay()["three_factors"]
    for side in range(2, 12):
        a, b = generator.integers(256, size=(2, side, side), dtype=np.uint8)
        for reference in (a, np.full_like(a, 7)):
            library = factors(as_image(reference), as_image(b), block_size=side, h=36)
            found = three_factors(reference.astype(float), b.astype(float))
            assert found == pytest.approx([factor.item() for factor in library])


@pytest.mark.parametrize(
    "ssvd_noise, references, clear", [(0.1, 20, True), (0.5, 20, None), (0.9, 20, False), (0.1, 3, None)]
)
def test_a_lead_is_clear_only_if_it_is_real_and_on_enough_photographs(ssvd_noise, references, clear):
    rows = datasets.stack(
        made_up("csiq", 200, {"psnr": 2, "gmsd": 0.5, "ssvd": ssvd_noise}, references=references)
    )
    rows["gmsd"] *= -1  # A metric's direction does not matter.
    names = essay()
    for indices in (["SRCC"], ["PCC", "RMSE"]):
        assert names["strongest"](rows, ["psnr", "gmsd"], indices[0]) == "gmsd"
        assert names["is_clear"](pd.DataFrame(names["lead"](rows, "ssvd", "gmsd", indices))) is clear


@pytest.mark.parametrize("infinity", [np.inf, 100_000])
def test_infinite_scores_are_ranked_but_not_mapped_and_constant_ones_give_nothing(infinity):
    benchmark, names = made_up("tid2013", noise={"psnr": 0, "flat": 1}), essay()
    benchmark.table.loc[benchmark.table["psnr"].idxmax(), "psnr"], benchmark.table["flat"] = infinity, 1.0
    rows = datasets.stack(benchmark)
    np.testing.assert_allclose(names["rank_correlations"](rows, ["psnr", "flat"]), [1, np.nan])
    mapped, _ = names["mapped"](rows, ["psnr", "flat"])
    assert mapped.isna().sum().to_dict() == {"psnr": 1}
    assert (mapped["psnr"] - rows["subjective"]).abs().max() < 1e-6


@pytest.mark.parametrize("protocol", ["published", "strict"])
def test_strict_predictions_never_see_their_own_photograph(protocol):
    rows, mapped = datasets.stack(made_up("csiq")), essay(protocol)["mapped"]
    own = rows["reference"] == 0
    before, _ = mapped(rows, ["ssvd"])
    after, _ = mapped(rows.assign(subjective=rows["subjective"] + 3 * own), ["ssvd"])
    assert before[own].equals(after[own]) == (protocol == "strict")


def test_neither_a_part_nor_a_users_table_takes_the_papers_name(tmp_path, monkeypatch):
    own = replace(made_up("user", noise={"ssvd": 1, "SSVD": 2}, source="user"), name="CSIQ")
    found = {"wiq": replace(made_up("wiq"), partial=True), "user": own}
    monkeypatch.setattr(Study, "benchmarks", lambda *_, **__: found)
    data = paper.load(PaperStudy("ssvd", source="demo", out=tmp_path))
    assert list(data) == ["WIQ (part)", "CSIQ (yours)"]
    assert data["CSIQ (yours)"].metrics == ["SSVD", "SSVD (yours)"]


def test_a_cell_names_the_images_that_it_waits_for_or_its_erratum():
    places = pd.MultiIndex.from_tuples([("TID2008", "SRCC"), ("LIVE", "RMSE")])
    computed = pd.DataFrame({"IW-SSIM": [0.856, np.nan], "PSNR": [np.nan, 13.3597]}, places)
    scored = replace(made_up("any"), sources=dict.fromkeys(ELEVEN, "archive"))
    data = {name: scored for name in paper.BENCHMARKS.values() if name != "WIQ"}
    card = Scorecard("ssvd")
    card.fill(computed_cells(computed, computed.iloc[:0], data))
    reasons = card.cells().set_index(["dataset", "metric", "index"])["reason"]
    assert "erratum S2" in reasons["TID2008", "IW-SSIM", "SRCC"]
    assert "padding zero" in reasons["LIVE", "PSNR", "RMSE"]
    assert reasons["Mean", "SSVD", "PCC"].startswith("Needs the images of WIQ:")


def test_every_mention_of_an_erratum_leads_to_its_heading():
    errata = "\n".join(cell.source for cell in nbformat.read(NOTEBOOKS / "errata.ipynb", 4).cells)
    headings = re.findall(r"^### (.*)$", errata, re.MULTILINE)
    assert re.findall(r"^\| \[(\w+)\]\(#\1\)", errata, re.MULTILINE) == headings

    texts = [path.read_text("utf-8") for path in [*NOTEBOOKS.glob("*.ipynb"), DATA / "reasons.csv"]]
    mentioned = set(re.findall(r"(?:errata\.ipynb#|[Ee]rratum )([A-Z]\d+)", "\n".join(texts)))
    assert {"O1", "S1", "S2", "S3", "S4"} <= mentioned <= set(headings)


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

"""From a folder in TID2013's layout to the rSIM paper's Table 4 and its scorecard cells."""

from dataclasses import replace

import notebook_cells
import pandas as pd
import PIL.Image
import pytest

import iqa_bench
from iqa_bench import datasets
from iqa_bench.datasets import distortions
from iqa_core import stats
from iqa_core.fusions import shipped_model
from iqa_core.support.errors import IqaWarning
from iqa_papers.oszust.cells import scorecard_cells
from iqa_papers.oszust.scores import FUSED, tidy
from iqa_papers.scorecard import Scorecard


def write_tid2013(folder):
    """Five references with three levels of noise and of blur, and simulated opinion scores."""
    lines = []
    for name in ("reference_images", "distorted_images"):
        (folder / name).mkdir(parents=True)
    for number, picture in enumerate(list(distortions.photographs().values())[:5], 1):
        PIL.Image.fromarray(picture).save(folder / f"reference_images/I{number:02}.BMP")
        for level in (1, 2, 3):
            versions = {
                1: distortions.noise(picture, 3**level),
                8: distortions.blur(picture, 0.35 * 2**level),
            }
            for kind, pixels in versions.items():
                name = f"i{number:02}_{kind:02}_{level}.bmp"
                PIL.Image.fromarray(pixels).save(folder / "distorted_images" / name)
                lines.append(f"{8 - 2 * level + number / 50} {name}\r\n")
    (folder / "mos_with_names.txt").write_text("".join(lines), newline="")


def test_native_files_fill_the_columns_that_the_archive_leaves_empty(real_data, tmp_path, monkeypatch):
    write_tid2013(tmp_path / "tid2013")
    monkeypatch.setenv("IQA_DATA", str(tmp_path))
    with pytest.warns(IqaWarning, match="disagree"):
        benchmark = datasets.load("tid2013", subset=True).with_scores(FUSED)
    assert benchmark.sources == dict.fromkeys(FUSED, "pixels")

    # A partial copy is never compared with the paper. Here it stands for the whole.
    assert list(tidy({"tid2013": benchmark}, FUSED, keep_marker=True)[1].index) == ["TID2013 (part)"]
    table, about, remarks = tidy({"tid2013": replace(benchmark, partial=False)}, FUSED, keep_marker=True)
    assert ["has rows for only 4 metrics" in remark for remark in remarks] == [True]
    assert about.at["TID2013", "rivals"] == list(FUSED)

    cells = notebook_cells.functions("ga_rsim")
    scaled = cells["divided_by_maxima"](table)
    parts = [cells["run_printed"](shipped_model(name), scaled) for name in ("rSIM1", "rSIM1_k2")]
    results = stats.judge(pd.concat([*parts, cells["run_metrics"](FUSED, table)]))
    results = results.set_index(["benchmark", "method"]).rename(columns=str.upper)
    scores = iqa_bench.score_pairs(benchmark.pairs(), metrics=["vsi", "ifs"], errors="raise")
    eq_12 = -25.88 + 25.90 * scores["vsi"] / scores["vsi"].max() + 5.38 * scores["ifs"] / scores["ifs"].max()
    expected = stats.srcc(eq_12, benchmark.table["subjective"])
    assert results.at[("TID2013", "rSIM1_k2"), "SRCC"] == pytest.approx(expected)

    card = Scorecard("ga_rsim")
    card.fill(scorecard_cells("ga_rsim", about, dict.fromkeys(range(2, 7), results)))
    assert card.compare(4, dataset="TID2013")["source"].tolist() == ["pixels"] * 9 * 4
    assert "estimated" not in set(card.cells()["status"])

"""All opinion scores here are simulated, but for the tests on real data."""

from types import SimpleNamespace

import notebook_cells
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot as plt

import iqa_core
from iqa_bench import datasets
from iqa_bench.datasets import Benchmark, distortions
from iqa_bench.report.claims import UNTESTED
from iqa_core.support.errors import UnavailableError
from iqa_papers import cqm
from iqa_papers.raw_correlation import Pool


def simulated(key, columns=cqm.METRICS):
    """Opinion is exactly Eq. 5."""
    table = pd.DataFrame(np.random.default_rng(0).uniform(0.4, 1, (60, 4)), columns=cqm.METRICS)
    table["subjective"] = table.ms_ssim_mux**7 * table.vif**0.3 * table.r_svd**-0.15
    table = table.assign(reference=np.arange(60) % 10, ms_ssim=table.ms_ssim_mux)
    table = table.assign(ssim=table.subjective, cqm=table.subjective)
    return Benchmark(
        key, cqm.DATABASES.get(key, key), table, True, dict.fromkeys(columns, "pixels"), simulated=True
    )


def test_cqm_on_ivc_is_as_printed(real_data):
    table = cqm.as_in_paper(datasets.load("ivc")).table
    assert np.corrcoef(table["CQM"], table["subjective"])[0, 1] == pytest.approx(0.8943, abs=5e-5)


def test_the_real_run_shows_each_cause(real_data, tmp_path, monkeypatch):
    monkeypatch.setattr(
        "iqa_papers.study.Study.figure", lambda self, name, figure, caption: plt.close(figure)
    )
    names = notebook_cells.run("cqm", tmp_path, source="real", folds=2)
    cells = names["read"]("cells").set_index(["metric", "dataset"]).sort_index()
    assert (cells.loc["VIF", "status"][["Toyama", "CSIQ", "IRCCyN/IVC", "WIQ", "TID2008"]] == "match").all()
    for cell in [("MS-SSIM", "TID2008"), ("MS-SSIM", "A57"), ("CQM", "IRCCyN/IVC")]:
        assert cells.at[cell, "status"] == "match" and "inferred" in cells.at[cell, "reason"]
    assert names["read"]("claims")["fair_verdict"].tolist() == [UNTESTED, UNTESTED, "holds", UNTESTED]


def test_with_all_images_only_wiq_and_one_video_set_wait_and_the_claims_are_judged(tmp_path, monkeypatch):
    def load(key):
        if key == "live_wireless":
            raise UnavailableError(key)
        if key == "wiq":
            return simulated(key, ["ssim", "ms_ssim", "vif"])
        return simulated(key, [*cqm.METRICS, "cqm"]) if key in cqm.VIDEOS else simulated(key)

    monkeypatch.setattr(datasets, "load", load)
    monkeypatch.setattr(Benchmark, "with_scores", lambda self, metrics: self)
    monkeypatch.setattr("iqa_papers.study.choose_source", lambda source, **_: source)
    monkeypatch.setattr(
        "iqa_papers.study.Study.figure", lambda self, name, figure, caption: plt.close(figure)
    )
    read = notebook_cells.run("cqm", tmp_path, source="real", folds=2)["read"]
    waiting = read("cells").query("status == 'needs-data'")
    assert set(waiting["dataset"]) == {"WIQ", "LIVE Wireless"}
    assert read("table_1")["CQM"].tolist() == [1] * 7
    assert read("table_1_members").iloc[:, -1].tolist() == ["SSIM; MS-SSIM"]
    assert read("claims")["verdict"].tolist() == ["holds"] * 4
    assert read("claims")["fair_verdict"].tolist() == ["holds", UNTESTED, "holds", "holds"]


@pytest.mark.parametrize(
    ("truth", "references", "expected"), [("CQM", 10, True), ("SSIM", 10, False), ("CQM", 3, None)]
)
def test_cqms_first_place_can_be_shown_or_refuted_but_not_on_three_photographs(truth, references, expected):
    benchmark = cqm.as_in_paper(simulated("x"))
    table = benchmark.table
    table["subjective"], table["reference"] = table[truth], table.index % references
    clearly_within = notebook_cells.functions("cqm", seed=0)["clearly_within"]
    assert clearly_within(1, Pool.of([benchmark], list(cqm.FORMS))) is expected


@pytest.mark.parametrize(("exponent", "expected"), [(2, True), (0, False)])
def test_a_product_beats_a_member_with_a_power_only_if_the_other_member_matters(exponent, expected):
    benchmark = cqm.as_in_paper(simulated("x"))
    table = benchmark.table
    noise = np.random.default_rng(1).normal(0, 0.02, len(table))
    table["subjective"] = table["MS-SSIM"] ** 7 * table["VIF"] ** exponent + noise
    pool = Pool.of([benchmark], ["MS-SSIM", "VIF"])
    held_out = pool.held_out(notebook_cells.functions("cqm")["product_and_members"], 3, 0)
    assert pool.gain(held_out["product"], held_out["MS-SSIM"]).significant is expected


def test_the_papers_form_is_taken_even_if_another_fits_better():
    table = cqm.as_in_paper(simulated("ivc", [*cqm.METRICS, "ssim"])).table
    assert table["SSIM"].equals(table["ssim_full"])
    np.testing.assert_allclose(table["CQM"], table["subjective"])


@pytest.mark.parametrize("strict", [False, True])
def test_the_logistic_helps_a_bent_scale_and_not_a_straight_one(strict):
    names = notebook_cells.functions(
        "cqm", strict=strict, folds=3, seed=0, study=SimpleNamespace(mapping="monotone")
    )
    gain = names["logistic_gain"](Pool.of([cqm.as_in_paper(simulated("ivc"))], ["MS-SSIM", "CQM"]))
    assert gain["MS-SSIM"] > 0.05 and gain["CQM"] == pytest.approx(0, abs=1e-6)


def test_a_video_has_the_mean_of_its_frames_cqm_and_not_the_product_of_means(tmp_path):
    frames = [picture[..., 1] for picture in list(distortions.photographs().values())[:2]]
    coded = [distortions.jpeg(frame, 10) for frame in frames]
    paths = tmp_path / "r.y4m", tmp_path / "d.y4m"
    for path, clip in zip(paths, (frames, coded), strict=True):
        header = b"YUV4MPEG2 W%d H%d F25:1 Cmono\n" % clip[0].shape[::-1]
        path.write_bytes(header + b"".join(b"FRAME\n" + frame.tobytes() for frame in clip))
    table = pd.DataFrame({"reference": ["r"], "image": ["d"], "subjective": [70.0]})
    video = Benchmark("live_video", "LIVE Video", table, False, {}, simulated=True, files={("r", "d"): paths})
    assert "CQM" not in cqm.as_in_paper(video := video.with_scores(cqm.METRICS)).metrics
    expected = np.mean([iqa_core.score(*pair, ["cqm"])["cqm"] for pair in zip(frames, coded, strict=True)])
    assert cqm.as_in_paper(video.with_scores(["cqm"])).table["CQM"][0] == pytest.approx(expected)

"""All opinion scores here are simulated, but for the tests on real data."""

from types import SimpleNamespace

import notebook_cells
import numpy as np
import pandas as pd
import pytest

import iqa_core
from iqa_core import datasets
from iqa_core.datasets import Benchmark, distortions
from iqa_core.support.errors import UnavailableError
from iqa_papers import cqm
from iqa_papers.raw_correlation import Pool


def simulated(key, columns=cqm.METRICS):
    """Opinion is exactly Eq. 5."""
    table = pd.DataFrame(np.random.default_rng(0).uniform(0.4, 1, (60, 4)), columns=cqm.METRICS)
    table["subjective"] = table.ms_ssim_mux**7 * table.vif**0.3 * table.r_svd**-0.15
    table = table.assign(reference=np.arange(60) % 6, ssim=table.subjective, ms_ssim=table.ms_ssim_mux)
    return Benchmark(key, key, table, True, dict.fromkeys(columns, "pixels"), simulated=True)


def test_cqm_on_ivc_is_as_printed(real_data):
    table = cqm.as_in_paper(datasets.load("ivc")).table
    assert np.corrcoef(table["CQM"], table["subjective"])[0, 1] == pytest.approx(0.8943, abs=5e-5)


def test_the_real_run_shows_each_cause(real_data, tmp_path, monkeypatch):
    monkeypatch.setattr("iqa_papers.study.Study.figure", lambda *_: None)
    names = notebook_cells.run("cqm", tmp_path, source="real", folds=2)
    cells = names["read"]("cells").set_index(["metric", "dataset"]).sort_index()
    assert (cells.loc["VIF", "status"][["Toyama", "CSIQ", "IRCCyN/IVC", "WIQ", "TID2008"]] == "match").all()
    for cell in [("MS-SSIM", "TID2008"), ("MS-SSIM", "A57"), ("CQM", "IRCCyN/IVC")]:
        assert cells.at[cell, "status"] == "match" and "inferred" in cells.at[cell, "reason"]
    assert len(names["tried"]) == 4 and min(names["tried"].values()) > 0.94  # The paper prints 0.7327.


def test_with_all_images_only_wiq_and_video_wait_and_the_claims_are_judged(tmp_path, monkeypatch):
    def load(key):
        if key in cqm.VIDEOS:
            raise UnavailableError(key)
        return simulated(key, ["ssim", "ms_ssim", "vif"]) if key == "wiq" else simulated(key)

    monkeypatch.setattr(datasets, "load", load)
    monkeypatch.setattr(Benchmark, "with_scores", lambda self, metrics: self)
    monkeypatch.setattr("iqa_papers.study.choose_source", lambda source, **_: source)
    monkeypatch.setattr("iqa_papers.study.Study.figure", lambda *_: None)
    read = notebook_cells.run("cqm", tmp_path, source="real", folds=2)["read"]
    waiting = read("cells").query("status == 'needs-data'")
    assert set(waiting["dataset"]) == {"WIQ", "LIVE Video", "LIVE Wireless"}
    assert read("table_1")["CQM"].dropna().tolist() == [1] * 6
    assert read("table_1").iloc[:, -1].tolist() == ["none"] * 4 + ["SSIM; MS-SSIM"] + ["none"] * 2
    untested = "not testable with the data present"
    assert read("claims")["verdict"].tolist() == ["holds", "holds", "holds", untested, "holds", "holds"]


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

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import iqa_core
from iqa_core.datasets import Benchmark, distortions, load
from iqa_core.files.video import write_y4m
from iqa_papers import cqm, cqm_figures
from iqa_papers.scorecard import Scorecard


def simulated(key="ivc", **columns):
    """Opinion is exactly Eq. 5."""
    table = pd.DataFrame(np.random.default_rng(0).uniform(0.4, 1, (60, 3)), columns=cqm.MEMBERS)
    table = table.assign(**columns)
    sources = dict.fromkeys(table, "pixels")
    table["subjective"] = table.ms_ssim**7 * table.vif**0.3 * table.r_svd**-0.15
    return cqm.with_cqm(
        Benchmark(key, key, table.assign(reference=np.arange(60) % 6), True, sources, simulated=True)
    )


def recorded(data):
    card = Scorecard("cqm")
    cqm.record(card, data)
    assert len(card.finished()) == 45
    return card.cells().set_index(["dataset", "metric"])


def test_with_no_data_every_cell_says_what_it_needs():
    cells = recorded({"user": simulated("user"), "ivc": replace(simulated(), partial=True)})
    assert set(cells["status"]) == {"needs-data"}
    assert "videos of LIVE Video" in cells.at[("LIVE Video", "VIF"), "reason"]


def test_table_1_takes_the_papers_form_even_if_another_is_nearer():
    data = {"ivc": simulated(ssim=lambda t: t.ms_ssim**0.1, ssim_full=lambda t: t.vif)}
    table, cells = cqm.table_1(data).loc["ivc"], recorded(data)["reproduced"]["IRCCyN/IVC"]
    assert table["CQM"] == pytest.approx(1)
    assert table["SSIM"] == table["VIF"]
    np.testing.assert_allclose(cells[table.index], table, atol=1e-6)


@pytest.mark.parametrize("strict", [False, True])
def test_the_logistic_helps_a_bent_scale_and_not_a_straight_one(strict):
    bent, straight = (
        cqm.logistic_gain(simulated(), c, strict=strict, folds=3, seed=0) for c in ("ms_ssim", "cqm")
    )
    assert bent["gain"] > 0.05
    assert straight.tolist() == pytest.approx([1, 1, 0], abs=1e-6)


def test_a_video_row_is_the_mean_of_the_frames_cqm(tmp_path):
    frames = [picture[..., 1] for picture in list(distortions.photographs().values())[:2]]
    write_y4m(tmp_path / "r.y4m", frames)
    files, expected = {}, []
    for quality in (10, 30, 80):
        coded = [distortions.jpeg(frame, quality) for frame in frames]
        write_y4m(tmp_path / f"{quality}.y4m", coded)
        files["r", quality] = tmp_path / "r.y4m", tmp_path / f"{quality}.y4m"
        expected.append(
            np.mean([iqa_core.score(*pair, ["cqm"])["cqm"] for pair in zip(frames, coded, strict=True)])
        )
    table = pd.DataFrame({"reference": "r", "image": [10, 30, 80], "subjective": [70.0, 60, 20]})
    videos = Benchmark("live_video", "LIVE Video", table, False, {}, simulated=True, files=files)
    cells = recorded({"live_video": videos.with_scores(cqm.METRICS)}).loc["LIVE Video"]
    assert set(cells["source"]) == {"pixels"}
    assert cells.at["CQM", "reproduced"] == pytest.approx(
        -np.corrcoef(expected, table.subjective)[0, 1], abs=1e-6
    )


def test_the_clip_is_worse_in_each_of_its_events(tmp_path):
    psnr = iqa_core.score_video(*cqm_figures.write_clip(tmp_path, 0), ["psnr"], workers=1)["psnr"]
    calm = psnr.drop([frame for frames in cqm_figures.CLIP_EVENTS.values() for frame in frames])
    assert all(psnr[list(frames)].mean() < calm.min() - 3 for frames in cqm_figures.CLIP_EVENTS.values())


def test_the_archive_gives_the_printed_vif_but_not_on_live(real_data):
    cells = recorded({key: load(key) for key in ("toyama", "csiq", "wiq", "live", "tid2008")})
    assert cells.xs("VIF", level="metric")["status"][["Toyama", "CSIQ", "WIQ"]].eq("match").all()
    assert cells.at[("LIVE Image", "VIF"), "reproduced"] == pytest.approx(0.9411, abs=1e-4)
    assert "ms_ssim__tid, gives 0.7843" in cells.at[("TID2008", "MS-SSIM"), "reason"]

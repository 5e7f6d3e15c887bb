"""`make full` on stand-ins, cut down: tiny pictures and one metric, or one benchmark and one paper."""

from pathlib import Path

import pandas as pd
import pytest
import stand_ins
from click.testing import CliRunner
from loopback import serving

from iqa_bench.datasets import inventory, load, stored_scores
from iqa_bench.datasets.archive import read_archive
from iqa_bench.datasets.catalogue import CATALOGUE, FETCHABLE
from iqa_core import METRICS
from iqa_core.registry import select
from iqa_core.support import downloads
from iqa_papers import cqm
from iqa_papers.needs import NEEDS
from iqa_papers.reproduce import reproduce
from tools import full, rescore

pytestmark = pytest.mark.filterwarnings("ignore:Your .* has images that disagree")


@pytest.fixture
def offer(real_data, tmp_path, monkeypatch):
    """Puts stand-ins into a new mirror, beside an empty IQA_DATA and an empty data/scores."""
    real = Path(downloads.mirror())
    packages, archives = stand_ins.contents(real), stand_ins.extend_mirror(real, tmp_path / "mirror")
    monkeypatch.setenv("IQA_MIRROR", str(tmp_path / "mirror"))
    monkeypatch.setenv("IQA_DATA", str(tmp_path / "data"))
    monkeypatch.setenv("IQA_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(stored_scores, "FOLDER", tmp_path / "scores")

    def write(side, *names):
        for name in names or packages:
            stand_ins.write_package(archives / name, packages[name], side)

    return write


def run(command, *arguments):
    return CliRunner().invoke(command, [*arguments, "--workers", "1"], catch_exceptions=False)


def test_only_wiq_and_the_videos_have_no_host():
    assert set(NEEDS) - set(FETCHABLE) == {"wiq", "live_video", "live_wireless"}


@pytest.mark.parametrize("name", ["tid2013", "tid2008", "csiq", "live"])
def test_the_metrics_that_are_otherwise_estimated_are_scored(name):
    assert {"ifs", "sff"} <= {metric.id for metric in full.metrics_of(name)}


def test_a_score_cache_that_cannot_be_written_stops_it_before_any_download(offer, tmp_path):
    offer(4, "SDIVL.tar")
    (tmp_path / "cache" / "scores.sqlite").mkdir(parents=True)
    result = run(full.main, "sdivl", "--yes")
    assert result.exit_code == 1 and "scores.sqlite cannot be written" in result.output
    assert list((tmp_path / "data").iterdir()) == []


def test_a_busy_host_makes_it_fail_after_the_others_were_scored(offer, monkeypatch):
    offer(4, "SDIVL.tar")
    monkeypatch.setitem(NEEDS, "sdivl", select("psnr"))
    read_archive(CATALOGUE["vclfer"])  # So that the faults meet its package.
    with serving(monkeypatch, behind=downloads.mirror()) as host:
        host.faults = [503] * 5
        result = run(full.main, "vclfer", "sdivl", "--yes")
    assert result.exit_code == 1 and "Scoring SD-IVL" in result.output
    assert "A host failed for vclfer, so no result is regenerated" in result.output


def test_all_eleven_layouts_are_fetched_and_scored(offer, monkeypatch):
    offer(4)
    eleven = sorted(set(NEEDS) & set(FETCHABLE) - {"ivc", "a57"})
    monkeypatch.setattr(full, "NEEDS", {name: [METRICS["psnr_rgb"]] for name in eleven})
    result = run(full.main, "--yes", "--keep-disagreeing")
    assert result.exit_code == 0 and "(11 of 11)" in result.output and "Going on" not in result.output
    found = inventory()
    assert sorted(found["benchmark"][found["images"] == "complete"]) == eleven


def test_it_goes_on_without_a_benchmark_and_one_run_serves_everyone(offer, monkeypatch, tmp_path):
    offer(16, "SDIVL.tar", "Toyama.tar")
    for name in ("sdivl", "toyama", "csiq"):
        monkeypatch.setitem(NEEDS, name, select(["psnr", "ssim"]))
    result = run(full.main, "csiq", "toyama", "sdivl", "--yes")
    assert result.exit_code == 0 and "Going on without csiq, toyama." in result.output
    result = run(full.main, "toyama", "--yes", "--keep-disagreeing")
    assert result.exit_code == 0 and result.stderr.count("Note: Some of your Toyama images disagree") == 1

    from_pixels = load("sdivl").with_scores(["ssim"]).table["ssim"]
    result = run(rescore.main, "toyama", "sdivl")
    assert result.exit_code == 1 and "images of Toyama disagree" in result.output
    assert [path.name for path in stored_scores.FOLDER.iterdir()] == ["sdivl.csv"]

    monkeypatch.setenv("IQA_DATA", str(tmp_path / "another user"))
    assert run(full.main, "sdivl").output == ""  # Nothing to ask, to fetch or to score.
    stored = load("sdivl")
    assert not stored.has_pixels and stored.sources["ssim"] == "pixels"
    pd.testing.assert_series_equal(stored.table["ssim"], from_pixels, rtol=1e-9)


def test_a_fetched_benchmark_fills_its_cells(offer, monkeypatch, tmp_path):
    offer(176, "Toyama.tar")
    monkeypatch.setitem(NEEDS, "toyama", select(cqm.METRICS))
    assert run(full.main, "toyama", "--yes", "--keep-disagreeing").exit_code == 0
    reproduce("cqm", tmp_path / "out", {"source": "real"})
    cells = pd.read_csv(tmp_path / "out" / "cqm" / "cells.csv").query("dataset == 'Toyama'")
    assert len(cells) == 5 and set(cells["source"]) == {"pixels"}

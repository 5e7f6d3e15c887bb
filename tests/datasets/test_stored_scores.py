import tempfile
from dataclasses import replace
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st

from iqa_core import METRICS, score_pairs
from iqa_core.datasets import load, stored_scores
from iqa_core.datasets.archive import read_archive, with_downloaded_images
from iqa_core.datasets.catalogue import CATALOGUE
from iqa_core.metrics.ssvd_variants import SWEEP
from iqa_core.support.errors import IqaError
from tools import rescore

PSNR = METRICS["psnr"]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(stored_scores, "FOLDER", tmp_path)
    return tmp_path


@given(st.lists(st.floats(-1e300, 1e300, allow_subnormal=False) | st.just(np.inf), min_size=1, max_size=5))
def test_ten_digits_come_back_for_each_image(values):
    images = [f"a,{n}" for n in range(len(values))]
    with tempfile.TemporaryDirectory() as name, mock.patch.object(stored_scores, "FOLDER", Path(name)):
        stored_scores.write("ivc", images, [PSNR], pd.DataFrame({"psnr": values}))
        back = stored_scores.read("ivc", images[::-1], [PSNR])
    np.testing.assert_allclose(back["psnr"], values[::-1], rtol=5e-10)


def test_format_1_opens_and_a_stale_column_is_not_used(folder):
    (folder / "ivc.csv").write_text('# {"format": 1, "versions": {"psnr": 7}}\nimage,psnr\na,30.5\n')
    assert stored_scores.read("ivc", ["a"], [replace(PSNR, version=7)]).to_dict() == {"psnr": {"a": 30.5}}
    for version in (8, None):
        assert "psnr" not in stored_scores.read("ivc", ["a"], [replace(PSNR, version=version)])
    assert "psnr" not in stored_scores.read("ivc", ["b"], [replace(PSNR, version=7)])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('# {"format": 2}\n', "format 2"),
        ("image,psnr\na,1\n", "make scores"),
        ('# {"format": 1, "versions": {"psnr": 1}}\nimage,psnr\na,\n', "empty"),
    ],
)
def test_a_newer_or_damaged_file_is_refused(folder, text, message):
    (folder / "ivc.csv").write_text(text)
    with pytest.raises(IqaError, match=message):
        stored_scores.read("ivc", ["a"], [PSNR])


@pytest.mark.parametrize("name", ("ivc", "a57"))
def test_every_metric_is_stored_at_its_present_version(name):
    stored = stored_scores.read(name, [], rescore.STORED_METRICS)
    assert [m.id for m in rescore.STORED_METRICS if m.id not in stored] == [], "run make scores"


@pytest.mark.parametrize(("name", "row"), [("ivc", 101), ("a57", 53)])
def test_stored_rows_are_what_the_pixels_give(name, row, real_data):
    archived = read_archive(CATALOGUE[name])
    one = with_downloaded_images(archived.subset(archived.table.index == row))
    stored = stored_scores.read(name, list(one.table["image"]), rescore.STORED_METRICS)
    fresh = score_pairs(one.pairs(), rescore.STORED_METRICS, workers=1, cache=False, errors="raise")
    # The tolerance of the metrics' own reference values, since other processors round otherwise.
    assert fresh[stored.columns].iloc[0].to_dict() == pytest.approx(
        stored.iloc[0].to_dict(), rel=1e-6, abs=1e-6
    )


def test_the_sweep_needs_no_images_and_comes_only_when_asked_for(real_data):
    ivc = load("ivc")
    assert not ivc.has_pixels and ivc.sources["fsim"] == "pixels"
    added = set(ivc.with_scores(SWEEP).metrics) - set(ivc.metrics)
    assert added == {metric.id for metric in SWEEP if metric.id not in METRICS} != set()


def test_rescoring_writes_what_is_stored(real_data, tmp_path, monkeypatch):
    stored = load("a57").table
    monkeypatch.setattr(stored_scores, "FOLDER", tmp_path)
    rescore.rescore("a57", [PSNR], workers=1, cache=False)
    assert list(load("a57").table["psnr"]) == list(stored["psnr"])
    assert load("a57").sources["psnr"] == "pixels" and load("a57").sources["ssim"] == "archive"


def test_rescoring_offline_says_why_and_writes_nothing(offline, folder):
    result = CliRunner().invoke(rescore.main)
    assert result.exit_code == 1 and "IQA_MIRROR" in result.output
    assert list(folder.iterdir()) == []

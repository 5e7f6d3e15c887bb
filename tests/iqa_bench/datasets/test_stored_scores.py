import tempfile
from dataclasses import replace
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from iqa_bench.datasets import demo, demo_benchmarks, distortions, load, load_rebuilt, stored_scores
from iqa_core import METRICS
from iqa_core.metrics.ssvd_variants import SWEEP
from iqa_core.support.errors import IqaError
from tools.rescore import write_scores

PSNR = METRICS["psnr"]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(stored_scores, "FOLDER", tmp_path)
    return tmp_path


@given(st.lists(st.floats(-1e300, 1e300, allow_subnormal=False) | st.just(np.inf), min_size=1, max_size=5))
def test_ten_digits_come_back_for_each_image(values):
    images = [f"a,{n}" for n in range(len(values))]
    with tempfile.TemporaryDirectory() as name, mock.patch.object(stored_scores, "FOLDER", Path(name)):
        write_scores("ivc", images, [PSNR], pd.DataFrame({"psnr": values}))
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


def test_the_sweep_needs_no_images_and_comes_only_when_asked_for(real_data):
    ivc = load("ivc")
    assert not ivc.has_pixels and ivc.sources["fsim"] == "pixels"
    added = set(ivc.with_scores(SWEEP).metrics) - set(ivc.metrics)
    assert added == {metric.id for metric in SWEEP if metric.id not in METRICS} != set()


def test_rebuilt_scores_never_stand_in_for_the_whole(real_data):
    part = load_rebuilt("tid2013").with_scores(["gmsd", "ssvd"])
    assert (len(part.table), part.partial, part.name) == (750, True, "TID2013 (rebuilt)")
    assert [part.sources[column] for column in ("ssvd", "gmsd", "vif")] == ["rebuilt", "rebuilt", "archive"]
    np.testing.assert_allclose(part.table["gmsd"], part.table["gmsd__archive"], atol=1e-4)
    whole = load("tid2013")
    same_rows = whole.subset(whole.table["image"].isin(part.table["image"]))
    with pytest.warns(UserWarning, match="ssvd cannot be scored"):
        assert same_rows.with_scores(["ssvd"]).sources.get("ssvd") != "rebuilt"
    with pytest.raises(IqaError, match="are rebuilt, not csiq"):
        load_rebuilt("csiq")


def test_the_demo_set_is_scored_without_its_images_but_only_for_the_same_pixels(
    folder, own_cache, monkeypatch
):
    def first_pair():
        whole = demo_benchmarks()["demo_b"]
        return whole.subset(whole.table.index == 0)

    data = first_pair()
    write_scores("demo_b", data.table["image"], [PSNR], pd.DataFrame({"psnr": [-1]}), data.files.digest)
    assert data.with_scores(["psnr"]).table["psnr"][0] == -1
    assert not own_cache.parent.exists()
    assert data.with_scores(["psnr", "ssim"]).table[["psnr", "ssim"]].iloc[0].gt(0).tolist() == [False, True]
    assert data.with_scores([replace(PSNR, version=99)]).table["psnr"][0] > 0

    monkeypatch.setattr(demo, "_digest", demo._digest.__wrapped__)
    monkeypatch.setattr(distortions, "jpeg2000", lambda pixels, _: pixels ^ 1)  # As another coder would.
    assert first_pair().with_scores(["psnr"]).table["psnr"][0] > 0

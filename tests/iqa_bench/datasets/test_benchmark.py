from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from iqa_bench.datasets import Benchmark, load
from iqa_bench.datasets.catalogue import photograph_key
from iqa_core import METRICS, register_metric
from iqa_core.stats import reference_folds
from iqa_core.support.errors import IqaError, IqaWarning, UnavailableError


@pytest.fixture
def data(put, offline):
    """Two pairs, 16 and 64 levels apart, with two archived columns."""
    flat = np.zeros((32, 32), np.uint8)
    files = {
        ("r", name): (put("r.png", flat), put(f"{name}.png", flat + n)) for name, n in (("a", 16), ("b", 64))
    }
    columns = {
        "image": ["a", "b"],
        "reference": "r",
        "subjective": [4.0, 2.0],
        "psnr": [1.0, 2.0],
        "dctune__tid": 0.0,
    }
    return Benchmark(
        "x", "X", pd.DataFrame(columns), True, dict.fromkeys(["psnr", "dctune__tid"], "archive"), files=files
    )


def test_pixels_replace_a_column_and_the_archives_stays(data):
    scored = data.with_scores(["PSNR", "dctune__tid"]).with_scores(["psnr"])
    assert list(scored.table["psnr"]) == pytest.approx(20 * np.log10([255 / 16, 255 / 64]))
    assert list(scored.table["psnr__archive"]) == list(data.table["psnr"]) == [1, 2]
    assert scored.sources == {"psnr": "pixels", "dctune__tid": "archive", "psnr__archive": "archive"}


def test_what_cannot_be_computed_is_left_as_it_is(data):
    with pytest.warns(IqaWarning, match="SFF is left out"):  # Its weights are not downloaded.
        assert data.with_scores(["sff"]).metrics == data.metrics
    bare = replace(data, files={})
    with pytest.warns(IqaWarning, match="^ssim cannot be scored"):
        pd.testing.assert_frame_equal(bare.with_scores(["psnr", "ssim"]).table, data.table)
    with pytest.raises(UnavailableError, match="images of X are not at hand"):
        bare.pairs()


def test_a_metric_that_cannot_be_scored_without_the_images_says_how_to_get_them(data):
    register_metric("mine", lambda a, b: 0, higher_is_better=True)
    bare = replace(data, id="csiq", files={})
    with pytest.warns(IqaWarning, match="^mine cannot be scored.* `iqa data fetch csiq`"):
        assert bare.with_scores(["mine", "psnr"]).metrics == data.metrics


def test_a_metric_with_no_value_leaves_a_gap_and_one_with_none_is_left_out(data):
    def first_only(x, y):
        return 1.0 if y.name.endswith("a.png") else np.nan

    partial = replace(METRICS["psnr"], id="partial", function=first_only)
    with pytest.warns(IqaWarning, match=r"2 of 2 pairs lack a score of ms_ssim and partial.*176x176"):
        scored = data.with_scores(["ms_ssim", partial, "psnr"])
    assert set(scored.metrics) - set(data.metrics) == {"partial", "psnr__archive"}
    np.testing.assert_array_equal(scored.table["partial"], [1, np.nan])


@pytest.mark.parametrize("damage", [Path.unlink, lambda path: path.write_text("no image")])
def test_an_unreadable_file_is_an_error_and_no_gap(data, damage):
    damage(data.pairs()[1][1])
    with pytest.raises(IqaError, match=r"1 of 2 pairs cannot be read.*b\.png"):
        data.with_scores(["psnr"])


def test_bad_metrics(data):
    with pytest.raises(IqaError, match="Did you mean 'fsimc'"):
        data.with_scores(["fsimcc"])
    with pytest.raises(IqaError, match="cannot be called 'subjective'"):
        data.with_scores([replace(METRICS["psnr"], id="subjective")])


def test_a_subset_keeps_each_rows_files(data):
    assert data.subset(data.table["subjective"] < 3).pairs() == data.pairs()[1:]
    for mask in ([True], [0, 2]):
        with pytest.raises(IqaError, match="one truth value"):
            data.subset(mask)


def test_shared_photographs_have_one_key():
    same = [("tid2008", "I05.BMP"), ("tid2013", "i05.bmp"), ("live", "bikes.bmp"), ("toyama", "kp05.bmp")]
    assert {photograph_key(*reference) for reference in same} == {"kodak:05"}
    assert photograph_key("tid2008", "I25.BMP") == photograph_key("tid2013", "I25.BMP") == "tid:i25"
    assert photograph_key("live", "woman.bmp") != photograph_key("csiq", "woman.png")
    assert photograph_key("kadid10k", "I05.png") != "kodak:05"


def test_folds_by_photograph_keep_shared_references_on_one_side(real_data):
    benchmarks = [load(name) for name in ("tid2013", "tid2008", "live", "toyama")]
    rows = pd.concat([b.table[["reference"]].assign(key=b.photographs) for b in benchmarks])
    rows["fold"] = reference_folds(rows["key"].to_numpy())
    assert [b.photographs.nunique() for b in benchmarks] == [25, 25, 29, 14]
    assert rows["key"].nunique() == 25 + 10
    assert rows[rows["reference"].isin(["I23.BMP", "parrots.bmp", "kp23.bmp"])]["fold"].nunique() == 1


def test_the_two_tids_have_the_same_photographs(real_data):
    """TID2013 has TID2008's images one level up, so the archive gives them the same scores."""
    old = load("tid2008").table.query("distortion == 1 and level == 1")
    new = load("tid2013").table.query("distortion == 1 and level == 2")
    assert old["vif"].nunique() == 25
    same = np.abs(old["vif"].to_numpy() - new["vif"].to_numpy()) <= 5e-7
    assert list(old["reference"][~same]) == ["I25.BMP"]  # The drawing; all 24 photographs agree.

"""Copies as users have them: renamed, wrapped, partial and damaged."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st

from iqa_bench.datasets import Benchmark, load
from iqa_bench.datasets.catalogue import CATALOGUE
from iqa_bench.datasets.copies import read_native
from iqa_bench.datasets.folders import FileIndex
from iqa_core.support.errors import IqaError, UnavailableError

pytestmark = pytest.mark.usefixtures("offline")


@pytest.fixture
def tid(put):
    """Three rows of a TID2013, in mixed case, inside an extra folder."""
    home = "TID-2013/unpacked"
    for name in ("I01.BMP", "i25.bmp"):
        put(f"{home}/reference_images/{name}")
    for name in ("i01_01_1.BMP", "I01_01_2.bmp", "I25_24_5.BMP"):
        put(f"{home}/distorted_images/{name}")
    put("TID-2013/__MACOSX/unpacked/distorted_images/I01_01_2.bmp", "litter")
    return put(
        f"{home}/mos_with_names.txt", "6 I01_01_1.bmp\r\n5 i01_01_2.bmp\r\n2 i25_24_5.bmp\r\n\r\n"
    ).parent


def test_case_and_an_extra_top_folder_do_not_matter(tid):
    copy = load("tid2013", subset=True)
    assert [(r.name, d.name) for r, d in copy.pairs()] == [
        ("I01.BMP", "i01_01_1.BMP"),
        ("I01.BMP", "I01_01_2.bmp"),
        ("i25.bmp", "I25_24_5.BMP"),
    ]
    assert list(copy.table.iloc[2]) == ["i25_24_5.bmp", "I25.BMP", 24, 5, 2.0]
    assert "Ponomarenko" in copy.credit
    assert (copy.partial, copy.name) == (True, "TID2013 (subset)")


@pytest.mark.parametrize("folder", ["AWGN", "awgn"])
def test_csiq_folders_in_either_case(put, folder):
    put(f"csiq/dst_imgs/{folder}/1234.awgn.2.png")
    book = put("csiq/src_imgs/1234.png").parents[1] / "csiq.DMOS.xlsx"
    sheet = {"image": [1234], "dst_type": ["noise"], "dst_lev": [2], "dmos_std": [0.1], "dmos": [0.12345]}
    pd.DataFrame(sheet).to_excel(book, sheet_name="all_by_image", startrow=3, startcol=3, index=False)
    copy = load("csiq", subset=True)
    assert list(copy.table.iloc[0, :5]) == ["1234.AWGN.2.png", "1234.png", "noise", 2, 0.123]


@pytest.mark.parametrize(
    ("removed", "named", "left"),
    [("distorted_images/I01_01_2.bmp", "i01_01_2.bmp", 2), ("reference_images/I01.BMP", "I01.BMP", 1)],
)
def test_a_missing_image_is_named_unless_a_subset_is_asked_for(tid, monkeypatch, removed, named, left):
    (tid / removed).unlink()
    with pytest.raises(IqaError, match=f"{left} of 3 pairs are there. Missing: {named}. "):
        load("tid2013")
    monkeypatch.setenv("IQA_SUBSET", "1")
    assert len(load("tid2013").table) == left


def test_a_short_score_file_is_a_partial_copy(tid):
    with pytest.raises(IqaError, match="3 of 3000 rows"):
        load("tid2013")


def test_an_empty_subset_is_an_error(put):
    put("tid2013/mos_with_names.txt", "6 i01_01_1.bmp")
    with pytest.raises(IqaError, match="0 of 1 pairs"):
        load("tid2013", subset=True)


def test_live_never_uses_the_scores_before_realignment(put):
    scipy.io.savemat(put("live/databaserelease2/dmos.mat"), {"dmos": np.ones(982), "orgs": np.zeros(982)})
    with pytest.raises(IqaError, match=r"has dmos\.mat but no dmos_realigned\.mat"):
        load("live", subset=True)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("6 i01_01_1.bmp\n5\n", "line 2"),
        ("six i01_01_1.bmp", "'six'"),
        ("nan i01_01_1.bmp", "no finite score"),
        ("6 cat.bmp", "'cat.bmp' is not one of"),
        ("6 i01_01_1.bmp\n5 I01_01_1.BMP", "listed twice"),
    ],
)
def test_a_damaged_score_file_is_named(put, content, message):
    put("tid2013/mos_with_names.txt", content)
    with pytest.raises(IqaError, match=rf"mos_with_names\.txt.*{message}"):
        load("tid2013", subset=True)


@pytest.mark.parametrize("content", ["", "<html>Not found</html>" * 20])
@pytest.mark.parametrize(
    ("name", "file"), [("csiq", "csiq.DMOS.xlsx"), ("mdid2013", "MDID_dmos.mat"), ("kadid10k", "dmos.csv")]
)
def test_a_score_file_of_another_format_is_named(put, name, file, content):
    put(f"{name}/{file}", content)
    with pytest.raises(IqaError, match=f"Cannot read .*{file}"):
        load(name, subset=True)


def test_two_files_that_fit_must_be_the_same(tid, put):
    put("TID-2013/backup/i01_01_1.bmp")
    assert len(load("tid2013", subset=True).table) == 3
    put("TID-2013/backup/i01_01_1.bmp", "other pixels")
    with pytest.raises(IqaError, match="either could be meant"):
        load("tid2013", subset=True)


def test_a_link_back_up_is_not_followed_for_ever(tid):
    (tid / "loop").symlink_to(tid.parent)
    assert len(load("tid2013", subset=True).table) == 3


def archive_of(subjective):
    names = ["i25_24_5.bmp", "i02_01_1.bmp", "i01_01_2.bmp", "i01_01_1.bmp"]
    references = ["I25.BMP", "I02.BMP", "I01.BMP", "I01.BMP"]
    table = pd.DataFrame(
        {"image": names, "reference": references, "subjective": subjective, "vif": [1, 2, 3, 4]}
    )
    return Benchmark("tid2013", "TID2013", table, True, {"vif": "archive"})


def test_the_archives_columns_are_joined_by_name(tid):
    copy = read_native(CATALOGUE["tid2013"], tid, archive_of([2.0, 9, 5, 6]), subset=True)
    assert list(copy.table["vif"]) == [1, 3, 4]


def test_other_opinion_scores_are_not_mixed_with_the_archive(tid):
    with pytest.warns(UserWarning, match="disagree on i01_01_2.bmp"):
        copy = read_native(CATALOGUE["tid2013"], tid, archive_of([2.0, 9, 5.5, 6]), subset=True)
    assert (copy.metrics, list(copy.table["subjective"])) == ([], [6, 5, 2])


def test_what_cannot_be_had_is_unavailable(put):
    put("toyama/jpeg/kp01_15_jpg.bmp")
    for name in ("live", "toyama", "live_wireless"):
        with pytest.raises(UnavailableError):
            load(name)


def test_wrong_names_and_folders(put, monkeypatch, iqa_data):
    with pytest.raises(IqaError, match="Did you mean 'tid2013'"):
        load("tdi2013")
    put("wiq/a.bmp")
    with pytest.raises(IqaError, match=r"manifest\.csv"):
        load("wiq")
    put("toyama/a.bmp")
    put("MICT/a.bmp")
    with pytest.raises(IqaError, match="several folders"):
        load("toyama")
    monkeypatch.setenv("IQA_DATA", str(iqa_data / "absent"))
    with pytest.raises(IqaError, match="not a folder"):
        load("live")


@given(
    st.lists(st.text("abAB 1", min_size=1, max_size=4).map("x{}x".format), min_size=2, max_size=4), st.data()
)
def test_a_file_is_found_by_any_whole_ending_in_any_case(parts, data):
    with tempfile.TemporaryDirectory() as root:
        path = Path(root, *parts)
        path.parent.mkdir(parents=True)
        path.touch()
        ending = "/".join(parts[data.draw(st.integers(0, len(parts) - 1)) :]).swapcase()
        assert FileIndex(Path(root)).find([ending]) == path
        assert FileIndex(Path(root)).find([ending[1:]]) is None

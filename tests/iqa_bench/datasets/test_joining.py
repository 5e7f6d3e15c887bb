"""Scores and opinions in two files."""

import pandas as pd
import pytest
from commands import iqa, iqa_json, simulated_scores
from hypothesis import given
from hypothesis import strategies as st

from iqa_bench.datasets import load_table
from iqa_bench.datasets.joining import matching_rows
from iqa_core import IqaError, IqaWarning

TABLE = simulated_scores()
pytestmark = pytest.mark.filterwarnings("ignore::iqa_core.IqaWarning")


def pairs(ours, theirs):
    """Names are separated by spaces, and may have `method:` in front."""
    tables = [
        pd.DataFrame([name.split(":")[::-1] for name in names.split()]).rename(
            columns={0: "image", 1: "method"}
        )
        for names in (ours, theirs)
    ]
    return sorted(
        zip(*matching_rows(*(table.fillna("") for table in tables), ("ours", "theirs")), strict=True)
    )


@pytest.mark.parametrize(
    ("ours", "theirs", "expected"),
    [
        (r"C:\out\A.PNG out/b.png", "data/b.bmp data/a", [(0, 1), (1, 0)]),
        ("1600.AWGN.1 1600.AWGN.2.png", "1600.awgn.2 1600.awgn.1.png", [(0, 1), (1, 0)]),
        ("img_1.png img_10.png", "img_10.mp4", [(1, 0)]),
        ("run/wn/1/a run/wn/2/a run/blur/1/a", "blur/1/a wn/1/a wn/2/a", [(0, 1), (1, 2), (2, 0)]),
        ("x/a.jpg x/a.jp2", "a.jp2 a.jpg", [(0, 1), (1, 0)]),
        ("a x/a", "x/a a", [(0, 1), (1, 0)]),
        ("wn/a wn/b", "blur/a wn/b", [(1, 1)]),
        ("m1:m1/a m2:m2/a m3:m3/a", "M2:a M1:a", [(0, 1), (1, 0)]),
        ("m1:m1/set5/a m2:m2/set5/a", "m2:a m1:a", [(0, 1), (1, 0)]),
        ("m1:out1/a m2:out2/a", "m2/a m1/a", [(0, 1), (1, 0)]),
        ("m1:out1/a m2:out2/a", "out2/a out1/a", [(0, 1), (1, 0)]),
        ("m1:m1/set5/a m2:m2/set5/a", "x/m2/set5/a x/m1/set5/a", [(0, 1), (1, 0)]),
        ("m1:a m1:b m2:b", "m2:a m1:b m2:b", [(1, 1), (2, 2)]),
    ],
)
def test_partners(ours, theirs, expected):
    assert pairs(ours, theirs) == expected


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("a a", "a"),
        ("a", "a a"),
        ("a.png a.jpg", "a"),
        ("m1:m1/a m2:m2/a", "a"),
        ("wn/a b", "wn/a wn/b blur/b"),
    ],
)
def test_a_doubt_is_an_error(ours, theirs):
    with pytest.raises(IqaError, match="could be"):
        pairs(ours, theirs)


@given(st.lists(st.tuples(st.sampled_from("xyz"), st.integers(0, 5)), min_size=1, unique=True), st.data())
def test_any_order_root_case_and_extension(names, data):
    order = data.draw(st.permutations(range(len(names))))
    ours = " ".join("/home/x/{}/i{}.png".format(*name) for name in names)
    theirs = " ".join("{}\\I{}.BMP".format(*names[row]) for row in order)
    assert pairs(ours, theirs) == sorted((row, place) for place, row in enumerate(order))


def test_two_files_give_the_one_files_result(tmp_path):
    scores, opinions, whole = (tmp_path / f"{name}.csv" for name in ("scores", "mos", "whole"))
    TABLE[2:].drop(columns=["mos", "distortion"])[::-1].to_csv(scores, index=False)
    TABLE[:57][["image", "distortion", "mos"]].assign(mos_std=0.5).to_csv(opinions, index=False)
    TABLE[2:57].to_csv(whole, index=False)
    with pytest.warns(IqaWarning, match="no partner"):
        pd.testing.assert_frame_equal(load_table(scores, opinions).table, load_table(whole).table)
    result = iqa_json("evaluate", opinions, scores)
    assert result["ssim"]["srcc"] == pytest.approx(TABLE[2:57]["ssim"].corr(TABLE["mos"], "spearman"))
    notes = iqa("evaluate", scores, opinions).stderr
    assert "scores.csv: 3 of 58 rows have no partner" in notes
    assert "mos.csv: 2 of 57 rows have no partner" in notes
    assert set(load_table(scores, whole, reference_column="distortion").table["reference"]) == {
        "noise",
        "blur",
    }
    TABLE[["mos"]].to_csv(opinions)
    with pytest.raises(IqaError, match=r"mos.csv needs a column 'image'.*--image-column"):
        load_table(scores, opinions)

"""The score files that users bring for a benchmark. In each, the metric is the opinion score plus 1."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from commands import iqa_json, refusal
from hypothesis import given
from hypothesis import strategies as st

from iqa_bench import datasets
from iqa_bench.datasets import TableOptions
from iqa_bench.datasets.joined_scores import read_scores
from iqa_bench.datasets.listings import LIVE_IMAGES
from iqa_core import IqaError, IqaWarning

pytestmark = pytest.mark.filterwarnings("ignore::iqa_core.IqaWarning")

DEMO = datasets.demo_benchmarks()["demo_b"]
TABLE = DEMO.table.assign(mine=(DEMO.table["subjective"] + 1).round(4))
SHUFFLED = TABLE.sample(frac=1, random_state=0)


def text(columns, table=SHUFFLED, **options):
    return table[columns.split()].to_csv(**{"index": False} | options)


FORMS = {
    "an unusual name": (text("image mine").replace("image", "picture", 1), {"image_column": "picture"}),
    "name, score": (text("image mine", header=False), {}),
    "score, name": (text("mine image", header=False, sep=" "), {}),
    "score, name, decimal commas": (text("mine image", header=False, sep=" ", decimal=","), {}),
    "a series": (SHUFFLED.set_index("image")["mine"].rename(None).rename_axis(None).to_csv(), {}),
    "one a line": (text("mine", TABLE, header=False), {"in_order": True}),
    "one a line, below comments": (
        "# By us, in 2020\n# Version 2\n" + text("mine", TABLE, header=False),
        {"in_order": True},
    ),
    "called mos": (text("image mine").replace("mine", "mos"), {"columns": ["mos"]}),
    "one a line, below a name": (text("mine", TABLE), {"in_order": True}),
    "one a line, decimal commas": (
        text("mine", TABLE, header=False, sep=";", decimal=","),
        {"in_order": True},
    ),
    "names count before the order": (text("image mine"), {"in_order": True}),
    "reference, distortion, level": (text("reference distortion level mine"), {}),
    "with the opinions": (text("image subjective mine"), {}),
    "with rounded opinions": (text("image subjective mine", SHUFFLED.round({"subjective": 0})), {}),
    "with rescaled opinions": (
        text("image mos mine", SHUFFLED.eval("mos = 1 - subjective / 99").round(4)),
        {},
    ),
}


@pytest.fixture
def read(tmp_path):
    def read(content, benchmark=DEMO, **options):
        (tmp_path / "scores.txt").write_text(content)
        return read_scores([tmp_path / "scores.txt"], benchmark, TableOptions(**options)).scores

    return read


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_each_image_its_score(read, form):
    content, options = FORMS[form]
    assert read(content, **options).to_numpy().tolist() == TABLE[["mine"]].to_numpy().tolist()


def test_a_sheet_and_a_code_page(tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as workbook:
        SHUFFLED[["image", "level"]].to_excel(workbook, sheet_name="old", index=False)
        SHUFFLED[["image", "mine"]].to_excel(workbook, sheet_name="new", index=False)
    (tmp_path / "b.csv").write_text(text("image mine").replace("mine", "jakość"), encoding="cp1250")
    options = TableOptions(sheets=["new"], encoding="cp1250")
    scores = read_scores([tmp_path / "a.xlsx", tmp_path / "b.csv"], DEMO, options).scores
    assert scores.to_dict("list") == {name: list(TABLE["mine"]) for name in ("mine", "jakość")}


def test_a_file_for_each_metric(tmp_path):
    contents = {"a.txt": text("image mine", header=False), "b.csv": text("image mine")}
    contents |= {"c.csv": text("image mine", SHUFFLED[5:]), "d.txt": text("mine", TABLE, header=False)}
    for name, content in contents.items():
        (tmp_path / name).write_text(content)
    paths = [tmp_path / name for name in contents]
    joined = read_scores(paths, DEMO, TableOptions(in_order=True))
    assert joined.files == dict(zip("abcd", map(str, paths), strict=True))
    assert joined.scores.isna().sum().tolist() == [0, 0, 5, 0]
    found = iqa_json("evaluate", *paths, "--against", "demo_b", "--in-order")
    assert {name: row["srcc"] for name, row in found.items()} == pytest.approx(dict.fromkeys("abcd", 1))


def test_scores_with_no_names_need_the_flag_and_the_right_count(read):
    with pytest.raises(IqaError, match="--in-order"):
        read(text("mine", TABLE, header=False))
    with pytest.raises(IqaError, match=rf"each of the {len(TABLE)} images.*has {len(TABLE) - 1}"):
        read(text("mine", TABLE[1:], header=False), in_order=True)


def test_a_faulty_first_score_is_not_taken_for_a_header(read):
    with pytest.raises(IqaError, match="row 1, column 'score': '#DIV/0!' is not a number"):
        read(f"{TABLE['image'][0]},#DIV/0!\n" + text("image mine", TABLE[1:], header=False))


def test_two_bare_lists_make_a_study(tmp_path):
    (tmp_path / "mine.txt").write_text(text("mine", header=False))
    (tmp_path / "mos.txt").write_text(text("subjective", header=False))
    found = iqa_json("evaluate", tmp_path / "mine.txt", tmp_path / "mos.txt", "--in-order")
    assert found["mine"]["srcc"] == pytest.approx(1)


@given(st.sets(st.integers(0, len(TABLE) - 1), min_size=1, max_size=9))
def test_opinions_that_are_not_the_benchmarks_are_counted(tmp_path_factory, rows):
    path = tmp_path_factory.getbasetemp() / "opinions.csv"
    path.write_text(
        text("image mos mine", TABLE.assign(mos=TABLE["subjective"] + 3 * TABLE.index.isin(rows)))
    )
    with pytest.raises(IqaError, match=f"{len(rows)} of {len(TABLE)} opinion scores in the column 'mos'"):
        read_scores([path], DEMO, TableOptions())


def test_tid2013s_file_is_not_tid2008s(tmp_path, real_data):
    table = datasets.load("tid2013").table
    table[["image", "subjective", "fsim"]].to_csv(tmp_path / "t.csv", index=False)
    assert "of 1700 opinion scores" in refusal("evaluate", tmp_path / "t.csv", "--against", "tid2008")


def test_the_marker_in_a_users_copy_of_tids_psnr(read, real_data):
    tid = datasets.load("tid2013")
    assert np.isinf(read(text("psnr", tid.table, header=False), tid, in_order=True)["score"]).sum() == 111


@pytest.fixture(scope="module")
def live(real_data):
    return datasets.load("live")


@pytest.mark.parametrize("spelling", [{}, {"jp2k": "JPEG2000", "fastfading": "Fast Fading", "wn": "WN"}])
def test_lives_names_with_a_column_for_the_distortion(read, live, spelling):
    whole = pd.DataFrame({"name": LIVE_IMAGES, "mine": range(982)})
    whole[["distortion", "image"]] = whole["name"].str.split("/", expand=True).replace(spelling)
    with pytest.warns(IqaWarning, match="203 rows are LIVE's copies"):
        found = read(text("image distortion mine", whole[::-1]), live)
    assert [LIVE_IMAGES[int(place)] for place in found["mine"]] == list(live.table["image"])
    assert list(read(text("mine", whole), live, in_order=True)["mine"]) == list(found["mine"])


def test_lives_names_with_their_folders_and_the_distortion_too(read, live):
    assert list(read(text("image distortion fsim", live.table[::-1]), live)["fsim"]) == list(
        live.table["fsim"]
    )


def test_an_unknown_distortion_is_named(read, live):
    with pytest.warns(IqaWarning, match="no distortion 'zz'. It has jp2k"), pytest.raises(IqaError):
        read("image,type,mine\nimg2.bmp,jp2k,1\nimg3.bmp,zz,2\n", live)


def test_lives_older_dmos_gets_a_note(read, live):
    with pytest.warns(IqaWarning, match="older DMOS"):
        read(text("image dmos fsim", live.table.assign(dmos=live.table["dmos_release2"].round(2))), live)


def test_csiqs_image_type_and_level(read, real_data):
    csiq = datasets.load("csiq")
    parts = csiq.table["image"].str.split(".", expand=True)
    for kinds in (csiq.table["distortion"], parts[1]):
        table = pd.DataFrame({"image": parts[0], "dst_type": kinds, "dst_lev": parts[2], "mine": parts.index})
        assert list(read(table[::-1].to_csv(index=False), csiq)["mine"]) == list(range(866))


def test_a_reversed_column_is_named(read):
    falling = replace(DEMO, higher_is_better=True)
    with pytest.warns(IqaWarning, match="'GMSD' seems reversed"):
        read(text("image mine").replace("mine", "GMSD"), falling)

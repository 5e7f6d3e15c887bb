"""Every rating here is made by a program, and its file says so."""

import hashlib
import json
import shutil
import warnings

import pytest

from iqa_bench.datasets.rating_files import RatingFile, rated_pictures, simulate_ratings
from iqa_bench.datasets.ratings import load_ratings
from iqa_bench.report import RatingPanel
from iqa_core import IqaError

IMAGES = list(rated_pictures().table["image"])
RISING = [1 + place * 5 // 32 for place in range(32)]


def write(folder, rater, grades, **more):
    RatingFile(rater, dict(zip(IMAGES, grades, strict=False)), simulated=True, **more).save(folder)


def load(folder):
    with warnings.catch_warnings(record=True, action="always") as notes:
        return load_ratings(folder), [str(note.message) for note in notes]


def test_the_set_is_balanced_and_still_the_one_that_its_name_stands_for():
    table = rated_pictures().table
    assert (
        table["reference"].value_counts().tolist() == table["distortion"].value_counts().tolist() == [4] * 8
    )
    assert hashlib.sha256(" ".join(IMAGES).encode()).hexdigest()[:8] == "b2a6f462"


def test_means_intervals_and_agreement(tmp_path):
    for rater, first in (("a", 1), ("b", 2), ("c", 3)):
        write(tmp_path, rater, [first, *RISING[1:]])
    data, notes = load(tmp_path)
    # The grades 1, 2 and 3 have a deviation of 1, and t is 4.303 at two degrees of freedom.
    margin = 4.303 / 3**0.5
    first = data.table.loc[0, ["subjective", "ratings", "low", "high"]]
    assert list(first) == pytest.approx([2, 3, 2 - margin, 2 + margin], abs=1e-3)
    assert data.table["subjective"][1:].tolist() == RISING[1:]
    assert data.raters["agreement"].between(0.9, 1).all() and notes == []
    assert data.simulated and data.higher_is_better and len(data.pairs()) == 32


def test_only_the_rater_who_runs_against_the_rest_is_named_even_among_three(tmp_path):
    for rater, grades in (("a", RISING), ("b", RISING), ("c", [6 - grade for grade in RISING])):
        write(tmp_path, rater, grades)
    data, notes = load(tmp_path)
    assert list(data.raters["agreement"]) == pytest.approx([1, 1, -1])
    assert [note.partition(" (")[0] for note in notes] == ["ratings-c.json runs against the rest"]


def test_each_odd_file_has_its_note(tmp_path):
    write(tmp_path, "a", RISING)
    write(tmp_path / "early", "a", [5, 5])
    write(tmp_path, "b", RISING[:10])
    write(tmp_path, "c", RISING, pictures="another")
    write(tmp_path, "d", [9])
    write(tmp_path, "e", [3] * 32)
    write(tmp_path / ".ipynb_checkpoints", "hidden", RISING)
    shutil.copy(tmp_path / "ratings-a.json", tmp_path / "ratings-a (1).json")
    (tmp_path / "cut.json").write_text((tmp_path / "ratings-a.json").read_text()[:90])
    (tmp_path / "later.json").write_text('{"format": "iqa-core ratings", "format_version": 2}')
    data, notes = load(tmp_path)
    assert data.raters["rated"].to_dict() == {
        "ratings-a.json": 32,
        "ratings-b.json": 10,
        "ratings-e.json": 32,
    }
    expected = [
        "cut.json is cut short",
        "later.json is from a later release",
        "ratings-c.json rates another set",
        "ratings-d.json has a grade that is not from 1 to 5",
        "ratings-a (1).json is from the same student as ratings-a.json",
        "early/ratings-a.json is from the same student",
        "Unfinished files count for what they have of the 32 pictures: ratings-b.json (10)",
        "ratings-e.json gives every picture the same grade",
    ]
    assert [note[: len(start)] for note, start in zip(notes, expected, strict=True)] == expected


def test_one_unfinished_file_gives_its_pictures_and_no_interval(tmp_path):
    write(tmp_path, "a", [1, 2, 3])
    data, notes = load(tmp_path)
    assert list(data.table["subjective"]) == [1, 2, 3] and data.table["low"].isna().all()
    assert "29 pictures have no rating, and are left out." in notes


def test_no_files_or_simulated_among_real_ones_is_an_error(tmp_path):
    with pytest.raises(IqaError, match="no file of ratings"):
        load_ratings(tmp_path)
    simulate_ratings(tmp_path, 2)
    path = tmp_path / "ratings-simulated01.json"
    path.write_text(path.read_text().replace('"simulated": true', '"simulated": false'))
    with pytest.raises(IqaError, match=r"Take out ratings-simulated02\.json"):
        load_ratings(tmp_path)


def test_the_panel_saves_each_grade_and_goes_on_where_it_stopped(tmp_path):
    panel = RatingPanel(tmp_path, simulated=True)
    for button in ("start", 5, 1, "back", 4):
        panel.buttons[button].click()
    (path,) = tmp_path.iterdir()
    saved = json.loads(path.read_text())
    assert list(saved["grades"].values()) == [5, 4] and saved["simulated"]
    assert set(saved) == {"format", "format_version", "rater", "grades", "pictures", "simulated"}

    again = RatingPanel(tmp_path, saved["rater"])
    again.buttons["start"].click()
    assert again.png == panel.png and "Picture 3 of 32" in again.message.value
    for _ in range(31):
        again.buttons[3].click()
    order = list(json.loads(path.read_text())["grades"])
    assert sorted(order) == sorted(IMAGES) and order != IMAGES and path.name in again.message.value
    with pytest.raises(IqaError, match="There is no file"):
        RatingPanel(tmp_path, "nobody")

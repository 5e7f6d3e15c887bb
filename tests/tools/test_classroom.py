"""The solutions pass their checks, the blank copies fail every one, and the tour runs. All offline.

Only the last step of an assignment, which is not marked, needs the published scores.
"""

import os
import re
from itertools import takewhile

import nbformat
import numpy as np
import pytest
from wrong_answers import WRONG_ANSWERS

from iqa_bench.datasets import simulate_ratings
from iqa_bench.report.checks import expect
from iqa_core.support.paths import NOTEBOOKS
from iqa_papers.runs import PAPERS
from tools.assignments import EXERCISES, write_assignments
from tools.slides import write_slides

MIRROR = os.environ.get("IQA_MIRROR")


@pytest.fixture(autouse=True)
def offline(monkeypatch, tmp_path):
    monkeypatch.setenv("IQA_MIRROR", str(tmp_path))


def failing_cells(path, namespace=None):
    """Run every code cell, and give each failure under its grade id or its number."""
    namespace, failures = {} if namespace is None else namespace, {}
    for number, cell in enumerate(nbformat.read(path, 4).cells):
        if cell.cell_type == "code":
            try:
                exec(cell.source, namespace)
            except Exception as error:
                failures[cell.metadata.get("nbgrader", {}).get("grade_id", number)] = error
    return failures


def test_the_tour_runs():
    assert failing_cells(NOTEBOOKS / "tour.ipynb") == {}


def test_the_lecture_takes_a_class_and_shows_a_fusion_flatter_itself(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    simulate_ratings("ratings", students=3)
    names = {}
    assert failing_cells(NOTEBOOKS / "lecture.ipynb", names) == {}
    assert len(names["benchmark"].raters) == 3 and "SIMULATED" in names["opinion"]
    fitted, unseen = (errors for _, errors in names["errors"].items())
    assert fitted.is_monotonic_decreasing and unseen.iloc[-1] > 2 * fitted.iloc[-1]


def test_the_stored_lecture_gives_slides_that_need_no_network(tmp_path):
    write_slides(nbformat.read(NOTEBOOKS / "lecture.ipynb", 4), tmp_path)
    page = (tmp_path / "index.html").read_text(encoding="utf-8")
    pictures = re.findall(r'src="([^"]*)"', page)
    assert len(pictures) >= 10 and all((tmp_path / picture).is_file() for picture in pictures)
    assert page.count("<section") == 18 and "SIMULATED" in page and "teacher's plan" not in page


@pytest.mark.parametrize("paper", PAPERS)
def test_the_solutions_pass_and_the_last_step_runs_only_with_real_scores(
    paper, own_cache, monkeypatch, capsys
):
    namespace, path = {}, EXERCISES / f"{paper}.ipynb"
    assert failing_cells(path, namespace) == {}
    assert "this step is skipped" in capsys.readouterr().out
    last = nbformat.read(path, 4).cells[-1]
    assert "nbgrader" not in last.metadata
    if MIRROR:
        monkeypatch.setenv("IQA_MIRROR", MIRROR)
        shown = []
        exec(last.source, namespace | {"display": shown.append})
        assert shown[0].frame.size >= 4 and shown[0].frame.notna().all(axis=None) and not shown[0].simulated


@pytest.mark.parametrize("paper", PAPERS)
def test_the_blank_copy_has_no_answers_and_fails_every_check(paper, tmp_path):
    write_assignments(tmp_path)
    cells = nbformat.read(tmp_path / f"{paper}.ipynb", 4).cells
    graded = [cell for cell in cells if cell.metadata.get("nbgrader", {}).get("grade")]
    assert sum(cell.metadata.nbgrader.points for cell in graded) == 20
    assert {cell.source for cell in graded if cell.cell_type == "markdown"} == {"YOUR ANSWER HERE"}
    assert not any("SOLUTION" in cell.source for cell in cells)
    failures = failing_cells(tmp_path / f"{paper}.ipynb")
    checks = [cell.metadata.nbgrader.grade_id for cell in graded if cell.cell_type == "code"]
    assert len(checks) >= 4
    assert all(str(failures.get(check)).startswith("Write the function ") for check in checks)


@pytest.mark.parametrize("paper", PAPERS)
def test_each_plausible_wrong_answer_fails_with_a_fitting_hint(paper):
    cells = [
        cell for cell in nbformat.read(EXERCISES / f"{paper}.ipynb", 4).cells if cell.cell_type == "code"
    ]
    marks = [cell.metadata.get("nbgrader", {}) for cell in cells]
    tasks = {mark["grade_id"]: place for place, mark in enumerate(marks) if mark.get("solution")}
    assert list(tasks) == list(WRONG_ANSWERS[paper])
    solved, unhelpful = {}, []
    for place, cell in enumerate(cells[: max(tasks.values()) + 1]):
        exec(cell.source, solved)
        if marks[place].get("solution"):
            following = zip(cells[place + 1 :], marks[place + 1 :], strict=True)
            checks = [check.source for check, _ in takewhile(lambda pair: pair[1].get("grade"), following)]
            for right, wrong, hint in WRONG_ANSWERS[paper][marks[place]["grade_id"]]:
                assert right in cell.source
                message = first_failure([cell.source.replace(right, wrong), *checks], dict(solved))
                if not re.search(hint, message, re.DOTALL):
                    unhelpful.append((wrong, message))
    assert unhelpful == []


def first_failure(sources, namespace):
    try:
        with np.errstate(all="ignore"):
            for source in sources:
                exec(source, namespace)
    except AssertionError as error:
        return str(error)
    return "It passed."


@pytest.mark.parametrize(
    ("found", "message"),
    [
        (None, "return"),
        ([1, 2], r"shape \(\), but has \(2,\)"),
        (4, "should be 2, but is 4. Take the root."),
        (3, r"is 3\.$"),
    ],
)
def test_a_check_says_what_is_wrong(found, message):
    with pytest.raises(AssertionError, match=message):
        expect(found, 2, "The cost", {"Take the root.": 4})

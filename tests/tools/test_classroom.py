"""The solutions pass their checks, the blank copies fail every one, and the tour runs. All offline.

Only the last step of an assignment, which is not marked, needs the archive.
"""

import os

import nbformat
import pytest

from iqa_bench.report.checks import expect
from iqa_core.support.paths import NOTEBOOKS
from iqa_papers.runs import PAPERS
from tools.assignments import EXERCISES, write_assignments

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


@pytest.mark.parametrize("paper", PAPERS)
def test_the_solutions_pass_and_the_last_step_runs_only_with_the_archive(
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
    assert all(isinstance(failures.get(check), NotImplementedError) for check in checks)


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

"""The solutions pass their checks, the blank copies fail every one, and the tour runs. All offline."""

import nbformat
import pytest

from iqa_core.report.checks import expect
from iqa_core.support.paths import NOTEBOOKS
from iqa_papers.runs import PAPERS
from tools.assignments import EXERCISES, write_assignments


@pytest.fixture(autouse=True)
def offline(monkeypatch, tmp_path):
    monkeypatch.setenv("IQA_MIRROR", str(tmp_path))


def failing_cells(path):
    """Run every code cell, and give each failure under its grade id or its number."""
    namespace, failures = {}, {}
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
def test_the_solutions_pass(paper):
    assert failing_cells(EXERCISES / f"{paper}.ipynb") == {}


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

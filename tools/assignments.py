"""The students' copies of the exercises: the notebooks stripped of solutions, as nbgrader does it."""

import re
from pathlib import Path
from typing import Any

import nbformat

from iqa_core.support.disk import write_text
from iqa_core.support.paths import NOTEBOOKS

EXERCISES = NOTEBOOKS / "exercises"

_SOLUTION = re.compile(r"^( *)### BEGIN SOLUTION\n.*?### END SOLUTION$", re.MULTILINE | re.DOTALL)
_HIDDEN_TESTS = re.compile(r"^ *### BEGIN HIDDEN TESTS\n.*?### END HIDDEN TESTS\n?", re.MULTILINE | re.DOTALL)
_BLANK = {"code": "# YOUR CODE HERE\nraise NotImplementedError()", "markdown": "YOUR ANSWER HERE"}

_INSTRUCTIONS = """# Assignments

Open a notebook in JupyterLab, in an environment that has iqa-core. No network is needed.
Replace each `YOUR CODE HERE` and `YOUR ANSWER HERE`. The check below a task says what is wrong, and
prints nothing once all is right. Before you hand it in, restart the kernel and run all cells.

"""


def student_copy(path: Path) -> Any:
    """The notebook at `path` with no solutions, hidden tests or outputs."""
    notebook = nbformat.read(path, as_version=4)
    for cell in notebook.cells:
        if cell.metadata.get("nbgrader", {}).get("solution"):
            blank = _BLANK[cell.cell_type]
            stripped, regions = _SOLUTION.subn(
                "\n".join(r"\1" + line for line in blank.splitlines()), cell.source
            )
            cell.source = stripped if regions else blank
        cell.source = _HIDDEN_TESTS.sub("", cell.source)
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
    return notebook


def write_assignments(folder: Path) -> None:
    """Write the student copy of each exercise, and a page that lists them."""
    sources = sorted(EXERCISES.glob("*.ipynb"))
    for path in sources:
        write_text(folder / path.name, nbformat.writes(student_copy(path)) + "\n")
    write_text(folder / "README.md", _INSTRUCTIONS + "".join(f"- [{p.stem}]({p.name})\n" for p in sources))

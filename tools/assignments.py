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
            cell.source = (
                _SOLUTION.sub(_blank, cell.source) if cell.cell_type == "code" else "YOUR ANSWER HERE"
            )
        cell.source = _HIDDEN_TESTS.sub("", cell.source)
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
    return notebook


def _blank(solution: re.Match[str]) -> str:
    """What stands in place of a function's body. Its error names the function."""
    function = re.findall(r"^def (\w+)", solution.string[: solution.start()], re.MULTILINE)[-1]
    lines = ["# YOUR CODE HERE", f'raise NotImplementedError("Write the function {function}.")']
    return "\n".join(solution[1] + line for line in lines)


def write_assignments(folder: Path) -> None:
    """Write the student copy of each exercise, and a page that lists them."""
    sources = sorted(EXERCISES.glob("*.ipynb"))
    for path in sources:
        write_text(folder / path.name, nbformat.writes(student_copy(path)) + "\n")
    write_text(folder / "README.md", _INSTRUCTIONS + "".join(f"- [{p.stem}]({p.name})\n" for p in sources))

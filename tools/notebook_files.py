"""Executed notebooks as a reader should get them: outputs, but no timings and nothing of one machine."""

import os
from pathlib import Path
from typing import Any

import nbformat

from iqa_bench.report.kernel import run_cells
from iqa_core.imaging.kernels.compiling import NOTICE
from iqa_core.support.disk import write_text
from iqa_core.support.paths import NOTEBOOKS

_KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}
_CONTROLS = "application/vnd.jupyter.widget-view+json"  # They need a kernel.


def read_clean(path: Path) -> Any:
    """A notebook without what papermill added to it, or a first use's notice of compiling."""
    return _cleaned(nbformat.read(path, as_version=4))


def _cleaned(notebook: Any) -> Any:
    notebook.metadata = {"kernelspec": _KERNEL, "language_info": {"name": "python"}}
    notebook.cells = [
        cell for cell in notebook.cells if "injected-parameters" not in cell.metadata.get("tags", [])
    ]
    for cell in notebook.cells:
        cell.metadata = {key: cell.metadata[key] for key in ("slideshow", "tags") if cell.metadata.get(key)}
    for count, cell in enumerate((cell for cell in notebook.cells if cell.cell_type == "code"), 1):
        cell.outputs = [output for output in cell.outputs if output.get("text", "").strip() != NOTICE]
        for part in (cell, *cell.outputs):
            if part.get("execution_count") is not None:
                part.execution_count = count
    return notebook


def executed(name: str, parameters: str = "") -> Any:
    """A notebook that keeps no results, run in its folder. `parameters` is code that follows its own."""
    notebook = read_clean(NOTEBOOKS / f"{name}.ipynb")
    for cell in notebook.cells:
        if parameters and "parameters" in cell.metadata.get("tags", []):
            cell.source += f"\n{parameters}"
    run_cells(notebook, NOTEBOOKS)
    for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
        cell.outputs = [output for output in cell.outputs if _CONTROLS not in output.get("data", {})]
    return _cleaned(notebook)


def store_outputs(notebook: Any, name: str) -> None:
    """Put an executed notebook in place of its source. The file keeps its time, for make's sake."""
    path = NOTEBOOKS / f"{name}.ipynb"
    before = path.stat()
    write_text(path, nbformat.writes(notebook) + "\n")
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))

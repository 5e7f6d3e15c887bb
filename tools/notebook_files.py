"""Executed notebooks as a reader should get them: outputs, but no timings and nothing of one machine."""

import os
from pathlib import Path
from typing import Any

import nbformat
from nbclient import NotebookClient

from iqa_core.imaging.kernels.compiling import NOTICE
from iqa_core.support.disk import write_text
from iqa_core.support.paths import NOTEBOOKS
from iqa_papers.reproduce import ThisPython

_KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}


def read_clean(path: Path) -> Any:
    """A notebook without what papermill added to it, or a first use's notice of compiling."""
    return _cleaned(nbformat.read(path, as_version=4))


def _cleaned(notebook: Any) -> Any:
    notebook.metadata = {"kernelspec": _KERNEL, "language_info": {"name": "python"}}
    notebook.cells = [
        cell for cell in notebook.cells if "injected-parameters" not in cell.metadata.get("tags", [])
    ]
    for cell in notebook.cells:
        cell.metadata = {"tags": tags} if (tags := cell.metadata.get("tags")) else {}
    for count, cell in enumerate((cell for cell in notebook.cells if cell.cell_type == "code"), 1):
        cell.outputs = [output for output in cell.outputs if output.get("text", "").strip() != NOTICE]
        for part in (cell, *cell.outputs):
            if part.get("execution_count") is not None:
                part.execution_count = count
    return notebook


def store_outputs(executed: Path, name: str) -> None:
    """Put an executed notebook in place of its source."""
    _replace_source(read_clean(executed), name)


def run_in_place(name: str) -> None:
    """Run a notebook that has no parameters, and keep its outputs."""
    notebook = read_clean(NOTEBOOKS / f"{name}.ipynb")
    NotebookClient(
        notebook,
        kernel_manager_class=ThisPython,
        store_widget_state=False,
        record_timing=False,
        extra_arguments=["--log-level=CRITICAL"],
        resources={"metadata": {"path": str(NOTEBOOKS)}},
    ).execute()
    for output in (output for cell in notebook.cells for output in cell.get("outputs", [])):
        output.get("data", {}).pop("application/vnd.jupyter.widget-view+json", None)  # It needs a kernel.
    _replace_source(_cleaned(notebook), name)


def _replace_source(notebook: Any, name: str) -> None:
    """The cells are the same, so the file keeps its time and make has nothing to run again."""
    path = NOTEBOOKS / f"{name}.ipynb"
    before = path.stat()
    write_text(path, nbformat.writes(notebook) + "\n")
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))

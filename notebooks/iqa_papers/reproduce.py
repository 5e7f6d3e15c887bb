"""Running a notebook with papermill."""

import logging
import re
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import nbformat
import papermill

from iqa_core.support.disk import PathLike, replacing
from iqa_core.support.errors import IqaError, unknown_name
from iqa_core.support.paths import NOTEBOOKS
from iqa_papers.results import replace_results
from iqa_papers.runs import STUDIES


def declared_parameters(paper: str) -> list[str]:
    """The names in a notebook's parameters cell."""
    if paper not in STUDIES:
        raise unknown_name("paper", paper, STUDIES)
    return list(papermill.inspect_notebook(NOTEBOOKS / f"{paper}.ipynb"))


def reproduce(paper: str, out: PathLike, parameters: Mapping[str, Any], *, progress: bool = False) -> Path:
    """Run one notebook into `out`/`paper`.ipynb and `out`/`paper`/. A failure spoils no earlier result."""
    declared = declared_parameters(paper)
    if unknown := [name for name in parameters if name not in declared]:
        raise unknown_name(f"parameter of {paper}", unknown[0], declared)
    out = Path(out).resolve()
    executed, failed = out / f"{paper}.ipynb", out / f"{paper}.failed.ipynb"
    if out == NOTEBOOKS:
        raise IqaError(f"The results would overwrite the notebooks in {out}. Choose another folder.")
    logging.getLogger("papermill").setLevel(logging.ERROR)
    with replacing(executed) as scratch, tempfile.TemporaryDirectory(dir=out, prefix=f".{paper}.") as staging:
        try:
            papermill.execute_notebook(
                NOTEBOOKS / f"{paper}.ipynb",
                scratch,
                parameters={**parameters, "out": staging},
                kernel_name="python3",
                progress_bar=progress,
                request_save_on_cell_execute=False,
                extra_arguments=["--log-level=CRITICAL", "--HistoryManager.enabled=False"],
            )
        except papermill.PapermillExecutionError as error:
            shutil.copyfile(scratch, failed)
            raise IqaError(
                f"The notebook {paper} stopped: {error.ename}: {error.evalue} (see {failed})"
            ) from error
        replace_results(Path(staging) / paper, out / paper)
        nbformat.write(_as_if_run_in_place(nbformat.read(scratch, as_version=4)), scratch)
    failed.unlink(missing_ok=True)
    return executed


def _as_if_run_in_place(notebook: Any) -> Any:
    """Without the paths of this run, which mean nothing to whoever is sent the notebook."""
    del notebook.metadata["papermill"]
    for cell in notebook.cells:
        if "injected-parameters" in cell.metadata.get("tags", []):
            cell.source = re.sub(r"^out = .*$", 'out = "."', cell.source, flags=re.MULTILINE)
    return notebook

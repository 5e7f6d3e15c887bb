"""Running a notebook with papermill."""

import json
import logging
import re
import shutil
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import nbformat
import papermill

from iqa_bench.report.kernel import ThisPython
from iqa_bench.report.results import RECORD, replace_results, results_folder
from iqa_core.support.disk import PathLike, replacing
from iqa_core.support.errors import IqaError, unknown_name
from iqa_core.support.paths import NOTEBOOKS
from iqa_papers.runs import STUDIES, announced_source
from iqa_papers.summary import write_summary

# As for the command's own process: searching the libraries' objects for garbage takes a second or more.
_SELDOM_GARBAGE = "--IPKernelApp.exec_lines=__import__('gc').set_threshold(200_000)"
_IN_PLACE = 'out = "."'


def declared_parameters(paper: str) -> list[str]:
    """The names in a notebook's parameters cell."""
    if paper not in STUDIES:
        raise unknown_name("paper", paper, STUDIES)
    return list(papermill.inspect_notebook(NOTEBOOKS / f"{paper}.ipynb"))


def reproduce_all(
    papers: Sequence[str], out: Path, parameters: Mapping[str, Any], *, progress: bool = False
) -> Iterator[tuple[str, Path]]:
    """Run some notebooks, or all, each with the parameters that it has; then write the summary."""
    declared = {paper: declared_parameters(paper) for paper in papers or STUDIES}
    # A notebook that fits no curve has no use for a mapping, but `make` gives every one the same options.
    known = {"mapping", *(name for names in declared.values() for name in names)} - {"out"}
    if unknown := [name for name in parameters if name not in known]:
        raise unknown_name("parameter", unknown[0], sorted(known))
    source = announced_source(parameters.get("source", "auto"), parameters.get("user_data"), papers)
    for paper, names in declared.items():
        own = {name: value for name, value in parameters.items() if name in names}
        yield paper, reproduce(paper, out, own | {"source": source}, progress=progress)
    write_summary(out)


def reproduce(paper: str, out: PathLike, parameters: Mapping[str, Any], *, progress: bool = False) -> Path:
    """Run one notebook into `out`/`paper`.ipynb and `out`/`paper`/. A failure spoils no earlier result."""
    out = Path(out).resolve()
    executed, failed = out / f"{paper}.ipynb", out / f"{paper}.failed.ipynb"
    if out == NOTEBOOKS:
        raise IqaError(f"The results would overwrite the notebooks in {out}. Choose another folder.")
    if executed.exists() and not _was_run_here(executed):
        raise IqaError(f"The results would replace your {executed}. Move it, or choose another folder.")
    results_folder(out / paper).check([RECORD])
    logging.getLogger("papermill").setLevel(logging.ERROR)
    with replacing(executed) as scratch, tempfile.TemporaryDirectory(dir=out, prefix=f".{paper}.") as staging:
        try:
            papermill.execute_notebook(
                NOTEBOOKS / f"{paper}.ipynb",
                scratch,
                parameters={**parameters, "out": staging},
                kernel_name="python3",
                kernel_manager_class=ThisPython,
                progress_bar=progress,
                request_save_on_cell_execute=False,
                extra_arguments=["--log-level=CRITICAL", "--HistoryManager.enabled=False", _SELDOM_GARBAGE],
            )
        except papermill.PapermillExecutionError as error:
            shutil.copyfile(scratch, failed)
            raise IqaError(
                f"The notebook {paper} stopped: {error.ename}: {error.evalue} (see {failed})"
            ) from error
        if not (Path(staging) / paper / RECORD).is_file():
            shutil.copyfile(scratch, failed)
            raise IqaError(f"The notebook {paper} ended before it had written its results (see {failed})")
        replace_results(Path(staging) / paper, out / paper)
        nbformat.write(_as_if_run_in_place(nbformat.read(scratch, as_version=4)), scratch)
    failed.unlink(missing_ok=True)
    return executed


def _was_run_here(notebook: Path) -> bool:
    """Whether `reproduce` wrote this file, of whatever release. Each leaves the same line in it."""
    try:
        cells = json.loads(notebook.read_bytes())["cells"]
        injected = [cell for cell in cells if "injected-parameters" in cell["metadata"].get("tags", [])]
        return any(_IN_PLACE in "".join(cell["source"]) for cell in injected)
    except (OSError, ValueError, KeyError, TypeError):
        return False


def _as_if_run_in_place(notebook: Any) -> Any:
    """Without the paths of this run, which mean nothing to whoever is sent the notebook."""
    del notebook.metadata["papermill"]
    for cell in notebook.cells:
        if "injected-parameters" in cell.metadata.get("tags", []):
            cell.source = re.sub(r"^out = .*$", _IN_PLACE, cell.source, flags=re.MULTILINE)
        # A notebook that has nothing to do on this data ends early by `raise SystemExit`, which is no error.
        if any(output.get("ename") == "SystemExit" for output in cell.get("outputs", [])):
            cell.outputs = [
                output
                for output in cell.outputs
                if output.output_type != "error" and "To exit: use" not in output.get("text", "")
            ]
    return notebook

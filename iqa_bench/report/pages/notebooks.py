"""Running a notebook, and showing one that has run."""

import ast
import base64
import re
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import nbformat
from markupsafe import Markup
from nbclient.exceptions import CellExecutionError, DeadKernelError
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from iqa_bench.report.kernel import run_cells
from iqa_bench.report.pages.layout import parts
from iqa_bench.report.pages.markup import from_markdown, text_of, without_scripts
from iqa_core.imaging.kernels.compiling import NOTICE
from iqa_core.support.errors import IqaError

_PICTURES = {"image/png": "png", "image/jpeg": "jpg", "image/gif": "gif", "image/svg+xml": "svg"}
_COLOURS_AND_OVERWRITTEN = re.compile(r"\x1b\[[\d;]*[A-Za-z]|^[^\n]*\r(?!\n)", re.MULTILINE)
_LIST_STUDIES = """
from iqa_bench.report import Study as _Study
print([str(one.folder.resolve()) for one in list(globals().values()) if isinstance(one, _Study)])
"""


def read_notebook(file: Path) -> Any:
    """A notebook, without the paths and times that papermill records."""
    try:
        notebook = nbformat.read(file, as_version=4)
    except (ValueError, AttributeError, nbformat.ValidationError) as error:
        raise IqaError(f"{file} is not a Jupyter notebook.") from error
    for part in (notebook, *notebook.cells):
        part.metadata.pop("papermill", None)
        part.metadata.pop("execution", None)
    return notebook


def has_run(cell: Any) -> bool:
    return cell.get("execution_count") is not None or bool(cell.get("outputs"))


def execute(file: Path) -> tuple[Any, list[Path]]:
    """Run a notebook in its folder, and leave its file as it is. Return it, and its studies' folders."""
    notebook = read_notebook(file)
    notebook.cells.append(nbformat.v4.new_code_cell(_LIST_STUDIES))
    try:
        run_cells(notebook, file.parent)
    except CellExecutionError as error:
        raise IqaError(f"The notebook {file} stopped: {error.ename}: {error.evalue}") from error
    except DeadKernelError as error:
        raise IqaError(f"The notebook {file} stopped: its kernel died.") from error
    printed = "".join(out.text for out in notebook.cells.pop().outputs if out.get("name") == "stdout")
    return notebook, [Path(folder) for folder in dict.fromkeys(ast.literal_eval(printed.splitlines()[-1]))]


def fingerprint(output: Any) -> str | bytes:
    """What tells a saved result among the outputs: a figure's bytes, or a table's letters."""
    data = output.get("data", {})
    return base64.b64decode(data["image/png"]) if "image/png" in data else letters(data.get("text/html", ""))


def letters(content: str) -> str:
    """The text of some HTML, with no spaces."""
    return "".join(text_of(content).split())


def as_html(notebook: Any, saved: Mapping[str | bytes, str], keep: Callable[[bytes, str], str]) -> str:
    """The cells as far as they ran, with the code folded.

    Args:
        notebook: It has been executed.
        saved: By `fingerprint`, the HTML of each result that has files. It takes the place of the output.
        keep: Stores any other picture, given its bytes and its suffix, and returns its address.
    """
    cells = notebook.cells
    end = max((number for number, cell in enumerate(cells, 1) if has_run(cell)), default=0)
    stopped = any(cell.cell_type == "code" and cell.source.strip() for cell in cells[end:])
    shown: list[str] = []
    for cell in cells[:end] if stopped else cells:
        if cell.cell_type == "markdown":
            shown.append(from_markdown(_with_attachments(cell, keep), authored=True))
        elif cell.cell_type == "code" and cell.source.strip():
            code = Markup(highlight(cell.source, PythonLexer(), HtmlFormatter()))
            shown.append(parts.code(code, len(cell.source.splitlines())))
            shown += _outputs(cell, saved, keep)
    if stopped:
        shown.append(parts.paragraph("The notebook was run no further than this.", "caution"))
    return "\n".join(shown)


def _with_attachments(cell: Any, keep: Callable[[bytes, str], str]) -> str:
    """The text of a cell, with an address for each picture that was pasted into it."""
    text = cell.source
    for name, data in cell.get("attachments", {}).items():
        text = text.replace(f"attachment:{name}", _picture(data, keep))
    return text


def _picture(data: Mapping[str, str], keep: Callable[[bytes, str], str]) -> str:
    for kind, suffix in _PICTURES.items():
        if content := data.get(kind):
            return keep(content.encode() if "<" in content else base64.b64decode(content), suffix)
    return ""


def _outputs(cell: Any, saved: Mapping[str | bytes, str], keep: Callable[[bytes, str], str]) -> Iterator[str]:
    caption = None  # A study shows it below its figure, but the saved figure has it already.
    for output in cell.outputs:
        data, key = output.get("data", {}), fingerprint(output)
        if key in saved:
            yield saved[key]
        elif picture := _picture(data, keep):
            yield parts.figure(picture, "", [picture])
        elif (content := without_scripts(data.get("text/html", ""))) and (key or "<img" in content):
            yield parts.table(content, [])
        elif text := data.get("text/markdown") or data.get("text/latex"):
            if not caption or not caption.startswith(letters(from_markdown(text))):
                yield from_markdown(text)
        elif "application/vnd.jupyter.widget-view+json" in data:
            yield parts.paragraph("Here the notebook has a panel, which works only in Jupyter.")
        else:
            error = f"{output.ename}: {output.evalue}" if output.output_type == "error" else ""
            text = _COLOURS_AND_OVERWRITTEN.sub("", data.get("text/plain") or output.get("text", error))
            if text := text.replace(NOTICE, "").strip("\n"):
                yield parts.printed(text, folded=output.get("name") == "stderr")
        caption = letters(saved[key]) if isinstance(key, bytes) and key in saved else None

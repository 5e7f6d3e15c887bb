"""An executed notebook as slides, which open from disk and need no network."""

import hashlib
from pathlib import Path
from typing import Any

import nbformat
from markupsafe import Markup

from iqa_bench.report.output_folder import OutputFolder
from iqa_bench.report.pages.layout import filled
from iqa_bench.report.pages.notebooks import as_html
from iqa_core.support.disk import write_text


def write_slides(notebook: Any, folder: Path) -> None:
    """A cell's slide type is Jupyter's own: `slide` begins one, and `skip` and `notes` are left out."""
    slides: list[list[Any]] = []
    for cell in notebook.cells:
        kind = cell.metadata.get("slideshow", {}).get("slide_type")
        if kind == "slide":
            slides.append([])
        if slides and kind not in ("skip", "notes"):
            slides[-1].append(cell)
    title = notebook.cells[0].source.splitlines()[0].lstrip("# ")
    with OutputFolder(folder, "slides").replacing() as new:

        def keep(content: bytes, suffix: str) -> str:
            name = f"{hashlib.sha256(content).hexdigest()[:12]}.{suffix}"
            (new / name).write_bytes(content)
            return name

        shown = [Markup(as_html(nbformat.v4.new_notebook(cells=cells), {}, keep)) for cells in slides]
        write_text(new / "index.html", filled("slides.html", title=title, slides=shown))

"""The folder that a comparison writes, and the names of its files."""

import json
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from iqa_bench.report.output_folder import OutputFolder
from iqa_core.support.disk import PathLike

FORMAT, FORMAT_VERSION = "iqa-core comparison", 1
DOCUMENTS = ("index.html", "results.tex", "section.tex", "references.bib", "results.csv", "run.json")
_COPYING_SECONDS = 2  # In a copy of a folder, the files' times may be this far apart, in any order.


def output_folder(path: PathLike, inputs: Iterable[Path]) -> OutputFolder:
    return OutputFolder(path, "compare", inputs=inputs, unlisted=_written_by_release_0_3(Path(path)))


def numbered(stem: str, number: int) -> str:
    """The file name for the user's metric of that position: `worst`, `worst_2` and so on."""
    return f"{stem}_{number + 1}" if number else stem


def file_names(tables: Iterable[str], figures: Iterable[str]) -> list[str]:
    """The files of these tables and figures."""
    return [
        *(f"{name}.{suffix}" for name in tables for suffix in ("csv", "md", "tex")),
        *(f"{name}.{suffix}" for name in figures for suffix in ("png", "pdf")),
    ]


def _written_by_release_0_3(folder: Path) -> list[str]:
    """It kept no checksums, but wrote run.json last. So a file that is newer was changed by the user."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        record = json.loads((folder / "run.json").read_text(encoding="utf-8"))
        if record["format"] == FORMAT and "findings" not in record:
            finished = (folder / "run.json").stat().st_mtime + _COPYING_SECONDS
            present = [name for name in (*record["files"], *DOCUMENTS) if (folder / name).is_file()]
            return [name for name in present if (folder / name).stat().st_mtime <= finished]
    return []

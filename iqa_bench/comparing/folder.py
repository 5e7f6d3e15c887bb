"""The folder that a comparison writes, and the names of its files."""

import json
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from iqa_bench.report.output_folder import OutputFolder
from iqa_bench.report.tables import file_names
from iqa_core.support.disk import PathLike

FORMAT, FORMAT_VERSION = "iqa-core comparison", 1
_DOCUMENTS = ("index.html", "results.tex", "section.tex", "references.bib", "results.csv", "run.json")
_COPYING_SECONDS = 2  # In a copy of a folder, the files' times may be this far apart, in any order.


def output_folder(path: PathLike, inputs: Iterable[Path]) -> OutputFolder:
    return OutputFolder(path, "compare", inputs=inputs, unlisted=_written_by_release_0_3(Path(path)))


def numbered(stem: str, number: int) -> str:
    """The file name for the user's metric of that position: `worst`, `worst_2` and so on."""
    return f"{stem}_{number + 1}" if number else stem


def expected_files(own: int, pictured: Sequence[str], *, splits: bool, cross: bool, sweep: bool) -> list[str]:
    """What a run of `own` metrics may write, given the ids of the benchmarks whose images it will have."""
    tables = ["indices", "by_distortion", *(["time"] if pictured else [])]
    figures = ["scatter_rivals", *(f"images_{id}" for id in pictured)]
    data: list[str] = []
    for number in range(own):
        tables += [numbered("significance", number), numbered("worst", number)]
        figures.append(numbered("scatter", number))
    if splits:
        tables, figures, data = [*tables, "medians"], [*figures, "spread"], [*data, "splits.csv"]
    if cross:
        tables, data = [*tables, "cross_matrix", "cross_rivals"], [*data, "cross.csv"]
    if sweep:
        tables, figures, data = [*tables, "settings"], [*figures, "sensitivity"], [*data, "sweep.csv"]
    return [*_DOCUMENTS, *data, *file_names(tables, figures)]


def _written_by_release_0_3(folder: Path) -> list[str]:
    """It kept no checksums, but wrote run.json last. So a file that is newer was changed by the user."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        record = json.loads((folder / "run.json").read_text(encoding="utf-8"))
        if record["format"] == FORMAT and "findings" not in record:
            finished = (folder / "run.json").stat().st_mtime + _COPYING_SECONDS
            present = [name for name in (*record["files"], *_DOCUMENTS) if (folder / name).is_file()]
            return [name for name in present if (folder / name).stat().st_mtime <= finished]
    return []

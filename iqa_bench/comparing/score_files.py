"""Scores that the user computed elsewhere: a file for each benchmark, with an image in each row."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from iqa_bench.comparing.benchmarks import id_named
from iqa_bench.comparing.entrants import Entrant, Named
from iqa_bench.datasets.benchmark import Benchmark
from iqa_bench.datasets.joining import matching_rows
from iqa_bench.datasets.metric_columns import metric_columns
from iqa_bench.datasets.user_table import row_labels
from iqa_bench.files.column_roles import column_named, name_key
from iqa_bench.files.text_table import read_cells
from iqa_core.registry import METRICS
from iqa_core.support.errors import IqaError, listing, note, unknown_name

_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".json")


def holds_scores(named: Named) -> bool:
    """Whether this is a folder or a score file. A JSON file is a model, unless it has a benchmark's name."""
    if not isinstance(named, str | Path) or not Path(named).exists():
        return False
    path = Path(named)
    if path.is_dir():
        return named not in METRICS or any(_files_in(path))
    return path.suffix.lower() in _TABLES and (path.suffix.lower() != ".json" or bool(id_named(path.stem)))


def files_by_benchmark(paths: Sequence[Path], on: Sequence[str]) -> dict[Path, dict[str, Path]]:
    """For each folder, the file of each benchmark: those of `on`, or else all that are there."""
    folders: dict[Path, dict[str, Path]] = {}
    for path in paths:
        files = folders.setdefault((path if path.is_dir() else path.parent).resolve(), {})
        for file in _files_in(path) if path.is_dir() else [path]:
            benchmark = id_named(file.stem) or (on[0] if file == path and len(on) == 1 else "")
            if not benchmark and file == path:
                raise IqaError(
                    f"Which benchmark is {file} of? Name it with --on, or call it tid2013.csv or so."
                )
            if not benchmark and not on:
                note(f"{file} is passed over, since it is not named after a benchmark, as tid2013.csv is.")
            if benchmark and (benchmark in on or not on) and files.setdefault(benchmark, file) != file:
                raise IqaError(f"{files[benchmark]} and {file} are of the same benchmark. Keep one.")
    wanted = on or [benchmark for files in folders.values() for benchmark in files]
    for folder, files in folders.items():
        if lacking := [f"{benchmark}.csv" for benchmark in dict.fromkeys(wanted) if benchmark not in files]:
            raise IqaError(f"{folder} has no {listing(lacking)}. --on chooses the benchmarks.")
        if not files:
            raise IqaError(f"{folder} has no score file. Name each after its benchmark, as in tid2013.csv.")
    return folders


def read_entrants(folders: Mapping[Path, Mapping[str, Path]], columns: Sequence[str]) -> list[Entrant]:
    """An entrant for each column of scores. All files of a folder must have the same ones."""
    entrants = []
    for folder, files in folders.items():
        found: dict[str, dict[str, tuple[pd.DataFrame, pd.Series]]] = {}
        for benchmark, file in files.items():
            cells = read_cells(file, unnamed=("image", "score"))
            chosen = [name for name in columns if column_named(cells, name)]
            if columns and not chosen:
                raise unknown_name(f"column of {file}", columns[0], cells.columns)
            labels = row_labels(cells, joining=True)
            labels.attrs["path"] = str(file)
            for name, scores in metric_columns(cells, chosen).items():
                found.setdefault(name_key(str(name)), {})[benchmark] = (labels, scores)
        for cells_of in found.values():
            name = str(next(iter(cells_of.values()))[1].name)
            if lacking := [file for benchmark, file in files.items() if benchmark not in cells_of]:
                raise IqaError(
                    f"The column {name!r} is not in {listing(lacking)}. Give a metric one name in all files, "
                    "or choose with --columns or --on."
                )
            entrants.append(Entrant(name, name, cells=cells_of, origin=folder.name))
    for name in columns if folders else ():
        if name_key(name) not in [name_key(entrant.id) for entrant in entrants]:
            raise unknown_name("column", name, [entrant.id for entrant in entrants])
    return entrants


def joined_scores(entrants: Sequence[Entrant], benchmark: Benchmark) -> dict[str, pd.Series]:
    """Each entrant's scores in the benchmark's rows, with NaN where its file has no such image."""
    matches: dict[str, tuple[list[int], list[int]]] = {}
    joined = {}
    for entrant in entrants:
        labels, scores = entrant.cells[benchmark.id]
        if (path := labels.attrs["path"]) not in matches:
            matches[path] = matching_rows(labels, benchmark.table, (path, benchmark.name), note_second=False)
        rows, partners = matches[path]
        joined[entrant.id] = scores.loc[rows].set_axis(partners).reindex(benchmark.table.index)
    return joined


def _files_in(folder: Path) -> list[Path]:
    visible = (path for path in sorted(folder.iterdir()) if not path.name.startswith((".", "~$")))
    return [path for path in visible if path.is_file() and path.suffix.lower() in _TABLES]

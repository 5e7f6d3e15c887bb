"""Scores that the user computed elsewhere: which file is of which benchmark, and the metrics in them."""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from iqa_bench.comparing.benchmarks import id_named
from iqa_bench.comparing.entrants import Entrant
from iqa_bench.datasets.benchmark import Benchmark
from iqa_bench.datasets.joined_scores import read_scores
from iqa_bench.files.column_roles import name_key
from iqa_bench.files.table_options import TableOptions
from iqa_core.registry import METRICS
from iqa_core.support.errors import IqaError, listing, note, unknown_name

_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".json")

#: For each folder, the files of each benchmark's id.
Folders = Mapping[Path, Mapping[str, Sequence[Path]]]


def holds_scores(named: object) -> bool:
    """Whether this is a folder or a score file. A JSON file is a model, unless it has a benchmark's name."""
    if not isinstance(named, str | Path) or not Path(named).exists():
        return False
    path = Path(named)
    if path.is_dir():
        return named not in METRICS or any(_files_in(path))
    return path.suffix.lower() in _TABLES and (path.suffix.lower() != ".json" or bool(id_named(path.stem)))


def files_by_benchmark(named: Iterable[object], on: Sequence[str]) -> Folders:
    """The score files among `named`: those of the benchmarks `on`, or else all that are there."""
    folders: dict[Path, dict[str, list[Path]]] = {}
    for path in (Path(str(item)) for item in named if holds_scores(item)):
        files = folders.setdefault((path if path.is_dir() else path.parent).resolve(), {})
        found = _benchmarks_in(path, on) if path.is_dir() else {path: _benchmark_of(path, on)}
        for file, benchmark in found.items():
            if (benchmark in on or not on) and file not in files.setdefault(benchmark, []):
                files[benchmark].append(file)
    return folders


def _benchmark_of(file: Path, on: Sequence[str]) -> str:
    only = on[0] if len(on) == 1 else ""
    if benchmark := _named_after(file, on) or only or _split_name(file.stem)[0]:
        return benchmark
    raise IqaError(f"Which benchmark is {file} of? Name it with --on, or call it tid2013.csv or so.")


def _benchmarks_in(folder: Path, on: Sequence[str]) -> dict[Path, str]:
    """Files called `csiq.csv`. If there are none, `lpips_csiq.csv`, or all files for the only benchmark."""
    files = _files_in(folder)
    for found in (
        {file: _named_after(file, on) for file in files},
        {file: _split_name(file.stem)[0] for file in files},
        dict.fromkeys(files, on[0] if len(on) == 1 else ""),
    ):
        if any(found.values()):
            if not on and (others := [file for file in files if not found[file]]):
                note(f"Passed over, as not named after a benchmark like tid2013.csv: {listing(others)}.")
            return {file: benchmark for file, benchmark in found.items() if benchmark}
    raise IqaError(f"{folder} has no score file that is named after its benchmark, as tid2013.csv is.")


def _named_after(file: Path, on: Sequence[str]) -> str:
    return file.stem if file.stem in on else id_named(file.stem)


def _split_name(stem: str) -> tuple[str, str]:
    """The benchmark's id and the rest, for a name such as `lpips_csiq` or `csiq-lpips`."""
    cuts = [(stem[: mark.start()], stem[mark.end() :]) for mark in re.finditer(r"[-_. ]", stem)]
    longest_first = sorted([*cuts, *((last, first) for first, last in cuts)], key=lambda cut: len(cut[1]))
    return next(((id_named(part), rest) for part, rest in longest_first if id_named(part)), ("", stem))


def read_entrants(
    folders: Folders, benchmarks: Sequence[Benchmark], reading: TableOptions, *, everywhere: bool
) -> list[Entrant]:
    """An entrant for each column of scores. With `everywhere`, each must have scores on every benchmark."""
    entrants: list[Entrant] = []
    for folder, files in folders.items():
        lacking = [f"{benchmark.id}.csv" for benchmark in benchmarks if benchmark.id not in files]
        if lacking and (everywhere or not files):
            raise IqaError(f"{folder} has no {listing(lacking)}. --on chooses the benchmarks.")
        found: dict[str, Entrant] = {}
        for benchmark in (benchmark for benchmark in benchmarks if benchmark.id in files):
            joined = read_scores(files[benchmark.id], benchmark, reading)
            for column, file in joined.files.items():
                name = _split_name(column)[1] if column == Path(file).stem else column
                entrant = found.setdefault(name_key(name), Entrant(name, name, origin=folder.name))
                entrant.scores[benchmark.id], entrant.files[benchmark.id] = joined.scores[column], file
        for entrant in found.values() if everywhere else ():
            if others := [file for id in files if id not in entrant.files for file in files[id]]:
                raise IqaError(
                    f"The column {entrant.name!r} is not in {listing(others, word='or')}. Give a metric one "
                    "name in all files, or choose with --columns or --on."
                )
        entrants += found.values()
    for name in reading.columns if folders else ():
        if name_key(name) not in [name_key(entrant.id) for entrant in entrants]:
            raise unknown_name("column", name, [entrant.id for entrant in entrants])
    return entrants


def _files_in(folder: Path) -> list[Path]:
    visible = (path for path in sorted(folder.iterdir()) if not path.name.startswith((".", "~$")))
    return [path for path in visible if path.is_file() and path.suffix.lower() in _TABLES]

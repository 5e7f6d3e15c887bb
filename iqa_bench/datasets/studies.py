"""Whatever a user names as data, as a benchmark: an id, score tables, a manifest of images, or ratings."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from iqa_bench.datasets import loading
from iqa_bench.datasets.benchmark import Benchmark
from iqa_bench.datasets.catalogue import BENCHMARK_IDS, entry_named
from iqa_bench.datasets.demo import DEMO_IDS, demo_benchmarks
from iqa_bench.datasets.manifest import read_manifest
from iqa_bench.datasets.metric_columns import likely_metrics
from iqa_bench.datasets.opinions import note_undistorted
from iqa_bench.datasets.rating_files import RatingFile
from iqa_bench.datasets.user_table import ready_to_fit, rivals_called, with_benchmark, with_own_opinions
from iqa_bench.files.column_roles import column_for, column_named
from iqa_bench.files.pair_lists import located
from iqa_bench.files.table_options import NO_OPTIONS, TableOptions
from iqa_bench.files.text_table import read_tables
from iqa_core.naming import files_named, resolve
from iqa_core.registry import METRICS, select
from iqa_core.support.disk import PathLike
from iqa_core.support.errors import IqaError, listing, note, unknown_name

_USUAL_METRICS = ("psnr", "ssim", "ms_ssim", "vif", "fsim", "gmsd", "ssvd", "cqm")


def load_study(
    name: PathLike, options: TableOptions | None = None, *, opinions_only: bool = False
) -> Benchmark:
    """A benchmark, or a study of your own, from its name alone.

    Args:
        name: The id of a benchmark or a demo set, a table of scores as for `load_table`, a manifest of
            images as for `load_manifest`, or a folder as for `load_ratings`. A table that names both
            images of each row, and has no column of metric scores, is a manifest.
        options: How to read the table, where its column names are unusual.
        opinions_only: Whether a table will do that has no scores, and whose images are not at hand.

    Returns:
        The benchmark. A file's has the id `user`, and lacks the rows with no opinion score.

    Raises:
        IqaError: The name is neither an id nor a file, or the file cannot be read as either kind of table.

    Examples:
        >>> load_study("demo_b").simulated
        True
    """
    options, path = replace(options or NO_OPTIONS, in_order=False), Path(name)  # That is for score files.
    is_id = isinstance(name, str) and (entry_named(name) or name.casefold() in DEMO_IDS)
    if (is_id and not path.is_file()) or not (path.exists() or path.suffix):
        return _named(str(name), "benchmark or file")
    if path.is_dir():
        data = _of_folder(path)
    else:
        (cells,) = read_tables([path], options, optional=("sheet", "image"))
        bare = opinions_only and not likely_metrics(cells) and not _names_files(cells)
        if _is_manifest(cells) and not bare:
            data = _of_manifest(cells, options)
        else:
            data = ready_to_fit(with_own_opinions([cells], options, with_scores=not bare))
    known = np.isfinite(data.table["subjective"])
    if not known.all():
        note(f"{name}: {np.count_nonzero(~known)} rows with no opinion score were left out.")
    return data.subset(known)


def read_study(
    paths: Sequence[Path],
    against: str | None,
    options: TableOptions,
    by: Sequence[str] = (),
    *,
    to_fit: bool = False,
    members: Sequence[str] = (),
) -> tuple[list[str], Benchmark]:
    """The names of the user's columns, and the user's scores beside their opinions.

    Args:
        paths: Score tables. The opinions are in one of them, or in a folder among them.
        against: The benchmark that gives the opinions instead, and rivals.
        options: For a manifest or a folder alone, `columns` names the metrics to compute, as for `score`.
        by: Columns that are kept as labels, for `groups_of`.
        to_fit: Whether a model is fitted or applied. The opinions' direction then matters, and a benchmark
            gives only the columns that a registered metric reproduces.
        members: The metrics that a model needs. They are read or computed, whatever `columns` says.
    """
    asked = options.columns
    if asked:
        options = replace(options, columns=[*asked, *_not_among(asked, members)])
    files, folders = [p for p in paths if not p.is_dir()], [p for p in paths if p.is_dir()]
    if folders and (against or folders[1:]):
        raise IqaError(f"{folders[-1]} is a folder. Name the score files in it, or run `iqa compare`.")
    if (against or folders) and options.higher_is_better is not None:
        raise IqaError(
            f"The direction of the opinion scores is that of {against or folders[0]}, and is known."
        )
    if against or folders:
        benchmark = _named(against, "benchmark") if against else _of_folder(folders[0])
        if not files:
            return [], _scored(benchmark, asked, members)
        # A rival's name must not keep a workbook's sheet from being found.
        own = [name for name in options.columns if not rivals_called(name, benchmark)]
        tables = read_tables(files, replace(options, columns=own), headerless="scores")
        data = with_benchmark(tables, benchmark, options, by, computable=to_fit)
    else:
        tables = read_tables(files, options, headerless="scores" if files[1:] else None)
        computed = not any(column_named(tables[0], name) for name in options.columns)
        if len(tables) == 1 and computed and _is_manifest(tables[0]):
            data = _scored(_of_manifest(tables[0], options, by), asked, members)
        else:
            data = with_own_opinions(tables, options, by, directed=to_fit)
    return [name for cells in tables for name in cells], data


def files_read(paths: Sequence[Path], options: TableOptions, data: Benchmark) -> list[Path]:
    """All that `read_study` read for these arguments, which no output may replace."""
    files = [*paths, *files_named(options.columns)]
    for file in (file for folder in paths for file in folder.rglob("*.json")):
        with suppress(IqaError):
            RatingFile.read(file)
            files.append(file)
    if isinstance(data.files, dict):  # Not the demo's, which would be written to be listed.
        files += [path for pair in data.files.values() for path in pair]
    return files


def _not_among(columns: Sequence[str], members: Sequence[str]) -> list[str]:
    ids = [METRICS[name].id if name in METRICS else name for name in columns]
    return [member for member in members if member not in ids]


def _named(name: str, kind: str) -> Benchmark:
    if name.casefold() in DEMO_IDS:
        return demo_benchmarks()[name.casefold()]
    if not entry_named(name):
        raise unknown_name(kind, name, [*BENCHMARK_IDS, *DEMO_IDS])
    return loading.load(name)


def _of_folder(folder: Path) -> Benchmark:
    """The study in a folder. Every command and notebook that takes a user's data comes here with one."""
    from iqa_bench.datasets.ratings import has_ratings, load_ratings

    if not has_ratings(folder):
        raise IqaError(f"{folder} is a folder with no ratings in it. Name a table of scores, or a manifest.")
    return load_ratings(folder)


def _is_manifest(cells: pd.DataFrame) -> bool:
    return bool(column_for(cells, "image") and column_for(cells, "reference")) and not likely_metrics(cells)


def _names_files(cells: pd.DataFrame) -> bool:
    folder, column = Path(cells.attrs["path"]).parent, column_for(cells, "reference")
    return bool(column) and any(located(name, folder).is_file() for name in cells[column].unique())


def _of_manifest(cells: pd.DataFrame, options: TableOptions, by: Sequence[str] = ()) -> Benchmark:
    if not _names_files(cells):
        raise IqaError(
            f"{cells.attrs['path']} has no column of metric scores, and lists files that are missing, "
            f"such as {cells[column_for(cells, 'reference')].iloc[0]!r}."
        )
    data = read_manifest(cells, higher_is_better=options.higher_is_better, by=by)
    note_undistorted(data)
    return data


def _scored(data: Benchmark, metrics: Sequence[str], members: Sequence[str]) -> Benchmark:
    """A study that has images in place of scores, with the metrics that the user asked for."""
    if not metrics:
        note(f"{data.name} is scored with {listing(_USUAL_METRICS, None)}. --columns names other metrics.")
    entries = resolve(metrics or _USUAL_METRICS)
    lacking = _not_among([entry.id for entry in entries], members)
    return data.with_scores(select([*entries, *lacking]))  # A model file's names never run code.

"""A user's scores as a benchmark, with opinions from the same table, from another, or from a benchmark."""

from __future__ import annotations

import re
import zipfile
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from iqa_bench.datasets.benchmark import Benchmark
from iqa_bench.datasets.joining import matching_rows
from iqa_bench.datasets.metric_columns import likely_metrics, metric_columns
from iqa_bench.datasets.pixel_scores import variant_on
from iqa_bench.files.column_roles import ROLES, column_for, column_named, labels, name_key
from iqa_bench.files.numerals import numbers
from iqa_bench.files.text_table import read_cells
from iqa_core.registry import METRICS, spelling_key
from iqa_core.support.disk import PathLike
from iqa_core.support.errors import IqaError, listing, note, unknown_name

LABELS = ["image", "reference", "distortion", "level"]
_GROUP = "--by {}"  # Where a column that groups the rows is kept, clear of the metrics' names.
_CLEAR_TREND = 0.3  # The mean SRCC with the registered metrics that settles the opinions' direction.


def load_table(
    path: PathLike,
    opinions: PathLike | None = None,
    *,
    subjective: str | None = None,
    columns: Sequence[str] | None = None,
    higher_is_better: bool | None = None,
    encoding: str | None = None,
    sheet: str | Sequence[str] | None = None,
    image_column: str | None = None,
    reference_column: str | None = None,
) -> Benchmark:
    """Read a CSV, TSV, JSON or xlsx file with opinion scores and a column for each metric.

    Args:
        path: The file. Its name, less the extension, names the benchmark.
        opinions: A second file, which holds the opinion scores. Rows are joined by image name, whatever
            the folder, case or extension. Those with no partner are noted, and a doubtful one is an error.
        subjective: The column of opinion scores, if it is not the only one called MOS, DMOS or subjective.
        columns: The metric columns; by default every other column of numbers. One named like a
            registered metric takes that metric's id.
        higher_is_better: The direction of the opinion scores. By default it is measured against the
            registered metrics in the table, or else assumed with a note; never taken from the column's name.
        encoding: For a text file that is neither UTF-8 nor marked.
        sheet: Of a workbook, or one for each of two workbooks.
        image_column, reference_column: The columns with those names, if they are not called as usual.

    Returns:
        A benchmark with the id `user`, and no images.

    Raises:
        IqaError: If a file cannot be read, a cell of scores holds text, or it is not clear which column
            holds the opinion scores or which rows belong together.
    """
    sheets = [sheet] if isinstance(sheet, str) else sheet or ()
    roles = {"subjective": subjective, "image": image_column, "reference": reference_column}
    tables = read_tables([path, opinions] if opinions else [path], encoding, sheets, columns or (), **roles)
    return ready_to_fit(with_own_opinions(tables, columns), higher_is_better)


def read_tables(
    paths: Sequence[PathLike],
    encoding: str | None,
    sheets: Sequence[str],
    columns: Sequence[str],
    **roles: Any,
) -> list[pd.DataFrame]:
    """The cells of the scores and, if they are in a second file, of the opinions. `roles` names columns."""
    roles = {role: name for role, name in roles.items() if name}
    books = [i for i, path in enumerate(paths) if zipfile.is_zipfile(path)] or [0]
    if len(sheets) > len(books):
        raise IqaError(f"There are more sheets, {listing(sheets)}, than workbooks.")
    sheet_of = dict(zip(books, [*sheets, *sheets], strict=False))
    wanted = [columns, ()] if paths[1:] else [[*columns, *roles.values()]]
    tables = [
        read_cells(path, encoding, sheet=sheet_of.get(i), roles=roles, wanted=wanted[i])
        for i, path in enumerate(paths)
    ]
    for role, name in roles.items():
        if not any(role in cells.attrs["roles"] for cells in tables):
            raise unknown_name(
                f"column of {' or '.join(map(str, paths))}", name, [c for t in tables for c in t]
            )
    return sorted(tables, key=lambda t: ("subjective" in t.attrs["roles"], bool(_opinion_columns(t))))


def with_own_opinions(
    tables: Sequence[pd.DataFrame], columns: Sequence[str] | None = None, by: Sequence[str] = ()
) -> Benchmark:
    """The first table's metrics under the user's names, and the last one's opinions, taken to rise.

    The columns `by` are kept as labels, for `groups_of`.
    """
    first, last = tables[0], tables[-1]
    if len(found := _opinion_columns(last)) != 1:
        problem = f"has several, {listing(found)}" if found else f"has only {listing(last.columns, 12)}"
        raise IqaError(
            f"Which column holds the opinion scores? {last.attrs['path']} {problem}. "
            "Name it with --subjective."
        )
    last.attrs["roles"]["subjective"] = found[0]
    scores = metric_columns(first, columns, by)
    table = row_labels(last, by, joining=first is not last).assign(subjective=numbers(last, found[0]))
    if first is not last:
        own = row_labels(first, by, joining=True)
        rows, partners = matching_rows(own, table, (first.attrs["path"], last.attrs["path"]))
        own, table, scores = (
            t.loc[r].reset_index(drop=True) for t, r in ((own, rows), (table, partners), (scores, rows))
        )
        table = table.assign(**{r: own[r] for r in own if r not in table or r in first.attrs["roles"]})
        if unused := likely_metrics(last, by):
            note(f"{last.attrs['path']} gives only the opinion scores, and not {listing(unused, 12)}.")
    absent = dict.fromkeys(LABELS, "") | {"distortion": table.get("method", "")}
    table = pd.DataFrame(absent | dict(table.items())).join(scores).reset_index(drop=True)
    table["level"] = pd.to_numeric(table["level"], errors="coerce")
    return Benchmark("user", Path(first.attrs["path"]).stem, table, True, dict.fromkeys(scores, "user"))


def with_benchmark(
    cells: pd.DataFrame,
    benchmark: Benchmark,
    columns: Sequence[str] | None = None,
    by: Sequence[str] = (),
    *,
    computable: bool = False,
) -> Benchmark:
    """The benchmark's rows that the user scored, with the user's columns first.

    `columns` may name the user's columns and the benchmark's. Where it names none of one side's, all count.
    With `computable`, the benchmark gives only columns that a registered metric reproduces, under its id.
    """
    own = row_labels(cells, by, joining=True)
    scores = metric_columns(cells, [name for name in columns or () if column_named(cells, name)], by)
    rows, partners = matching_rows(own, benchmark.table, (cells.attrs["path"], benchmark.name))
    offered = computable_columns(benchmark) if computable else {name: name for name in benchmark.metrics}
    rivals = {}
    for name in (name for name in columns or () if not column_named(cells, name)):
        meant = rivals_called(name, benchmark)
        found = [label for column in meant for label in offered if offered[label] == column]
        if not (found or name in offered):
            raise unknown_name(
                f"column of {cells.attrs['path']} or {benchmark.name}", name, [*cells, *offered]
            )
        label = name if name in offered else found[0]
        rivals[label] = offered[label]
    # By default, another publisher's variant takes part only where it is the only form of its metric.
    rivals = rivals or {
        label: name
        for label, name in offered.items()
        if "__" not in name or name.partition("__")[0] not in benchmark.sources
    }
    table, taken = benchmark.table.loc[partners], set(map(spelling_key, scores))
    joined, sources = dict(scores.loc[rows].set_axis(partners).items()), dict.fromkeys(scores, "user")
    for label, name in rivals.items():
        label += f" ({benchmark.sources[name]})" if spelling_key(label) in taken else ""
        joined[label], sources[label] = table[name], benchmark.sources[name]
    for name in by:
        if _GROUP.format(name) in own:
            joined[_GROUP.format(name)] = own.loc[rows, _GROUP.format(name)].set_axis(partners)
        elif column := column_named(table, name):
            joined[_GROUP.format(name)] = table[column]
    table = table[[*LABELS, "subjective"]].join(pd.DataFrame(joined)).reset_index(drop=True)
    return replace(benchmark, table=table, sources=sources)


def rivals_called(name: str, benchmark: Benchmark) -> list[str]:
    """The benchmark's columns that a name may mean, the plainest first. `LPIPS` gives `lpips__gmc`."""
    key = spelling_key(METRICS[name].id if name in METRICS else name)
    exact = [column for column in benchmark.metrics if spelling_key(column) == key]
    others = [column for column in benchmark.metrics if spelling_key(column.partition("__")[0]) == key]
    return list(dict.fromkeys(exact + others))


def computable_columns(benchmark: Benchmark) -> dict[str, str]:
    """For each registered metric that reproduces a column of the benchmark, the first such column."""
    columns: dict[str, str] = {}
    for name in benchmark.metrics:
        if name in METRICS and (form := variant_on(benchmark.id, METRICS[name]).id) in METRICS:
            columns.setdefault(form, name)
    return columns


def groups_of(data: Benchmark, name: str, known: Iterable[str]) -> pd.Series:
    """Each row's label in a column that was kept through `by`. An error suggests one of `known`."""
    for column in (_GROUP.format(name), name.casefold()):
        if column in data.table and column not in data.sources:
            return data.table[column]
    raise unknown_name("column", name, [*known, *LABELS])


def ready_to_fit(data: Benchmark, higher_is_better: bool | None = None) -> Benchmark:
    """With columns such as `MS-SSIM` under their ids, for models to find, and the opinions' direction."""
    ids = {name: METRICS[name].id if name in METRICS else name for name in data.metrics}
    if twins := [name for name in ids if list(ids.values()).count(ids[name]) > 1]:
        raise IqaError(f"The columns {listing(twins)} of {data.name} name the same metric. Rename one.")
    table, sources = data.table.rename(columns=ids), {ids[name]: s for name, s in data.sources.items()}
    if higher_is_better is None:
        signs = pd.Series(
            {n: 1 if METRICS[n].higher_is_better else -1 for n in sources if n in METRICS}, dtype=int
        )
        trend = (table[["subjective", *signs.index]].corr("spearman")["subjective"] * signs).mean()
        higher_is_better = not trend < 0
        if not abs(trend) >= _CLEAR_TREND:
            note(
                f"{data.name}: no registered metric settles the direction of the opinion scores, so "
                f"{'higher' if higher_is_better else 'lower'} is assumed to be better. "
                "--higher-is-better or --lower-is-better declares it."
            )
    return replace(data, table=table, sources=sources, higher_is_better=higher_is_better)


def _opinion_columns(cells: pd.DataFrame) -> list[str]:
    """The column that the user named, else those called MOS or so, else those like `MOS score`."""
    if named := cells.attrs["roles"].get("subjective"):
        return [named]
    keys = {name: name_key(re.sub(r"\s*[(\[][\d\s.,–-]+[)\]]$", "", name)) for name in cells}  # "MOS (1-5)"
    plain = [name for name, key in keys.items() if key in ROLES["subjective"]]
    return plain or [
        name for name, key in keys.items() if re.sub("mean|scores?$", "", key) in ROLES["subjective"]
    ]


def row_labels(cells: pd.DataFrame, by: Sequence[str] = (), *, joining: bool) -> pd.DataFrame:
    """The columns that say what each row is, under the names of their roles, and those of `by`."""
    found = {role: column_for(cells, role) for role in (*LABELS, "method")}
    if joining and not found["image"]:
        found["image"] = column_named(cells, "image_id")
        if not found["image"]:
            raise IqaError(
                f"{cells.attrs['path']} needs a column 'image' to be joined by, but has "
                f"{listing(cells.columns, 12)}. Name it with --image-column."
            )
    roles = {
        role: labels(cells, name) if role in ("reference", "distortion") else cells[name]
        for role, name in found.items()
        if name
    }
    groups = {
        _GROUP.format(name): labels(cells, column) for name in by if (column := column_named(cells, name))
    }
    return pd.DataFrame(roles | groups, cells.index).astype(str)

"""A user's scores as a benchmark, with opinions from the same table, from another, or from a benchmark."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from iqa_bench.datasets.benchmark import Benchmark
from iqa_bench.datasets.joined_scores import join_scores
from iqa_bench.datasets.metric_columns import likely_metrics, metric_columns
from iqa_bench.datasets.opinions import measured_direction, note_reversed, note_undistorted, opinion_columns
from iqa_bench.datasets.pixel_scores import variant_on
from iqa_bench.datasets.row_labels import GROUP, LABELS, row_labels
from iqa_bench.datasets.stacking import with_infinities
from iqa_bench.files.column_roles import column_named, says_simulated
from iqa_bench.files.numerals import numbers
from iqa_bench.files.table_options import TableOptions
from iqa_bench.files.text_table import read_tables
from iqa_core.registry import METRICS, spelling_key
from iqa_core.support.disk import PathLike
from iqa_core.support.errors import IqaError, listing, note, unknown_name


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
    options = TableOptions(
        columns=columns or (),
        subjective=subjective,
        image_column=image_column,
        reference_column=reference_column,
        sheets=[sheet] if isinstance(sheet, str) else sheet or (),
        encoding=encoding,
        higher_is_better=higher_is_better,
    )
    paths = [path, opinions] if opinions else [path]
    tables = read_tables(paths, options, headerless="scores" if opinions else None)
    return ready_to_fit(with_own_opinions(tables, options))


def with_own_opinions(
    tables: Sequence[pd.DataFrame],
    options: TableOptions,
    by: Sequence[str] = (),
    *,
    directed: bool = True,
    with_scores: bool = True,
) -> Benchmark:
    """The metrics under the user's names, beside the opinions of the last table that has any.

    The columns `by` are kept as labels, for `groups_of`. If `directed`, the opinions' direction matters.
    Without `with_scores`, a table of opinions alone will do.
    """
    *scored, last = sorted(tables, key=lambda t: ("subjective" in t.attrs["roles"], bool(opinion_columns(t))))
    if len(found := opinion_columns(last)) != 1:
        problem = f"has several, {listing(found)}" if found else f"has only {listing(last.columns, 12)}"
        advice = options.advice("Name it with --subjective.", "Call that one alone MOS or DMOS.")
        raise IqaError(f"Which column holds the opinion scores? {last.attrs['path']} {problem}.{advice}")
    last.attrs["roles"]["subjective"] = found[0]
    table = row_labels(last, by, joining=bool(scored)).assign(subjective=numbers(last, found[0]))
    if scored:
        table, scores = _joined(scored, table, last.attrs["path"], options, by)
        if unused := likely_metrics(last, by):
            note(f"{last.attrs['path']} gives only the opinion scores, and not {listing(unused, 12)}.")
    elif not with_scores:
        scores = table[[]]
    elif options.in_order:
        raise IqaError("--in-order joins scores to opinions from elsewhere, and this table has both.")
    else:
        scores = metric_columns(last, options.columns, by)
    absent = dict.fromkeys(LABELS, "") | {"distortion": table.get("method", "")}
    table = pd.DataFrame(absent | dict(table.items())).join(scores).reset_index(drop=True)
    table["level"] = pd.to_numeric(table["level"], errors="coerce")
    name = Path((scored or [last])[0].attrs["path"]).stem
    simulated = any(map(says_simulated, tables))
    data = with_infinities(Benchmark("user", name, table, True, dict.fromkeys(scores, "user"), simulated))
    note_undistorted(data)
    if options.higher_is_better is None:
        return replace(data, higher_is_better=measured_direction(data, found[0], options, needed=directed))
    data = replace(data, higher_is_better=options.higher_is_better)
    note_reversed(data)
    return data


def _joined(
    tables: Sequence[pd.DataFrame],
    opinions: pd.DataFrame,
    path: str,
    options: TableOptions,
    by: Sequence[str],
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows of `opinions` that have scores, with any labels that only the tables have, and the scores."""
    if "image" not in opinions and not options.in_order:
        advice = options.advice("Name it with --image-column.")
        raise IqaError(f"{path} needs a column 'image' to be joined by.{advice}")
    rows = pd.DataFrame(dict.fromkeys(LABELS, "") | dict(opinions.items()))
    for name in options.columns:
        if not any(column_named(cells, name) for cells in tables):
            paths = listing((cells.attrs["path"] for cells in tables), word="or")
            raise unknown_name(f"column of {paths}", name, [c for cells in tables for c in cells])
    joined = join_scores(tables, Benchmark("user", path, rows, True, {}), options, by, check_opinions=False)
    named = [role for cells in tables for role in cells.attrs["roles"]]
    own = {role: labels for role, labels in joined.labels.items() if role not in opinions or role in named}
    return opinions.loc[joined.labels.index].assign(**own), joined.scores


def with_benchmark(
    tables: Sequence[pd.DataFrame],
    benchmark: Benchmark,
    options: TableOptions,
    by: Sequence[str] = (),
    *,
    computable: bool = False,
) -> Benchmark:
    """The benchmark's rows that the user scored, with the user's columns first.

    `options.columns` may name the user's columns and the benchmark's. Where it names none of one side's, all
    count. With `computable`, the benchmark gives only columns that a registered metric reproduces.
    """
    own = [name for name in options.columns if any(column_named(cells, name) for cells in tables)]
    rivals = _rivals([name for name in options.columns if name not in own], tables, benchmark, computable)
    joined = join_scores(tables, benchmark, replace(options, columns=own), by)
    table, taken = benchmark.table, set(map(spelling_key, joined.scores))
    columns, sources = dict(joined.scores.items()), dict.fromkeys(joined.scores, "user")
    for label, name in rivals.items():
        label += f" ({benchmark.sources[name]})" if spelling_key(label) in taken else ""
        columns[label], sources[label] = table[name], benchmark.sources[name]
    for name in by:
        if GROUP.format(name) in joined.labels:
            columns[GROUP.format(name)] = joined.labels[GROUP.format(name)]
        elif column := column_named(table, name):
            columns[GROUP.format(name)] = table[column]
    table = table[[*LABELS, "subjective"]].join(pd.DataFrame(columns)).loc[joined.labels.index]
    data = with_infinities(replace(benchmark, table=table.reset_index(drop=True), sources=sources))
    note_reversed(data)
    return data


def _rivals(
    names: Sequence[str], tables: Sequence[pd.DataFrame], benchmark: Benchmark, computable: bool
) -> dict[str, str]:
    """The label and the column of each of the benchmark's metrics that takes part."""
    offered = computable_columns(benchmark) if computable else {name: name for name in benchmark.metrics}
    rivals = {}
    for name in names:
        meant = rivals_called(name, benchmark)
        found = [label for column in meant for label in offered if offered[label] == column]
        if not (found or name in offered):
            places = listing([*(cells.attrs["path"] for cells in tables), benchmark.name], word="or")
            raise unknown_name(f"column of {places}", name, [*(c for t in tables for c in t), *offered])
        label = name if name in offered else found[0]
        rivals[label] = offered[label]
    # By default, another publisher's variant takes part only where it is the only form of its metric.
    return rivals or {
        label: name
        for label, name in offered.items()
        if "__" not in name or name.partition("__")[0] not in benchmark.sources
    }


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
    for column in (GROUP.format(name), name.casefold()):
        if column in data.table and column not in data.sources:
            return data.table[column]
    raise unknown_name("column", name, [*known, *LABELS])


def ready_to_fit(data: Benchmark) -> Benchmark:
    """With columns such as `MS-SSIM` under their ids, for models to find."""
    ids = {name: METRICS[name].id if name in METRICS else name for name in data.metrics}
    if twins := [name for name in ids if list(ids.values()).count(ids[name]) > 1]:
        raise IqaError(f"The columns {listing(twins)} of {data.name} name the same metric. Rename one.")
    table, sources = data.table.rename(columns=ids), {ids[name]: s for name, s in data.sources.items()}
    return replace(data, table=table, sources=sources)

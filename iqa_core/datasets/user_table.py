"""A user's scores as a benchmark, with opinions from the same table, from another, or from a benchmark."""

import re
import zipfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from iqa_core.datasets.benchmark import Benchmark
from iqa_core.datasets.joining import matching_rows
from iqa_core.datasets.metric_columns import likely_metrics, metric_columns
from iqa_core.datasets.pixel_scores import variant_on
from iqa_core.files.column_roles import ROLES, column_for, column_named, labels, name_key
from iqa_core.files.numerals import numbers
from iqa_core.files.text_table import read_cells
from iqa_core.scoring.registry import METRICS, spelling_key
from iqa_core.support.disk import PathLike
from iqa_core.support.errors import IqaError, listing, note, unknown_name

LABELS = ["image", "reference", "distortion", "level"]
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


def with_own_opinions(tables: Sequence[pd.DataFrame], columns: Sequence[str] | None = None) -> Benchmark:
    """The first table's metrics under the user's names, and the last one's opinions, taken to rise."""
    first, last = tables[0], tables[-1]
    if len(found := _opinion_columns(last)) != 1:
        problem = f"has several, {listing(found)}" if found else f"has only {listing(last.columns, 12)}"
        raise IqaError(
            f"Which column holds the opinion scores? {last.attrs['path']} {problem}. "
            "Name it with --subjective."
        )
    last.attrs["roles"]["subjective"] = found[0]
    scores = metric_columns(first, columns)
    table = _labels(last, joining=first is not last).assign(subjective=numbers(last, found[0]))
    if first is not last:
        own = _labels(first, joining=True)
        rows, partners = matching_rows(own, table, (first.attrs["path"], last.attrs["path"]))
        own, table, scores = (
            t.loc[r].reset_index(drop=True) for t, r in ((own, rows), (table, partners), (scores, rows))
        )
        table = table.assign(**{r: own[r] for r in own if r not in table or r in first.attrs["roles"]})
        if unused := likely_metrics(last):
            note(f"{last.attrs['path']} gives only the opinion scores, and not {listing(unused, 12)}.")
    absent = dict.fromkeys(LABELS, "") | {"distortion": table.get("method", "")}
    table = pd.DataFrame(absent | dict(table.items())).join(scores).reset_index(drop=True)
    table["level"] = pd.to_numeric(table["level"], errors="coerce")
    return Benchmark("user", Path(first.attrs["path"]).stem, table, True, dict.fromkeys(scores, "user"))


def with_benchmark(
    cells: pd.DataFrame,
    benchmark: Benchmark,
    columns: Sequence[str] | None = None,
    *,
    computable: bool = False,
) -> Benchmark:
    """The benchmark's rows that the user scored, with the user's columns first.

    With `computable`, the benchmark gives only columns that a registered metric reproduces, under its id.
    """
    own, scores = _labels(cells, joining=True), metric_columns(cells, columns)
    rows, partners = matching_rows(own, benchmark.table, (cells.attrs["path"], benchmark.name))
    if computable:
        forms = {n: variant_on(benchmark.id, METRICS[n]).id for n in benchmark.metrics if n in METRICS}
        rivals = {form: name for name, form in reversed(forms.items()) if form in METRICS}  # Each form once.
        rivals = dict(reversed(rivals.items()))
    else:  # Another publisher's variant takes part only where it is the only form of its metric.
        rivals = {
            n: n for n in benchmark.metrics if "__" not in n or n.partition("__")[0] not in benchmark.sources
        }
    table, taken = benchmark.table.loc[partners], set(map(spelling_key, scores))
    joined, sources = dict(scores.loc[rows].set_axis(partners).items()), dict.fromkeys(scores, "user")
    for label, name in rivals.items():
        label += f" ({benchmark.sources[name]})" if spelling_key(label) in taken else ""
        joined[label], sources[label] = table[name], benchmark.sources[name]
    table = table[[*LABELS, "subjective"]].join(pd.DataFrame(joined)).reset_index(drop=True)
    return replace(benchmark, table=table, sources=sources)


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


def _labels(cells: pd.DataFrame, *, joining: bool) -> pd.DataFrame:
    """The columns that say what each row is, under the names of their roles."""
    found = {role: column_for(cells, role) for role in (*LABELS, "method")}
    if joining and not found["image"]:
        found["image"] = column_named(cells, "image_id")
        if not found["image"]:
            raise IqaError(
                f"{cells.attrs['path']} needs a column 'image' to be joined by, but has "
                f"{listing(cells.columns, 12)}. Name it with --image-column."
            )
    return pd.DataFrame(
        {
            role: labels(cells, name) if role in ("reference", "distortion") else cells[name]
            for role, name in found.items()
            if name
        },
        cells.index,
    ).astype(str)

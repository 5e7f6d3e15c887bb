"""A user's table of scores, as a benchmark."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from iqa_core.datasets.benchmark import Benchmark
from iqa_core.datasets.catalogue import BENCHMARK_IDS
from iqa_core.datasets.loading import load
from iqa_core.datasets.manifest import load_manifest
from iqa_core.files.numerals import is_number, numbers
from iqa_core.files.text_table import ROLES, column_for, labels, name_key, read_cells
from iqa_core.scoring.registry import METRICS
from iqa_core.support.disk import PathLike
from iqa_core.support.errors import IqaError, listing, note, unknown_name

LABELS = ("image", "reference", "distortion", "level")

# Numbers that are no metric: row counts, and other statistics of the opinions.
_BOOKKEEPING = re.compile(
    r"id|index|no|row|frame|std|sd|var|ci|d?mos|subjective|(d?mos|subjective)[ _(].*|unnamed: \d+"
)


def load_table(
    path: PathLike,
    *,
    subjective: str | None = None,
    columns: Sequence[str] | None = None,
    higher_is_better: bool | None = None,
    encoding: str | None = None,
) -> Benchmark:
    """Read a CSV, TSV or xlsx file with opinion scores and a column for each metric.

    Args:
        subjective: The column of opinion scores, if it is not the only one called MOS, DMOS or subjective.
        columns: The metric columns; by default every other column of numbers. One named like a
            registered metric takes that metric's id.
        higher_is_better: The direction of the opinion scores. By default it is measured against the
            registered metrics in the table, and never taken from the column's name.
        encoding: For a text file that is neither UTF-8 nor marked.
    """
    return with_registry_ids(as_benchmark(read_cells(path, encoding), subjective, columns, higher_is_better))


def load_user_data(name: str) -> Benchmark:
    """What a notebook's `user_data` names: a benchmark's id, a score table, or a manifest of images."""
    if name.lower() in BENCHMARK_IDS:
        return load(name)
    if not Path(name).exists() and not Path(name).suffix:
        raise unknown_name("benchmark or file", name, BENCHMARK_IDS)
    cells = read_cells(name)
    data = with_registry_ids(as_benchmark(cells)) if _unlabelled_numbers(cells)[0] else load_manifest(name)
    known = np.isfinite(data.table["subjective"])
    if not known.all():
        note(f"{name}: {np.count_nonzero(~known)} rows with no opinion score were left out.")
    return data.subset(known)


def as_benchmark(
    cells: pd.DataFrame,
    subjective: str | None = None,
    columns: Sequence[str] | None = None,
    higher_is_better: bool | None = None,
) -> Benchmark:
    """As `load_table`, for cells already read, and with the user's own column names."""
    opinions = _subjective_column(cells, subjective)
    scores = metric_columns(cells, columns, besides=opinions)
    table = pd.DataFrame(dict.fromkeys(LABELS, "") | {"subjective": numbers(cells, opinions)}, cells.index)
    for role in LABELS:
        if (name := column_for(cells, role)) and name not in scores:
            table[role] = (
                labels(cells, name) if role in ("reference", "distortion") else cells[name]
            ).astype(str)
    table["level"] = pd.to_numeric(table["level"], errors="coerce")
    table = table.join(scores).reset_index(drop=True)
    direction = _measured_direction(table, list(scores)) if higher_is_better is None else higher_is_better
    return Benchmark("user", Path(cells.attrs["path"]).stem, table, direction, dict.fromkeys(scores, "user"))


def metric_columns(
    cells: pd.DataFrame, columns: Sequence[str] | None = None, besides: str = ""
) -> pd.DataFrame:
    """The metric columns as floats. Any column passed over is named."""
    path = cells.attrs["path"]
    if columns:
        chosen = list(dict.fromkeys(_named(cells, name) for name in columns))
    else:
        chosen, others = ([name for name in names if name != besides] for names in _unlabelled_numbers(cells))
        if others:
            note(f"{path}: not taken as metrics: {listing(others, 12)}. --columns chooses them.")
    if not chosen:
        raise IqaError(f"{path} has no column of metric scores.")
    if taken := [name for name in chosen if name in (*LABELS, "subjective")]:
        raise IqaError(f"{path}: a metric's column cannot be called {taken[0]!r}. Rename it.")
    return pd.DataFrame({name: numbers(cells, name) for name in chosen}, index=cells.index)


def with_registry_ids(data: Benchmark) -> Benchmark:
    """The same, with columns such as `MS-SSIM` under their ids, so that models and notebooks find them."""
    ids = {name: METRICS[name].id if name in METRICS else name for name in data.metrics}
    if twins := [name for name in ids if list(ids.values()).count(ids[name]) > 1]:
        raise IqaError(f"The columns {listing(twins)} of {data.name} name the same metric. Rename one.")
    sources = {ids[name]: source for name, source in data.sources.items()}
    return replace(data, table=data.table.rename(columns=ids), sources=sources)


def _named(cells: pd.DataFrame, name: str) -> str:
    found = [name] if name in cells else [column for column in cells if name_key(column) == name_key(name)]
    if not found:
        raise unknown_name(f"column of {cells.attrs['path']}", name, cells.columns)
    return found[0]


def _subjective_column(cells: pd.DataFrame, name: str | None) -> str:
    if name is not None:
        return _named(cells, name)
    # A unit may follow the name, as in "MOS (1-5)".
    found = [c for c in cells if name_key(re.sub(r"\s*[(\[][\d\s.,–-]+[)\]]$", "", c)) in ROLES["subjective"]]
    if len(found) != 1:
        problem = f"has several, {listing(found)}" if found else f"has only {listing(cells.columns, 12)}"
        raise IqaError(
            f"Which column holds the opinion scores? {cells.attrs['path']} {problem}. "
            "Name it with --subjective."
        )
    return found[0]


def _unlabelled_numbers(cells: pd.DataFrame) -> tuple[list[str], list[str]]:
    """The columns with no role: those that look like metrics, and the others that hold anything."""
    labelled = {column_for(cells, role) for role in ROLES}
    metrics: list[str] = []
    others: list[str] = []
    for name in (name for name in cells if name not in labelled):
        # One number is enough, so that a column with many faulty cells is refused and not passed over.
        numeric = name in METRICS or any(map(is_number, cells[name]))
        if name == "error" and not numeric:  # As `iqa score` writes it.
            continue
        is_metric = (
            numeric
            and not _BOOKKEEPING.fullmatch(name.casefold())
            and name_key(name) not in ROLES["subjective"]
        )
        (metrics if is_metric else others).append(name)
    return metrics, others


def _measured_direction(table: pd.DataFrame, columns: list[str]) -> bool:
    """Whether opinion rises with the registered metrics' quality. With none of them, it is taken to."""
    signs = pd.Series(
        {name: 1 if METRICS[name].higher_is_better else -1 for name in columns if name in METRICS}, dtype=int
    )
    ranks = table[["subjective", *signs.index]].corr("spearman")["subjective"]
    return bool((ranks[signs.index] * signs).sum() >= 0)

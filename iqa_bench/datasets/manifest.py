"""A user's list of image or video pairs with opinion scores, as a benchmark."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from iqa_bench.datasets.benchmark import Benchmark, with_files
from iqa_bench.datasets.folders import PartialCopyError
from iqa_bench.datasets.listings import rows
from iqa_bench.datasets.opinions import opinion_columns
from iqa_bench.datasets.row_labels import GROUP
from iqa_bench.files.column_roles import column_for, column_named, labels, says_simulated
from iqa_bench.files.numerals import numbers
from iqa_bench.files.pair_lists import located
from iqa_bench.files.table_options import NO_OPTIONS
from iqa_bench.files.text_table import read_cells
from iqa_core.support.disk import PathLike
from iqa_core.support.errors import IqaError, listing, note

_BOOLEANS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_PAIRS_FOR_DIRECTION = 40


def load_manifest(
    path: PathLike,
    *,
    higher_is_better: bool | None = None,
    frame_size: tuple[int, int] | None = None,
    subset: bool = False,
) -> Benchmark:
    """Read a table of `reference`, `distorted` and `mos` (or `dmos`, or `subjective`).

    Paths are relative to the table. `distortion`, `level` and `multiply` are optional columns, and so
    are two that have one value in all rows: `higher_is_better` and `size` (such as `768x432`).

    Args:
        path: A CSV, TSV or xlsx file.
        higher_is_better: The direction of the opinion scores, unless the table declares it. If neither
            does, it is measured against PSNR. It is never taken from a column's name.
        frame_size: Width and height of raw YUV video, unless the table gives `size`.
        subset: Leave out the rows whose files are missing, instead of refusing the table.

    Returns:
        A benchmark with the id `user`. It has no metric columns until `with_scores`.

    Raises:
        IqaError: The table cannot be read, lacks a column or a value, or names files that are missing.
    """
    cells = read_cells(path, NO_OPTIONS)
    return read_manifest(cells, higher_is_better=higher_is_better, frame_size=frame_size, subset=subset)


def read_manifest(
    cells: pd.DataFrame,
    *,
    higher_is_better: bool | None = None,
    frame_size: tuple[int, int] | None = None,
    subset: bool = False,
    by: Sequence[str] = (),
) -> Benchmark:
    """As `load_manifest`, from a table's cells. The columns `by` are kept as labels."""
    path = cells.attrs["path"]
    reference, image, subjective = (
        _required_column(cells, role) for role in ("reference", "image", "subjective")
    )
    opinions = numbers(cells, subjective)
    if len(unscored := cells.index[~np.isfinite(opinions)]):
        note(f"{path}: {len(unscored)} rows with no opinion score were left out: {listing(unscored)}.")
        cells, opinions = cells.drop(unscored), opinions[np.isfinite(opinions)]
    if cells.empty:
        raise IqaError(f"{path} has no opinion scores.")

    paths = cells[[reference, image]].map(
        lambda name: Path(os.path.normpath(located(name, Path(path).parent).absolute()))
    )
    present = paths.map(Path.is_file)
    whole = present.all(axis=1).to_numpy()
    if not (whole.any() if subset else whole.all()):
        missing = dict.fromkeys(cells[[reference, image]].to_numpy()[~present.to_numpy()])
        raise PartialCopyError(
            f"{path} lists files that are missing: {listing(missing, 10)}.",
            f"Missing: {listing(missing, 2)}.",
        )

    top = os.path.commonpath([file.parent for file in paths.to_numpy().flat])
    names = paths.map(lambda file: file.relative_to(top).as_posix())
    distortion = labels(cells, column) if (column := column_for(cells, "distortion")) else ""
    table = rows(names[image], names[reference], distortion, _levels(cells), opinions)
    if column := column_named(cells, "multiply"):
        table["multiply"] = [_as_boolean(cells, "multiply", cell) for cell in cells[column]]
    for name in by:
        if column := column_named(cells, name):
            table[GROUP.format(name)] = labels(cells, column).to_numpy()
    frame_size = _frame_size(cells) or frame_size
    data = Benchmark("user", Path(path).stem, table, True, {}, says_simulated(cells), frame_size=frame_size)
    data = with_files(data, paths.itertuples(index=False, name=None)).subset(whole)
    if declared := _value_in_all_rows(cells, "higher_is_better"):
        higher_is_better = _as_boolean(cells, "higher_is_better", declared)
    return replace(
        data,
        higher_is_better=_measured_direction(data) if higher_is_better is None else higher_is_better,
        partial=not whole.all(),
    )


def _required_column(cells: pd.DataFrame, role: str) -> str:
    path, column = cells.attrs["path"], column_for(cells, role)
    if column is None:
        raise IqaError(
            f"{path} needs the columns reference, distorted, and mos or dmos. "
            f"It has {listing(cells.columns, 12)}."
        )
    if role == "subjective":
        if len(candidates := opinion_columns(cells)) > 1:
            raise IqaError(f"{path} has several columns of opinion scores: {listing(candidates)}. Keep one.")
    elif len(empty := cells.index[cells[column] == ""]):
        raise IqaError(f"{path}, row {empty[0]}, column {column!r}: there is no path.")
    return column


def _levels(cells: pd.DataFrame) -> pd.Series | float:
    """Numbers if they all are, else the text as it is."""
    if not (column := column_for(cells, "level")):
        return np.nan
    values = pd.to_numeric(cells[column], errors="coerce")
    return values if (values.notna() | (cells[column] == "")).all() else cells[column]


def _value_in_all_rows(cells: pd.DataFrame, name: str) -> str:
    column = column_named(cells, name)
    values = sorted({cell.lower() for cell in cells[column] if cell}) if column else []
    if len(values) > 1:
        raise IqaError(
            f"{cells.attrs['path']}: the column {name!r} must have one value, but has {listing(values)}."
        )
    return values[0] if values else ""


def _as_boolean(cells: pd.DataFrame, column: str, cell: str) -> bool:
    if cell.lower() not in _BOOLEANS:
        raise IqaError(f"{cells.attrs['path']}, column {column!r}: {cell!r} is neither true nor false.")
    return _BOOLEANS[cell.lower()]


def _frame_size(cells: pd.DataFrame) -> tuple[int, int] | None:
    if not (text := _value_in_all_rows(cells, "size")):
        return None
    if not (size := re.fullmatch(r"(\d+)\s*[x×]\s*(\d+)", text)):
        raise IqaError(f"{cells.attrs['path']}, column 'size': {text!r} is not a size such as 768x432.")
    return int(size[1]), int(size[2])


def _measured_direction(data: Benchmark) -> bool:
    """Whether opinion rises with PSNR, on pairs spread evenly from the lowest score to the highest."""
    order = np.argsort(data.table["subjective"].to_numpy(), kind="stable")
    chosen = order[np.linspace(0, len(order) - 1, _PAIRS_FOR_DIRECTION).astype(int)]
    sample = data.subset(data.table.index.isin(chosen)).with_scores(["psnr"]).table
    trend = sample[["subjective", "psnr"]].rank().corr().iloc[0, 1]
    advice = "A column higher_is_better, true or false, declares it."
    if not abs(trend) > 0:
        raise IqaError(f"The direction of {data.name}'s opinion scores cannot be measured. {advice}")
    note(
        f"{data.name}: {'higher' if trend > 0 else 'lower'} opinion scores are taken as better "
        f"(SRCC {trend:.2f} with PSNR). {advice}"
    )
    return bool(trend > 0)

"""Leaving out of a table the rows and columns for which the data is absent."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from iqa_bench.report.tables import Table, label_parts

MOST_GAPS = 0.25


def without_gaps(table: Table, remedy: str) -> Table:
    """With no empty row or column, and at most a quarter gaps. A footnote names what is left out."""
    frame = table.frame
    gaps = (frame.isna() | frame.isin([""])).to_numpy()
    rows, columns = ~gaps.all(axis=1), ~gaps.all(axis=0)
    while rows.any() and columns.any():
        rest = gaps[np.ix_(rows, columns)]
        by_row, by_column = rest.mean(axis=1), rest.mean(axis=0)
        if rest.mean() <= MOST_GAPS and by_row.max() < 1 and by_column.max() < 1:
            break
        kept, shares = (columns, by_column) if by_column.max() >= by_row.max() else (rows, by_row)
        kept[np.flatnonzero(kept)[shares.argmax()]] = False
    names = dict.fromkeys(_left_out(frame.index, rows) + _left_out(frame.columns, columns))
    note = f"Left out for lack of values: {', '.join(names)}." if names else "A dash is a missing value."
    is_mask = table.best is not None and not isinstance(table.best, str)
    return replace(
        table,
        frame=frame.iloc[rows, columns],
        best=np.asarray(table.best)[np.ix_(rows, columns)] if is_mask else table.best,
        notes=[*table.notes, f"{note} {remedy}"] if gaps.any() else table.notes,
    )


def _left_out(axis: pd.Index, kept: NDArray[np.bool_]) -> list[str]:
    """The labels that are not kept. One that is gone from a whole level is named once."""
    levels = [set(axis[kept].get_level_values(level)) for level in range(axis.nlevels)]
    names = []
    for label in axis[~kept]:
        gone = [part for part, level in zip(label_parts(label), levels, strict=False) if part not in level]
        names.append(" ".join(map(str, gone[:1] or label_parts(label))).strip())
    return names

"""The columns of a user's table that say what each row is."""

from collections.abc import Sequence

import pandas as pd

from iqa_bench.files.column_roles import column_for, column_named, labels

LABELS = ["image", "reference", "distortion", "level"]
GROUP = "--by {}"  # Where a column that groups the rows is kept, clear of the metrics' names.


def row_labels(cells: pd.DataFrame, by: Sequence[str] = (), *, joining: bool = True) -> pd.DataFrame:
    """Those that the table has, as text under the names of their roles, and the columns `by`."""
    found = {role: column_for(cells, role) for role in (*LABELS, "method")}
    if joining and not found["image"]:
        found["image"] = column_named(cells, "image_id")
    roles = {
        role: labels(cells, name) if role in ("reference", "distortion") else cells[name]
        for role, name in found.items()
        if name
    }
    groups = {
        GROUP.format(name): labels(cells, column) for name in by if (column := column_named(cells, name))
    }
    return pd.DataFrame(roles | groups, cells.index).astype(str)

"""A user's table of the images or videos that go together."""

import os
import unicodedata
from pathlib import Path
from typing import Any

import pandas as pd

from iqa_bench.files.column_roles import ROLES, column_for, labels, name_key
from iqa_bench.files.numerals import numbers
from iqa_bench.files.table_options import TableOptions
from iqa_bench.files.text_table import read_tables
from iqa_core.support.disk import PathLike
from iqa_core.support.errors import IqaError, listing


def read_pair_list(path: PathLike, options: TableOptions) -> pd.DataFrame:
    """A table's `reference` and `distorted` paths, then its other columns, such as opinion scores."""
    (cells,) = read_tables([path], options, headerless="pairs")
    names = {"reference": column_for(cells, "reference"), "distorted": column_for(cells, "image")}
    # In a list with the columns `name`, `gt` and `pred`, the distorted image is `pred`.
    if not options.image_column and name_key(names["reference"] or "") not in ROLES["reference"]:
        vague = [c for c in cells if name_key(c) in ROLES["image"] and not name_key(c).startswith("dis")]
        names["distorted"] = column_for(cells.drop(columns=vague), "image") or names["distorted"]
    if None in names.values():
        raise IqaError(
            f"{path} needs the columns 'reference' and 'distorted', but has {listing(cells.columns, 12)}. "
            "--reference-column and --image-column name others."
        )
    pairs: dict[str, list[Any]] = {}
    for role, column in names.items():
        if len(empty := cells.index[cells[column] == ""]):
            raise IqaError(f"{path}, row {empty[0]}, column {column!r}: there is no path.")
        pairs[role] = [str(located(name, Path(path).parent)) for name in cells[column]]
    readers = {column_for(cells, "subjective"): numbers, column_for(cells, "distortion"): labels}
    for column in cells.columns.difference(list(names.values()), sort=False):
        pairs[column] = list(readers[column](cells, column) if column in readers else cells[column])
    return pd.DataFrame(pairs)


def located(name: str, folder: Path) -> Path:
    """Find a listed file beside the list, or else from the current folder. Backslashes work too."""
    spellings = [name, *(unicodedata.normalize(form, name.replace("\\", "/")) for form in ("NFC", "NFD"))]
    spellings += [os.fsdecode(spelling.encode()) for spelling in spellings]  # In an ASCII locale.
    candidates = [base / spelling for base in (folder, Path()) for spelling in spellings]
    return next(filter(os.path.exists, candidates), folder / os.fsdecode(name.encode()))

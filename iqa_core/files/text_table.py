"""The one place where a user's table is read: its header, its cells, and the numbers in them."""

import re
import unicodedata
from collections.abc import Sequence
from statistics import median_low

import pandas as pd

from iqa_core.files.numerals import is_number, numbers
from iqa_core.files.raw_rows import Row, read_rows
from iqa_core.support.disk import PathLike
from iqa_core.support.errors import IqaError, listing, note

__all__ = ["column_for", "labels", "name_key", "numbers", "read_cells"]

#: The names by which a column's role is known, as `name_key` gives them.
ROLES = {
    "image": (
        "distorted",
        "distortedimage",
        "dist",
        "distimg",
        "disimgpath",
        "image",
        "img",
        "imagename",
        "filename",
        "file",
        "name",
    ),
    "reference": (
        "reference",
        "referenceimage",
        "ref",
        "refimg",
        "refimgpath",
        "refname",
        "original",
        "source",
    ),
    "distortion": ("distortion", "distortiontype", "disttype", "distype", "dsttype", "type"),
    "level": ("level", "distortionlevel", "dstlev"),
    "subjective": ("subjective", "mos", "dmos", "opinion"),
}
_KNOWN = {name for names in ROLES.values() for name in names}
_SUMMARIES = {
    "total",
    "totals",
    "grandtotal",
    "subtotal",
    "sum",
    "mean",
    "average",
    "avg",
    "median",
    "std",
    "stdev",
}
_HEADER_WITHIN = 40


def name_key(name: str) -> str:
    """A column's name without case, spaces and punctuation between its words."""
    return re.sub(r"[\s_.:*-]", "", unicodedata.normalize("NFKC", name)).casefold()


def column_for(cells: pd.DataFrame, role: str) -> str | None:
    """The column that has a role of `ROLES`; of several, the one with the plainest name."""
    by_key = {name_key(column): column for column in cells.columns}
    return next((by_key[name] for name in ROLES[role] if name in by_key), None)


def labels(cells: pd.DataFrame, column: str) -> pd.Series:
    """A column that groups rows. Spellings that differ only in case, width or a final period become one."""
    keys = cells[column].map(lambda cell: unicodedata.normalize("NFKC", cell).casefold().rstrip("."))
    usual = cells[column].groupby(keys).transform(lambda spellings: spellings.value_counts().index[0])
    if len(changed := cells.index[usual != cells[column]]):
        found, meant = cells[column][changed[0]], usual[changed[0]]
        note(
            f"{cells.attrs['path']}, column {column!r}: {found!r} was read as {meant!r} (rows "
            f"{listing(changed)})."
        )
    return usual


def read_cells(path: PathLike, encoding: str | None = None, *, unnamed: Sequence[str] = ()) -> pd.DataFrame:
    """A table as text, indexed by the file's row numbers. Titles, empty rows and summary rows are left out.

    `unnamed` names the columns of a file that has no header, where that is allowed.
    """
    rows, delimiter = read_rows(path, encoding)
    if not rows:
        raise IqaError(f"{path} is empty.")
    start = _header_position(rows)
    number, header = rows[start]
    if unnamed and not _known_names(header) and sum(map(bool, header)) == len(unnamed) and "." in header[-1]:
        header, start = list(unnamed), start - 1
    elif all(is_number(cell) for cell in header if cell):
        raise IqaError(f"{path} has no header: row {number} holds numbers. Name each column in a first row.")
    body = _body(path, header, rows[start + 1 :], ragged=not delimiter)
    if not body:
        raise IqaError(f"{path} has no rows below its header, in row {number}.")
    cells = pd.DataFrame([row for _, row in body], index=[n for n, _ in body], dtype=object).fillna("")
    names = _names(path, number, header, cells)
    cells = cells.reindex(columns=list(names), fill_value="").rename(columns=names)
    cells.attrs = {"path": str(path), "delimiter": delimiter}
    return cells


def _known_names(cells: list[str]) -> int:
    return sum(name_key(cell.lstrip("#")) in _KNOWN for cell in cells)


def _header_position(rows: list[Row]) -> int:
    """The early row with the most known names; failing that, the first that is as full as the rest."""
    filled = [sum(map(bool, cells)) for _, cells in rows[:200]]
    usual = median_low(filled[len(filled) // 2 :])
    known = [
        _known_names(cells) if 2 * count > usual else 0
        for (_, cells), count in zip(rows[:_HEADER_WITHIN], filled, strict=False)
    ]
    if max(known):
        return known.index(max(known))
    return next(i for i, count in enumerate(filled) if count + (not rows[i][1][0]) >= usual)


def _body(path: PathLike, header: list[str], rows: list[Row], *, ragged: bool) -> list[Row]:
    width = max(position for position, name in enumerate(header, 1) if name)
    body, skipped, short = [], [], []
    for number, cells in rows:
        filled = [cell for cell in cells if cell]
        if cells == header or all(re.fullmatch(r":?[-=]{3,}:?|```\w*", cell) for cell in filled):
            continue
        remark = len(filled) == 1 and (
            filled[0].startswith("#") or (" " in filled[0] and number == rows[-1][0])
        )
        units = number == rows[0][0] and all(re.fullmatch(r"[(\[].*[)\]]|-|%|dB", cell) for cell in filled)
        if remark or units or (name_key(filled[0]) in _SUMMARIES and number >= rows[-min(3, len(rows))][0]):
            skipped.append(f"{number} ({filled[0][:30]})")
            continue
        if any(cells[len(header) :]) and not ragged:
            raise IqaError(
                f"{path}, row {number} has {len(cells)} cells under {len(header)} names. "
                "Quote any cell that holds the delimiter, as a decimal comma may."
            )
        if len(cells) < width and not ragged:
            short.append(number)
        body.append((number, cells))
    if skipped:
        note(f"{path}: rows that are remarks, units or summaries were left out: {listing(skipped)}.")
    if short:
        note(f"{path}: rows with too few cells were taken to end in empty ones: {listing(short)}.")
    return body


def _names(path: PathLike, number: int, header: list[str], cells: pd.DataFrame) -> dict[int, str]:
    """The name of each column that has a name or data. An unnamed row count is no data."""
    names: dict[int, str] = {}
    positions: dict[str, int] = {}
    for position in range(max(len(header), cells.shape[1])):
        name = " ".join(header[position].split()) if position < len(header) else ""
        name = name.lstrip("# ") or name if position == 0 else name
        if not name:
            values = cells.get(position, pd.Series([""]))
            if not values.any() or (position == 0 and values.str.isdecimal().all()):
                continue
            name = f"column {position + 1}"
        if (earlier := positions.setdefault(name.casefold(), position)) != position:
            raise IqaError(
                f"{path}, row {number}: columns {earlier + 1} and {position + 1} are both named {name!r}."
            )
        names[position] = name
    return names

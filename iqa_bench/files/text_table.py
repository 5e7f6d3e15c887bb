"""The one place where a user's table is read: its sheet, its header, and the cells below it."""

import re
import zipfile
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import cycle, zip_longest
from pathlib import Path
from statistics import median_low
from typing import Literal

import pandas as pd

from iqa_bench.files.column_roles import KNOWN, ROLES, column_for, column_named, name_key
from iqa_bench.files.numerals import is_missing, is_number
from iqa_bench.files.raw_rows import Row, read_rows
from iqa_bench.files.summary_rows import EXTENSION, without_summaries
from iqa_bench.files.table_options import NO_OPTIONS, TableOptions
from iqa_core.support.disk import PathLike
from iqa_core.support.errors import IqaError, listing, note, unknown_name

_RULE = re.compile(r":?[-=]{3,}:?|```\w*")
_UNIT = re.compile(r"[(\[].*[)\]]|-|%|dB")
_HEADER_WITHIN = 40


#: What a file with no header may hold: two paths in each row, or a score with or without an image's name.
Headerless = Literal["pairs", "scores"] | None


def read_tables(
    paths: Sequence[PathLike],
    options: TableOptions,
    *,
    headerless: Headerless = None,
    optional: Collection[str] = (),
) -> list[pd.DataFrame]:
    """The cells of each file. An option that fits none of the files is an error.

    It gets only a note if it is `optional`, as `sheet` or a role may be: it may be meant for other files.
    """
    books = [position for position, path in enumerate(paths) if zipfile.is_zipfile(path)]
    if options.sheets and not books:
        problem = f"{paths[0]} is not a workbook, so it has no sheet {options.sheets[0]!r}."
        if "sheet" not in optional:
            raise IqaError(problem)
        note(problem)
    elif len(options.sheets) not in (0, 1, len(books)):
        raise IqaError(f"Name one sheet, or one for each workbook, and not {listing(options.sheets)}.")
    sheets = dict(zip(books, cycle(options.sheets)))
    tables = []
    for position, path in enumerate(paths):
        wanted = [*options.columns] if position == 0 else []
        wanted += [name for role, name in options.roles.items() if len(paths) == 1 and role not in optional]
        score = Path(path).stem if len(paths) > 1 else "score"
        cells = read_cells(
            path, options, sheet=sheets.get(position), wanted=wanted, headerless=headerless, score=score
        )
        tables.append(cells)
    for role, name in options.roles.items():
        if not any(role in cells.attrs["roles"] for cells in tables):
            kind = f"column of {listing(paths, word='or')}"
            if role not in optional:
                raise unknown_name(kind, name, [column for cells in tables for column in cells])
            note(f"No {kind} is called {name!r}, so that option does not apply there.")
    return tables


def read_cells(
    path: PathLike,
    options: TableOptions = NO_OPTIONS,
    *,
    sheet: str | None = None,
    wanted: Sequence[str] = (),
    headerless: Headerless = None,
    score: str = "score",
) -> pd.DataFrame:
    """A table as text, indexed by the file's row numbers. Titles, empty rows and summary rows are left out.

    Its `attrs` hold its `path` and `delimiter`, the `options`, and the `roles` of the columns that they name.

    Args:
        sheet: Of a workbook; by default the only one with a table that has the `wanted` columns.
        score: The name for the scores of a file with no header.
    """
    sheets, delimiter = read_rows(path, options)
    rows = _without_remarks(path, sheets.get(_chosen_sheet(path, sheets, sheet, wanted, options), []))
    if not rows:
        raise IqaError(f"{path} is empty.")
    header, end = _find_header(rows)
    number, body = rows[end - 1][0], [row for row in rows[end:] if row[1] != header]
    if headerless == "scores" and header == ["", "0"]:  # As pandas writes a Series with no name.
        header = ["", score]
    elif implied := _implied_header(header, headerless, score):
        header, body = implied, rows[end - 1 :]
    elif _looks_like_data(header, body):
        raise IqaError(f"{path} has no header: row {number} holds numbers. Name each column in a first row.")
    if not body:
        raise IqaError(f"{path} has no rows below its header, in row {number}.")
    if delimiter:
        _check_widths(path, header, body)
    cells = pd.DataFrame([row for _, row in body], index=[n for n, _ in body], dtype=object).fillna("")
    names = _names(path, number, header, cells)
    cells = cells.reindex(columns=list(names), fill_value="").rename(columns=names)
    named = {role: column for role, name in options.roles.items() if (column := column_named(cells, name))}
    cells.attrs = {"path": str(path), "delimiter": delimiter, "options": options, "roles": named}
    counted = not header[0] and 0 in names and cells.iloc[:, 0].str.isdecimal().mean() > 0.5
    cells = without_summaries(cells, column_for(cells, "image"))
    return cells.iloc[:, 1:] if counted else cells  # An unnamed row count is no data.


def _implied_header(first: list[str], headerless: Headerless, score: str) -> list[str]:
    """The names of a file's columns, if its first row is data of the kind that needs no header."""
    filled = [cell for cell in first if cell]
    if _known(first) or len(filled) > 2:
        return []
    if headerless == "pairs" and len(filled) == 2 and "." in filled[-1]:
        return ["reference", "distorted"]
    scores = [cell for cell in filled if is_number(cell) or is_missing(cell)]
    if any(map(EXTENSION.search, filled)):  # Then a score that is no number is refused for that cause.
        scores = [cell for cell in filled if not EXTENSION.search(cell)]
    names = [cell and (score if cell in scores else "image") for cell in first]
    return names if headerless == "scores" and names.count(score) == 1 else []


def _chosen_sheet(
    path: PathLike,
    sheets: dict[str, list[Row]],
    name: str | None,
    wanted: Sequence[str],
    options: TableOptions,
) -> str:
    if name is not None:
        by_key = {name_key(title): title for title in sheets}
        if name not in sheets and name_key(name) not in by_key:
            raise unknown_name(f"sheet of {path}", name, sheets)
        return name if name in sheets else by_key[name_key(name)]
    headers = {title: _find_header(rows)[0] for title, rows in sheets.items() if rows}
    if len(headers) < 2:
        return next(iter(headers), "")
    needed = set(map(name_key, wanted))
    fitting = [
        t for t, names in headers.items() if (needed or _known(names)) and needed <= set(map(name_key, names))
    ]
    if len(fitting) != 1:
        advice = options.advice("Choose one with --sheet.", "Save the right one as a file of its own.")
        raise IqaError(f"{path} has the sheets {listing(headers, 12)}.{advice}")
    note(f"{path} has the sheets {listing(headers)}. The only one that fits, {fitting[0]!r}, was read.")
    return fitting[0]


def _without_remarks(path: PathLike, rows: list[Row]) -> list[Row]:
    """Without ruled lines, comments, a row of units, and a closing sentence."""
    kept: list[Row] = []
    skipped = []
    for position, (number, cells) in enumerate(rows):
        first, *others = filter(None, cells)
        remark = not others and (first.startswith("#") or (" " in first and 0 < position == len(rows) - 1))
        if remark or (0 < len(kept) < _HEADER_WITHIN and all(map(_UNIT.fullmatch, [first, *others]))):
            skipped += [f"{number} ({first[:30]})"] if kept else []
        elif not all(map(_RULE.fullmatch, [first, *others])):
            kept.append((number, cells))
    if skipped:
        note(f"{path}: rows that are remarks or units were left out: {listing(skipped)}.")
    return kept


def _known(cells: list[str]) -> int:
    """How many of the cells are usual names of columns."""
    return len({name_key(cell.lstrip("#")) for cell in cells} & KNOWN)


def _find_header(rows: list[Row]) -> tuple[list[str], int]:
    """The early header with the most known names, or else the first full one, and the position below it."""
    filled = [sum(map(bool, cells)) for _, cells in rows[:200]]
    usual = median_low(filled[len(filled) // 2 :])
    early = [cells for _, cells in rows[: _HEADER_WITHIN + 3]]
    headers = [_stacked(early, start, usual) for start in range(min(len(rows), _HEADER_WITHIN))]
    plausible = [
        2 * sum(map(bool, names)) > usual and not _looks_like_data(names, rows[end : end + 1])
        for names, end in headers
    ]
    known = [_known(names) if fits else 0 for (names, _), fits in zip(headers, plausible, strict=True)]
    if max(known):
        return headers[known.index(max(known))]
    # The first name may be empty, as above an index that pandas wrote.
    return next((header for header in headers if 1 + sum(map(bool, header[0][1:])) >= usual), headers[0])


def _stacked(lines: list[list[str]], start: int, width: int) -> tuple[list[str], int]:
    """The names in one row, or in as many as it takes to tell the columns apart, as with a MultiIndex."""
    names, end = lines[start], start + 1
    while end < len(lines) and sum(map(bool, lines[start])) > 1:
        below = [cell for cell in lines[end] if cell]
        complete = len(set(names) - {""}) >= max(width, sum(map(bool, names)))
        data = any(is_number(c) or is_missing(c) or EXTENSION.search(c) for c in filter(None, names + below))
        labelled = any(
            name_key(a) in ROLES["image"] + ROLES["reference"] and b not in ("", a)
            for a, b in zip(names, lines[end], strict=False)
        )
        if data or ((complete or labelled) and _known(below) < len(below)):
            break
        end += 1
        columns = [
            list(dict.fromkeys(filter(None, parts))) or [""] for parts in zip_longest(*lines[start:end])
        ]
        last = Counter(parts[-1] for parts in columns)
        # The lowest name will do, unless it is shared, or is a statistic of the opinions, as in MOS / std.
        names = [
            " ".join(parts)
            if last[parts[-1]] > 1 or (name_key(parts[0]) in ROLES["subjective"] and not _known(parts[-1:]))
            else parts[-1]
            for parts in columns
        ]
    return names, end


def _looks_like_data(header: list[str], body: list[Row]) -> bool:
    """Whether the supposed header has numbers just where the next row has."""
    pairs = zip(header, body[0][1] if body else header, strict=False)
    return any(map(is_number, header)) and all(is_number(a) == is_number(b) for a, b in pairs if a and b)


def _check_widths(path: PathLike, header: list[str], rows: list[Row]) -> None:
    for number, cells in rows:
        if any(cells[len(header) :]):
            raise IqaError(
                f"{path}, row {number} has {len(cells)} cells under {len(header)} names. "
                "Quote any cell that holds the delimiter, as a decimal comma may."
            )
    width = max(position for position, name in enumerate(header, 1) if name)
    if short := [number for number, cells in rows if len(cells) < width]:
        note(f"{path}: rows with too few cells were taken to end in empty ones: {listing(short)}.")


def _names(path: PathLike, number: int, header: list[str], cells: pd.DataFrame) -> dict[int, str]:
    """The name of each column that has a name or data."""
    names: dict[int, str] = {}
    positions: dict[str, int] = {}
    for position in range(max(len(header), cells.shape[1])):
        name = " ".join(header[position].split()) if position < len(header) else ""
        name = name.lstrip("# ") or name if position == 0 else name
        if name or (position in cells and cells[position].any()):
            name = names[position] = name or f"column {position + 1}"
            if (earlier := positions.setdefault(name.casefold(), position)) != position:
                raise IqaError(
                    f"{path}, row {number}: columns {earlier + 1} and {position + 1} are both named {name!r}."
                )
    return names

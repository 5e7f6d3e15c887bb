"""The rows of a CSV, TSV, JSON or xlsx file as text, whatever its encoding and delimiter."""

import codecs
import csv
import io
import json
import re
import unicodedata
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable
from itertools import chain, islice
from pathlib import Path
from typing import Any

from iqa_bench.files.table_options import TableOptions
from iqa_core.support.disk import PathLike
from iqa_core.support.errors import IqaError, note

MAX_BYTES = 50 * 2**20  # Of the file, and of a workbook once unpacked.
MAX_ROWS = 500_000  # Of a text file. A workbook's unpacked size bounds its rows.
MAX_COLUMNS = 2_000
MAX_CELLS = 5_000_000

#: A row's number as an editor or a spreadsheet shows it, and its cells.
Row = tuple[int, list[str]]

_DELIMITERS = "\t;|,"  # A tie goes to the earlier, since a comma may be a decimal mark.
_DECIMAL_COMMA = re.compile(r"[-+−]?\d+,\d+([eE][-+]?\d+)?")
_WINDOWS_1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_MERGED = re.compile(rb"mergeCell\s+ref=.([A-Z]+\d+:[A-Z]+\d+)")  # openpyxl does not stream these.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def read_rows(path: PathLike, options: TableOptions) -> tuple[dict[str, list[Row]], str]:
    """Each sheet's rows that hold anything, and the delimiter if there is one. Text is the one sheet ""."""
    try:
        with Path(path).open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise IqaError(f"Cannot read {path}: {error.strerror}.") from error
    _check_limit(path, len(content) / 2**20, MAX_BYTES >> 20, "MB")
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise IqaError(f"{path} is an old or encrypted Excel file. Save it as xlsx or CSV.")
    if content.startswith(b"PK\x03\x04"):
        return _workbook_rows(path, content), ""
    text = _decoded(path, content, options)
    _check_limit(path, text.count("\n"), MAX_ROWS, "rows")
    if re.match(r'((```|//).*\n)?\s*(\[\s*[\[{]|\{\s*")', text):
        return {"": _filled(path, enumerate(_json_lines(path, text)))}, ""
    rows, delimiter = _text_rows(path, text)
    return {"": rows}, delimiter


def _check_limit(path: PathLike, found: float, most: int, unit: str) -> None:
    if found > most:
        raise IqaError(f"{path} is above the limit of {most:,} {unit} for a table.")


def _decoded(path: PathLike, content: bytes, options: TableOptions) -> str:
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), options.encoding)
    if encoding is None and content[:200].count(0) > len(content[:200]) / 3:
        encoding = "utf-16-le" if content[1:200:2].count(0) > content[:200:2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8")
    except (UnicodeError, LookupError) as error:
        if encoding:
            raise IqaError(f"{path} cannot be read as {encoding}: {error}.") from error
        if 0 in content:
            raise IqaError(f"{path} is not a table: it is neither text nor xlsx.") from error
        text = content.decode(errors="surrogateescape").translate(_WINDOWS_1252)
        note(
            f"{path} has bytes that are not UTF-8, which were read as Windows-1252."
            + options.advice(
                "If names look wrong, give --encoding.", "If names look wrong, save it as UTF-8."
            )
        )
    return text.replace("\ufeff", "").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _text_rows(path: PathLike, text: str) -> tuple[list[Row], str]:
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        delimiter = _delimiter(re.sub(r"(?m)^#.*\n", "", text[:100_000]))  # Comments have spaces.
    _check_limit(path, text.count(delimiter), MAX_CELLS, "cells")
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows, first_line = [], 1
    try:
        for cells in reader:
            if (
                reader.line_num > first_line
                and any(cell.count(delimiter) > 1 for cell in cells if "\n" in cell)
                and cells[-1].endswith("\n")
            ):
                raise IqaError(f"{path}, row {first_line}: a quotation mark is never closed.")
            rows.append((first_line, cells))
            first_line = reader.line_num + 1
    except csv.Error as error:
        raise IqaError(f"{path}, row {first_line}: {error}. Is a quotation mark left open?") from error
    return _filled(path, rows), delimiter


def _delimiter(start: str) -> str:
    # In `0,93` alone on its line, or in `a.png 0,93`, the comma is a decimal mark.
    with_comma = [word for word in start.split()[:999] if "," in word]
    decimal = all(map(_DECIMAL_COMMA.fullmatch, with_comma))
    candidates = _DELIMITERS.replace(",", "") if decimal else _DELIMITERS
    best = max(candidates, key=lambda candidate: _regularity(start, candidate))
    return " " if not _regularity(start, best) and _regularity(start, " ") else best


def _regularity(text: str, delimiter: str) -> int:
    """How many of the first lines this delimiter cuts into the same number of cells, two or more."""
    lines = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    return max(Counter(len(cells) for cells in islice(lines, 200) if len(cells) > 1).values(), default=0)


def _json_lines(path: PathLike, text: str) -> Iterable[Iterable[Any]]:
    """The names and then the values of a list of objects, as `iqa score` writes, or of an object a line."""
    try:
        records = json.loads(text if text.lstrip()[0] == "[" else "[" + re.sub(r"}\s*\n{", "},{", text) + "]")
        names = dict.fromkeys(name for record in records for name in record.keys())  # noqa: SIM118
        if any(isinstance(value, dict | list) for record in records for value in record.values()):
            raise ValueError("it has nested values")
    except (ValueError, AttributeError, RecursionError) as error:
        cause = "it has bare lists" if isinstance(error, AttributeError) else error
        raise IqaError(f"{path} is JSON, but not a list with an object for each row: {cause}.") from error
    return chain([names], (map(record.get, names) for record in records))


def _workbook_rows(path: PathLike, content: bytes) -> dict[str, list[Row]]:
    from openpyxl.reader.excel import ExcelReader

    sheets, count = {}, 0
    try:
        reader = ExcelReader(io.BytesIO(content), read_only=True, data_only=True)
        unpacked = sum(member.file_size for member in reader.archive.infolist())
        _check_limit(path, unpacked / 2**20, MAX_BYTES >> 20, "MB, unpacked,")
        reader.read()
        parts = {sheet.name: relation.target for sheet, relation in reader.parser.find_sheets()}
        for sheet in (sheet for sheet in reader.wb.worksheets if sheet.sheet_state == "visible"):
            sheet.reset_dimensions()  # Some writers declare them wrongly.
            rows = _filled(path, enumerate(sheet.iter_rows(values_only=True), 1), count)
            count += sum(len(cells) for _, cells in rows)
            sheets[sheet.title] = _unmerged(path, rows, reader.archive.read(parts[sheet.title]))
    except IqaError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise.
        raise IqaError(f"{path} is not a readable xlsx workbook: {error}.") from error
    return sheets


def _unmerged(path: PathLike, rows: list[Row], xml: bytes) -> list[Row]:
    """With a merged cell's text in each cell that it covers. A title, alone in its row, stays one cell."""
    from openpyxl.utils import range_boundaries

    widest = max((len(cells) for _, cells in rows), default=0)
    _check_limit(path, widest * len(rows), MAX_CELLS, "cells")
    for area in _MERGED.findall(xml):
        left, top, right, bottom = range_boundaries(area.decode())
        covered = rows[bisect_left(rows, (top,)) : bisect_left(rows, (bottom + 1,))]
        first = covered[0][1] if covered and covered[0][0] == top else []
        if left <= len(first) and (sum(map(bool, first)) > 1 or len(covered) > 1):
            for _, cells in covered:
                cells += [""] * (left - 1 - len(cells))
                cells[left - 1 : right] = [first[left - 1]] * (min(right, widest) - left + 1)
    return rows


def _filled(path: PathLike, lines: Iterable[tuple[int, Iterable[Any]]], count: int = 0) -> list[Row]:
    """The numbered lines that hold anything, as clean text. `count` cells of the file were read before."""
    rows = []
    for number, values in lines:
        cells = ["" if value is None else _cleaned(str(value)) for value in values]
        count += len(cells)
        _check_limit(path, len(cells), MAX_COLUMNS, "columns")
        _check_limit(path, count, MAX_CELLS, "cells")
        if any(cells):
            rows.append((number, cells))
    return rows


def _cleaned(cell: str) -> str:
    """Without surrounding space, and without the marks that keep it text in a spreadsheet."""
    cell = unicodedata.normalize("NFC", cell).replace("\u200b", "").rstrip("\0").strip()
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]
    return cell[1:] if cell.startswith("'") and re.match(r"'\s*[=+\-@]|'[\d.,]+$", cell) else cell

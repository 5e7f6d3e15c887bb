"""The rows of a CSV, TSV or xlsx file as text, whatever its encoding and delimiter."""

import codecs
import csv
import io
import re
import unicodedata
import zipfile
from collections import Counter
from itertools import islice
from pathlib import Path

from iqa_core.support.disk import PathLike
from iqa_core.support.errors import IqaError, listing, note

MAX_BYTES = 50 * 2**20  # Of the file, and of a workbook once unpacked.
MAX_ROWS = 500_000  # Of a text file. A workbook's unpacked size bounds its rows.
MAX_COLUMNS = 2_000
MAX_CELLS = 5_000_000

#: A row's number as an editor or a spreadsheet shows it, and its cells.
Row = tuple[int, list[str]]

_DELIMITERS = "\t;|,"  # A tie goes to the earlier, since a comma may be a decimal mark.
_WINDOWS_1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def read_rows(path: PathLike, encoding: str | None = None) -> tuple[list[Row], str]:
    """The rows that hold anything, and the delimiter, which is empty for a workbook."""
    try:
        with Path(path).open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise IqaError(f"Cannot read {path}: {error.strerror}.") from error
    _check_limit(path, len(content), MAX_BYTES, f"{MAX_BYTES >> 20} MB")
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise IqaError(f"{path} is an old or encrypted Excel file. Save it as xlsx or CSV.")
    if content.startswith(b"PK\x03\x04"):
        return _workbook_rows(path, content), ""
    return _text_rows(path, _decoded(path, content, encoding))


def _check_limit(path: PathLike, found: int, most: int, what: str) -> None:
    if found > most:
        raise IqaError(f"{path} is above the limit of {what} for a table.")


def _decoded(path: PathLike, content: bytes, encoding: str | None) -> str:
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), encoding)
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
            f"{path} has bytes that are not UTF-8, which were read as Windows-1252. "
            "If names look wrong, give --encoding."
        )
    return text.replace("\ufeff", "").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _text_rows(path: PathLike, text: str) -> tuple[list[Row], str]:
    _check_limit(path, text.count("\n"), MAX_ROWS, f"{MAX_ROWS:,} rows")
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        delimiter = max(_DELIMITERS, key=lambda candidate: _regularity(text, candidate))
        if not _regularity(text, delimiter) and _regularity(text, " "):
            delimiter = " "
    _check_limit(path, text.count(delimiter), MAX_CELLS, f"{MAX_CELLS:,} cells")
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
            _check_limit(path, len(cells), MAX_COLUMNS, f"{MAX_COLUMNS:,} columns")
            if any(cleaned := [_cleaned(cell) for cell in cells]):
                rows.append((first_line, cleaned))
            first_line = reader.line_num + 1
    except csv.Error as error:
        raise IqaError(f"{path}, row {first_line}: {error}. Is a quotation mark left open?") from error
    return rows, delimiter


def _regularity(text: str, delimiter: str) -> int:
    """How many of the first lines this delimiter cuts into the same number of cells, two or more."""
    lines = csv.reader(io.StringIO(text[:100_000]), delimiter=delimiter, skipinitialspace=True)
    return max(Counter(len(cells) for cells in islice(lines, 200) if len(cells) > 1).values(), default=0)


def _cleaned(cell: str) -> str:
    """Without surrounding space, and without the marks that keep it text in a spreadsheet."""
    cell = unicodedata.normalize("NFC", cell).replace("\u200b", "").rstrip("\0").strip()
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]
    return cell[1:] if re.match(r"'\s*[=+\-@]|'[\d.,]+$", cell) else cell


def _workbook_rows(path: PathLike, content: bytes) -> list[Row]:
    import openpyxl

    sheets: dict[str, list[Row]] = {}
    try:
        unpacked = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist())
        _check_limit(path, unpacked, MAX_BYTES, f"{MAX_BYTES >> 20} MB, unpacked,")
        workbook = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        cells_read = 0
        for sheet in (sheet for sheet in workbook.worksheets if sheet.sheet_state == "visible"):
            sheet.reset_dimensions()  # Some writers declare them wrongly.
            for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
                cells_read += len(values)
                _check_limit(path, cells_read, MAX_CELLS, f"{MAX_CELLS:,} cells")
                if any(cells := ["" if value is None else _cleaned(str(value)) for value in values]):
                    _check_limit(path, len(cells), MAX_COLUMNS, f"{MAX_COLUMNS:,} columns")
                    sheets.setdefault(sheet.title, []).append((number, cells))
    except IqaError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise.
        raise IqaError(f"{path} is not a readable xlsx workbook: {error}.") from error
    fullest = max(
        sheets, key=lambda title: sum(sum(map(bool, cells)) for _, cells in sheets[title]), default=""
    )
    if len(sheets) > 1:
        note(f"{path} has the sheets {listing(sheets)}. The fullest, {fullest!r}, was read.")
    return sheets.get(fullest, [])

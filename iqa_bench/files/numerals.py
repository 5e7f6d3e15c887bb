"""Numbers as people and spreadsheets write them: either decimal mark, grouped digits, gaps and infinities."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from iqa_core.support.errors import IqaError

_MISSING = {"", "nan", "-nan", "na", "n/a", "n.a.", "#n/a", "<na>", "null", "none", "-", "--", "—"}
_PLAIN = re.compile(r"-?(?![1-9]\d{0,2}\.\d{3}$)\d+\.\d+", re.ASCII)  # Most cells, and quick to read.
_INFINITE = re.compile(r"([-+]?)(inf|infinity|∞)")
# For each decimal mark: sign, whole part (perhaps in groups of three), fraction, exponent, per cent.
_FORMS = {
    mark: re.compile(
        rf"([-+]?)(?=[.,]?\d)(\d*|[1-9]\d{{0,2}}(?:[{other} '’]\d{{3}})+)"
        rf"(?:[{mark}](\d*))?(e[-+]?\d+)? ?(%?)",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}


def is_missing(cell: str) -> bool:
    """Whether a cell is empty, or says that it is."""
    return _plain(cell) in _MISSING


def is_number(cell: str) -> bool:
    """Whether a cell is a number with either decimal mark."""
    return bool(_readings(cell))


def likely_number(cell: str) -> float:
    """A cell's value if its last mark is the decimal one, and NaN for text."""
    return min(_readings(cell).values(), key=abs, default=np.nan)


def numbers(cells: pd.DataFrame, column: str) -> NDArray[np.float64]:
    """A column of `read_cells` as floats, NaN where it is empty.

    Raises:
        IqaError: with the row and column of a cell that is text, or that could be two numbers.
    """
    texts = cells[column].tolist()
    readings = [_readings(cell) for cell in texts]
    mark = _decimal_mark(readings)
    values = np.full(len(cells), np.nan)
    # `1,234` among `2.5` is a thousand only if the column groups its digits elsewhere too.
    grouped = bool(re.search(r"[.,]\d*[.,]", "\n".join(texts)))
    for position, (cell, options) in enumerate(zip(texts, readings, strict=True)):
        if len(set(options.values())) == 1:
            values[position] = next(iter(options.values()))
        elif options:
            mark = mark or _table_mark(cells, cell)
            if mark is None or not (mark in _plain(cell) or grouped):
                choices = " or ".join(f"{value:g}" for value in options.values())
                raise _refusal(
                    cells, position, column, f"could be {choices}. Use one decimal mark, and no grouping"
                )
            values[position] = options[mark]
        elif not is_missing(cell):
            raise _refusal(cells, position, column, "is not a number. Correct it, or leave the cell empty")
    return values


def _refusal(cells: pd.DataFrame, position: int, column: str, problem: str) -> IqaError:
    where = f"{cells.attrs.get('path', 'The table')}, row {cells.index[position]}, column {column!r}"
    return IqaError(f"{where}: {cells[column].iloc[position][:40]!r} {problem}.")


def _plain(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell).lower().replace("−", "-").replace("–", "-")


def _readings(cell: str) -> dict[str, float]:
    """The value of a cell under each decimal mark that fits it."""
    if _PLAIN.fullmatch(cell):
        return {".": float(cell)}
    text = _plain(cell)
    if infinite := _INFINITE.fullmatch(text):
        return dict.fromkeys(_FORMS, float(f"{infinite[1]}inf"))
    readings = {}
    for mark, form in _FORMS.items():
        if parts := form.fullmatch(text):
            sign, whole, fraction, exponent, percent = parts.groups("")
            digits = "".join(filter(str.isdigit, whole))
            readings[mark] = float(f"{sign}0{digits}.{fraction}{exponent}") / (100 if percent else 1)
    return readings


def _decimal_mark(readings: Iterable[dict[str, float]]) -> str | None:
    """The mark of the first cell that only one mark fits."""
    return next((next(iter(options)) for options in readings if len(options) == 1), None)


def _table_mark(cells: pd.DataFrame, cell: str) -> str | None:
    """The mark for a column that does not show its own."""
    if shown := _decimal_mark(map(_readings, cells.head(200).to_numpy().flat)):
        return shown
    return "." if "." in cell else "," if cells.attrs.get("delimiter") == ";" else None

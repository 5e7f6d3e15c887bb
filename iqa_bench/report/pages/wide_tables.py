"""What the style sheet must be told of a table, so that it fits a desk's screen and scrolls on a phone's."""

import copy
import re

from bs4 import Tag

Column = tuple[Tag, ...]

_NUMBER = re.compile(r"[-+−]?[\d.,]+(e[-+]?\d+)?%?[†‡§¶*]*|–|NaN|")
_LETTER_EM, _PADDING_EM = 0.66, 1.0  # A letter of a wide font, and a cell's padding in style.css.
_WIDEST_EM = 112  # What a window of 1280 px holds, in type of 11 px.
_SHORT_TEXT = 16  # Letters. A cell with no more is not wrapped.
_LABEL_LETTERS = 22  # What the rows' labels may take of a phone's width.


def fitted(table: Tag) -> list[Tag]:
    """Mark a table's width and its labels. One that is too wide goes on below, with its labels repeated."""
    columns = columns_of(table)
    labels = _count_labels(columns)
    _keep_in_view(columns[:labels])
    widths = [_letters(column, _SHORT_TEXT) * _LETTER_EM + _PADDING_EM for column in columns]
    shown = len(columns)
    while shown > labels + 1 and sum(widths[:shown]) > _WIDEST_EM:
        shown -= 1
    table["style"] = f"--ems:{sum(widths[:shown]) or 1:.0f}"
    if shown == len(columns):
        return [table]
    rest = copy.copy(table)
    table.insert_after(rest)
    for column in (*columns[shown:], *columns_of(rest)[labels:shown]):
        for cell in column:
            cell.extract()
    return [table, *fitted(rest)]


def columns_of(table: Tag) -> list[Column]:
    """Merged cells, as pandas writes them, are parted first. Rows of unlike lengths make no columns."""
    rows = [row.find_all(["th", "td"], recursive=False) for row in table.find_all("tr")]
    for number, cells in enumerate(rows):
        for place, cell in enumerate(cells):  # The list grows on the way.
            across, down = (_span(cell, name) for name in ("colspan", "rowspan"))
            for _ in range(across - 1):
                cells.insert(place + 1, copy.copy(cell))
                cell.insert_after(cells[place + 1])
            for below in rows[number + 1 : number + down]:
                if place < len(below):
                    below.insert(place, Tag(name=cell.name))
                    below[place + 1].insert_before(below[place])
            if len(cell.get_text().strip()) > _SHORT_TEXT:
                _add_class(cell, "long")
    return list(zip(*rows, strict=True)) if len({len(cells) for cells in rows}) == 1 else []


def _add_class(cell: Tag, name: str) -> None:
    cell["class"] = " ".join([*cell.get_attribute_list("class"), name])


def _span(cell: Tag, name: str) -> int:
    span = str(cell.attrs.pop(name, ""))
    return int(span) if span.isdecimal() else 1


def _count_labels(columns: list[Column]) -> int:
    """The first column labels the rows, and so do up to two columns of short texts after it."""
    for number, column in enumerate(columns[1:-1][:2], 1):
        texts = [cell.get_text().strip() for cell in column if cell.name == "td"]
        if texts and (all(map(_NUMBER.fullmatch, texts)) or max(map(len, texts)) > 3 * _SHORT_TEXT):
            return number
    return min(3, len(columns) - 1) if columns else 0


def _letters(column: Column, unwrapped: int) -> int:
    """A column's least width, if its heading wraps, and so does a text of more than `unwrapped` letters."""
    texts = [cell.get_text().strip() for cell in column]
    words = [word for text in texts for word in text.split()]
    return max(map(len, [*words, *(text[:unwrapped] for text in texts[1:])]), default=0)


def _keep_in_view(labels: list[Column]) -> None:
    """Give each column of labels a width and a place, which it keeps while a narrow screen scrolls."""
    letters = [_letters(column, _SHORT_TEXT if len(labels) == 1 else 0) for column in labels]
    scale = min(1.0, _LABEL_LETTERS / max(1, sum(letters)))
    left = 0.0
    for column, count in zip(labels, letters, strict=True):
        width = round((count * scale + 1) * _LETTER_EM + _PADDING_EM, 1)
        for cell in column:
            _add_class(cell, "label")
            cell["style"] = f"--left:{left:g}em;--width:{width:g}em"
        left += width

"""The frame that every page has: its menu, its contents list, and tables that fit the screen."""

import re
from collections.abc import Mapping
from typing import Any

import jinja2
from bs4 import BeautifulSoup, Tag
from markupsafe import Markup

from iqa_bench.report.tables import STAMP

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader(__package__),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
)
# The macros of parts.html.
parts: Any = _TEMPLATES.get_template("parts.html").module

_CODE = re.compile(r"[A-Z]\d+\b")  # Such as S1, with which a heading in a list of errata begins.
_NUMBER = re.compile(r"[-+−]?[\d.,]+(e[-+]?\d+)?%?[†‡§¶*]*|–|")
_LETTER_EM, _PADDING_EM = 0.64, 1.0  # A wide font's digit, and a cell's padding in style.css.
_SHORT_TEXT = 16  # Letters. A cell with no more is not wrapped.
_LABEL_LETTERS = 22  # What the row labels may take of a phone's width.


def arranged(content: str) -> BeautifulSoup:
    """The content of a page, with an id for each heading and a frame round each table."""
    body = BeautifulSoup(content, "html.parser")
    taken = {tag["id"] for tag in body.select("[id]")}
    for heading in body.select(":is(h1, h2, h3, h4, h5, h6):not([id])"):
        name = wanted = anchor(heading.get_text())
        repeats = 1
        while name in taken:
            repeats += 1
            name = f"{wanted}-{repeats}"
        heading["id"] = name
        taken.add(name)
    for table in body.select("table:not(.scroll table)"):
        table.wrap(body.new_tag("div", attrs={"class": "wide"}))
        table.wrap(body.new_tag("div", attrs={"class": "scroll", "tabindex": "0"}))
        _fit(table)
    return body


def anchor(heading: str) -> str:
    """The id for a heading: the code with which it begins, or else its words."""
    code = _CODE.match(heading)
    return code[0] if code else "-".join(re.findall(r"\w+", heading.lower())) or "section"


def filled(template: str, **values: Any) -> str:
    """The content of a page that has a template of its own."""
    return _TEMPLATES.get_template(template).render(parts=parts, **values)


def framed(
    body: BeautifulSoup,
    title: str,
    *,
    simulated: bool = False,
    site: str = "",
    menu: Mapping[str, str] | None = None,
    here: str = "",
) -> str:
    """A whole page. In a site, `menu` has the name of each address, and `here` is the one to mark."""
    contents = [(tag.name, tag["id"], tag.get_text()) for tag in body.select("h2, h3")]
    opening, end, rest = body.decode().partition("</h1>")
    return _TEMPLATES.get_template("page.html").render(
        opening=Markup(opening + end if end else ""),
        contents=contents,
        rest=Markup(rest if end else opening),
        title=title,
        stamp=STAMP if simulated else "",
        site=site,
        menu=menu or {},
        here=here,
    )


def _fit(table: Tag) -> None:
    """Tell the style sheet how wide a table is, which cells may wrap, and which are the labels of rows."""
    rows = [row.find_all(["th", "td"], recursive=False) for row in table.find_all("tr")]
    if len({len(row) for row in rows}) != 1:  # Merged cells, as pandas writes them, make no columns.
        return
    width, labels, in_labels = 0.0, [], True
    for column in zip(*rows, strict=True):
        heading, *texts = (cell.get_text().strip() for cell in column)
        words = heading.split()
        for cell, text in zip(column[1:], texts, strict=True):
            if len(text) > _SHORT_TEXT:
                cell["class"] = "long"
            words += [text[:_SHORT_TEXT], *text.split()]
        letters = max(map(len, words), default=0)
        width += letters * _LETTER_EM + _PADDING_EM
        is_text = not all(map(_NUMBER.fullmatch, texts))
        in_labels = in_labels and (not labels or (is_text and len(labels) < 3))
        if in_labels:
            labels.append((column, letters))
    table["style"] = f"--ems:{width:.0f}"
    _keep_in_view(labels[: len(rows[0]) - 1])


def _keep_in_view(labels: list[tuple[tuple[Tag, ...], int]]) -> None:
    """Give each column of labels a width and a place, which it keeps while a narrow screen scrolls."""
    scale = min(1.0, _LABEL_LETTERS / max(1, sum(letters for _, letters in labels)))
    left = 0.0
    for column, letters in labels:
        width = round(letters * scale * _LETTER_EM + _PADDING_EM, 1)
        for cell in column:
            cell["class"] = [*cell.get_attribute_list("class"), "label"]
            cell["style"] = f"--left:{left:g}em;--width:{width:g}em"
        left += width

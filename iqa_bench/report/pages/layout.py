"""The frame that every page has: its menu, its contents list, and tables that fit the screen."""

import re
from collections.abc import Mapping
from typing import Any

import jinja2
from bs4 import BeautifulSoup
from markupsafe import Markup

from iqa_bench.report.pages.wide_tables import fitted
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
        for part in fitted(table):
            part.wrap(body.new_tag("div", attrs={"class": "wide"}))
            part.wrap(body.new_tag("div", attrs={"class": "scroll", "tabindex": "0"}))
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

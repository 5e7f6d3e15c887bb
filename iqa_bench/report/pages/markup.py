"""Markdown as HTML. Formulas become MathML, and tags stay text."""

import html
import re
from xml.etree.ElementTree import tostring

import mistune
from bs4 import BeautifulSoup
from latex2mathml.converter import convert_to_element
from markupsafe import Markup

# Code and escaped dollars are matched only so that they are passed over. No formula spans a blank line.
_FORMULA = re.compile(
    r"(?<![\\`])(?P<ticks>`+).+?(?P=ticks)|\\[$\\]"
    r"|\$\$(?P<block>.+?)\$\$|\$(?P<inline>(?:[^$\n]|\n(?!\n))+?)\$",
    re.DOTALL,
)
_PLACE = re.compile("\ue000(\\d+)\ue001")

# What an author may write in a notebook's own Markdown cells, for want of a Markdown form.
_PLAIN_TAG = re.compile(
    r"""(</?(?:a|b|i|u|em|strong|code|kbd|br|hr|p|sub|sup|small|center|details|summary|img)"""
    r"""(?:\s+(?:id|name|href|src|alt|title|width|height)=(?:"[^"<>]*"|'[^'<>]*'|\d+))*\s*/?>)"""
)
H1 = re.compile(r"<h1\b.*?</h1>", re.DOTALL)
_COMMENT = re.compile(r"<!--.*?-->", re.DOTALL)


class _Renderer(mistune.HTMLRenderer):
    """Shows tags as text. Mistune's own `escape` would also spoil entities such as `&lt;`."""

    def inline_html(self, html: str) -> str:
        return mistune.escape(html)

    def block_html(self, html: str) -> str:
        return f"<div>{self.inline_html(html)}</div>\n"


class _AuthorsRenderer(_Renderer):
    """Lets plain tags through, and hides comments."""

    def inline_html(self, html: str) -> str:
        parts = _PLAIN_TAG.split(_COMMENT.sub("", html))
        return "".join(part if _PLAIN_TAG.fullmatch(part) else mistune.escape(part) for part in parts)

    def block_html(self, html: str) -> str:
        return self.inline_html(html)


_PLUGINS = ["table", "strikethrough"]
_COMPUTED = mistune.create_markdown(renderer=_Renderer(escape=False), plugins=_PLUGINS)
_AUTHORED = mistune.create_markdown(renderer=_AuthorsRenderer(escape=False), plugins=_PLUGINS)


def from_markdown(text: str, *, authored: bool = False) -> Markup:
    """HTML for Markdown with `$` formulas. Only `authored` text, a cell or a page, may have plain tags."""
    formulas: list[re.Match[str]] = []

    def set_aside(found: re.Match[str]) -> str:
        if found.lastgroup not in ("block", "inline"):
            return found[0]
        formulas.append(found)
        return f"\ue000{len(formulas) - 1}\ue001"

    def as_written(place: re.Match[str]) -> str:
        return html.escape(formulas[int(place[1])][0])

    text = _FORMULA.sub(set_aside, text.replace("\ue000", ""))
    rendered = str((_AUTHORED if authored else _COMPUTED)(text))
    rendered = re.sub(
        r"<pre>.*?</pre>|<[^>]*>", lambda tag: _PLACE.sub(as_written, tag[0]), rendered, flags=re.S
    )
    return Markup(_PLACE.sub(lambda place: _mathml(formulas[int(place[1])]), rendered))


def _mathml(formula: re.Match[str]) -> str:
    """What cannot be read as LaTeX is shown as it was written."""
    display = "block" if formula["block"] else "inline"
    latex = re.sub(r"\\tag\{([^{}]*)\}", r"\\qquad\\text{(\1)}", formula[display].strip())
    try:
        element = convert_to_element(latex.replace("{aligned}", "{align*}"), display=display)
    except Exception:  # The library's errors have no common base.
        return html.escape(formula[0])
    for part in element.iter():  # It writes signs as entities, which `tostring` would escape again.
        part.text = part.text and html.unescape(part.text)
        part.attrib = {name: html.unescape(value) for name, value in part.attrib.items()}
    return tostring(element, encoding="unicode", short_empty_elements=False)


def text_of(content: str) -> str:
    """What a reader sees of some HTML."""
    return BeautifulSoup(content, "html.parser").get_text()


def title_of(content: str) -> str:
    """The first main heading in some HTML, if it has one."""
    heading = H1.search(content)
    return text_of(heading[0]).strip() if heading else ""


def without_scripts(content: str) -> Markup:
    """HTML that another program wrote, without what would run or fetch something."""
    body = BeautifulSoup(content, "html.parser")
    for tag in body.select("script, iframe, object, embed, link, meta, base, form"):
        tag.extract()
    for tag in body.find_all():
        tag.attrs = {name: value for name, value in tag.attrs.items() if not name.startswith("on")}
    return Markup(body.decode())

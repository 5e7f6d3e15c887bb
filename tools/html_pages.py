"""Markdown and notebooks as HTML that needs no network and no script. Formulas become MathML."""

import html
import re
from typing import Any
from urllib.parse import unquote

import mistune
from latex2mathml.converter import convert
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from iqa_papers.runs import STUDIES

# Code spans and escaped dollars are matched only so that they are passed over.
_FORMULA = re.compile(r"`+[^`]*`+|\\\$|\$\$(?P<block>.+?)\$\$|\$(?P<inline>[^$]+?)\$", re.DOTALL)
_CODE = re.compile(r"[A-Z]\d+\b", re.IGNORECASE)  # Such as S1, with which a heading of `errata` begins.


def anchor(heading: str) -> str:
    """The id for a heading, or for Jupyter's id of it: the code with which it begins, or else its words."""
    code = _CODE.match(heading)
    return code[0].upper() if code else "-".join(re.findall(r"\w+", heading.lower()))


class _Renderer(mistune.HTMLRenderer):
    """Shows tags as text. Mistune's own `escape` would also spoil entities such as `&lt;`."""

    def inline_html(self, html: str) -> str:
        return mistune.escape(html)

    block_html = inline_html

    def heading(self, text: str, level: int, **attrs: Any) -> str:
        return super().heading(text, level, id=anchor(html.unescape(mistune.util.striptags(text))))

    def link(self, text: str, url: str, title: str | None = None) -> str:
        """A notebook's link leads to its page. One to another file of the repository becomes its text."""
        file, _, heading = url.partition("#")
        notebook = file.removesuffix(".ipynb")
        if not file or notebook in STUDIES:
            page = f"{notebook}.html" if file else ""
            url = f"{page}#{anchor(unquote(heading))}" if heading else page
        elif "://" not in file and (file.startswith("../") or file.endswith((".ipynb", ".md", ".py", "/"))):
            return text
        return super().link(text, url, title)


_markdown = mistune.create_markdown(renderer=_Renderer(escape=False), plugins=["table"])

STYLE = """
body { font: 16px/1.55 system-ui, sans-serif; color: #1d2327; }
body { max-width: 62rem; margin: 0 auto; padding: 0 1rem 4rem; }
nav { padding: .8rem 0; border-bottom: 1px solid #ccc; } nav a { margin-right: 1rem; white-space: nowrap; }
a { color: #0163a0; } img { max-width: 100%; } h1, h2 { line-height: 1.25; } h2 { margin-top: 2.6rem; }
table { display: block; overflow-x: auto; border-collapse: collapse; font-size: .85rem; margin: .8rem 0; }
td, th { padding: .2rem .6rem; border-bottom: 1px solid #ddd; text-align: left; vertical-align: top; }
.output td, .output th { text-align: right; } td { font-variant-numeric: tabular-nums; }
blockquote { margin: .8rem 0; padding: .1rem 1rem; border-left: 4px solid #0163a0; background: #f2f7fb; }
li { margin: .4rem 0; }
pre { overflow-x: auto; font-size: .82rem; padding: .6rem; margin: .6rem 0; }
.highlight { background: #f5f6f7; }
math { font-family: "Latin Modern Math", "STIX Two Math", "Cambria Math", math; }
math[display=block] { margin: .8rem 0; overflow-x: auto; overflow-y: hidden; padding: .3rem 0; }
.stamp { background: #fde3c8; padding: .6rem; font-weight: bold; }
""" + HtmlFormatter().get_style_defs(".highlight")


def from_markdown(text: str) -> str:
    """HTML for Markdown with `$` formulas. Any HTML in the text stays text."""
    formulas: list[str] = []

    def set_aside(found: re.Match[str]) -> str:
        if not found.lastgroup:
            return found[0]
        formulas.append(_mathml(found[found.lastgroup], found.lastgroup))
        return f"\ue000{len(formulas) - 1}\ue001"

    rendered = str(_markdown(_FORMULA.sub(set_aside, text)))
    return re.sub("\ue000(\\d+)\ue001", lambda found: formulas[int(found[1])], rendered)


def from_notebook(notebook: Any) -> str:
    """The cells of an executed notebook, with its pictures embedded, as far as it ran."""
    parts: list[str] = []
    last_run = 0
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            parts.append(from_markdown(cell.source))
        elif cell.cell_type == "code":
            if cell.execution_count is None and cell.source.strip():  # As in `errata` without real data.
                return "\n".join(parts[:last_run])
            parts += [highlight(cell.source, PythonLexer(), HtmlFormatter()), *map(_output, cell.outputs)]
            last_run = len(parts)
    return "\n".join(parts)


def _mathml(latex: str, display: str) -> str:
    latex = re.sub(r"\\tag\{([^{}]*)\}", r"\\qquad\\text{(\1)}", latex.strip())
    return convert(re.sub(r"\{aligned\}", "{align*}", latex), display=display)


def _output(output: Any) -> str:
    data = output.get("data", {})
    if "image/png" in data:
        alt = html.escape(output.metadata.get("image/png", {}).get("alt", ""))
        return f'<p><img alt="{alt}" src="data:image/png;base64,{data["image/png"].strip()}"></p>'
    if "text/html" in data:
        return f'<div class="output">{data["text/html"]}</div>'
    if text := data.get("text/markdown") or data.get("text/latex"):
        return from_markdown(text)
    return f"<pre>{html.escape(data.get('text/plain') or output.get('text', ''))}</pre>"

"""A table as LaTeX floats that fit the page of a plain article, in one column or in two."""

import math
import re
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import count, product
from typing import NamedTuple

from iqa_bench.report.escaping import for_latex, missing_letters

Rows = list[list[str]]

# In points, of LaTeX's `article`: a line, one of two columns, both, and the page less a float's rules.
_LINE, _COLUMN, _WIDE_LINE, _PAGE = 345, 220, 465, 490
_LONG_TEXT = 35  # Characters. A column with a longer cell is set as paragraphs.
_MOST_WAITING = 18  # LaTeX stops if more floats wait for a place.
_SHRINK_TO_FIT = (
    r"\providecommand{\resizebox}[3]{#3}% With graphicx, a table that is too wide shrinks.",
    r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
)


class Size(NamedTuple):
    """A size of type, and the room that a table has in it. Lengths are in points."""

    command: str
    em: float  # Computer Modern's, which is wider than most fonts.
    row: float
    gap: int  # The least on each side of a column.
    room: float  # A table that is wider is cut in two.


_NORMAL = Size("", 10, 12, 6, 320)
_SMALL = Size(r"\scriptsize", 8, 8, 2, 340)
_JOURNAL = Size(r"\footnotesize", 8.5, 9.5, 3, 620)  # It then shrinks to about 7 points on a line of 17 cm.


@dataclass(frozen=True)
class Layout:
    """What decides how a table is set.

    Attributes:
        plain: The header and the rows, as text.
        numeric: Which columns hold numbers.
        labels: How many columns, from the left, every part repeats.
        journal: Whether it may shrink, and has a rule above each group of rows.
    """

    plain: Rows
    numeric: Sequence[bool]
    labels: int
    title: str
    notes: str
    journal: bool

    def floats(self, typeset: Callable[[int], Rows]) -> str:
        """A crowded table is set small, and a tall or wide one continues in more floats.

        `typeset` gives `plain` as LaTeX, for parts of so many rows.
        """
        size = _JOURNAL if self.journal else _NORMAL
        if not self.journal and len(self._column_parts(size)) * len(self._row_parts(size)) > 1:
            size = _SMALL
        row_parts = self._row_parts(size)
        _, *body = typeset(len(row_parts[0]))
        lines: list[str] = []
        for number, (columns, rows) in enumerate(product(self._column_parts(size), row_parts)):
            lines += [r"\clearpage"] if number and number % _MOST_WAITING == 0 else []
            lines += self._float(size, columns, body[rows.start : rows.stop], continued=number > 0)
        letters = missing_letters("".join(lines))
        packages = "booktabs,graphicx" if self.journal else "booktabs"
        fonts = r" and \usepackage[T1]{fontenc}" if letters else ""
        lines[0] += rf"% Needs \usepackage{{{packages}}}{fonts}."
        return "\n".join([lines[0], *letters, *lines[1:]]) + "\n"

    def _float(self, size: Size, columns: list[int], body: Rows, *, continued: bool) -> list[str]:
        widths = self._widths(size)
        width = sum(widths[i] for i in columns)
        kind = "table*" if self.journal or width > _COLUMN else "table"
        spare = max(0, (_COLUMN if kind == "table" else _SMALL.room) - width)
        gap = min(size.gap + spare // (2 * len(columns) or 1), _NORMAL.gap)
        kinds, prose = "", self._prose()
        for i in columns:
            paragraph = f"p{{{widths[i] - 2 * size.gap:.0f}pt}}"
            kinds += paragraph if i in prose else "r" if self.numeric[i] else "l"
        rows = [" & ".join(_stacked(self._heading(i, size)) for i in columns) + r" \\", r"\midrule"]
        for number, row in enumerate(body):
            # An outer label is said once, so it starts a group.
            rule = r"\midrule " if self.journal and self.labels > 1 and number and row[0] else ""
            rows.append(
                rule + " & ".join(_breakable(row[i]) if i in prose else row[i] for i in columns) + r" \\"
            )
        tabular = [rf"\begin{{tabular}}{{{kinds}}}", r"\toprule", *rows, r"\bottomrule", r"\end{tabular}"]
        if self.journal:
            tabular = [*_SHRINK_TO_FIT, *tabular[:-1], tabular[-1] + "}"]
        caption = for_latex(re.sub(r"^Table \d+\. ", "", self.title))  # LaTeX numbers it.
        footnotes = rf"\par\smallskip\parbox{{\linewidth}}{{\raggedright\scriptsize {for_latex(self.notes)}}}"
        return [
            rf"\begin{{{kind}}}[!htbp]" + (r"\addtocounter{table}{-1}" if continued else ""),
            rf"\caption{{{caption}{' (Continued.)' if continued else ''}}}",
            rf"\smallskip\centering{size.command}\setlength{{\tabcolsep}}{{{gap:g}pt}}",
            *tabular,
            *([footnotes] if self.notes else []),
            rf"\end{{{kind}}}",
        ]

    def _prose(self) -> list[int]:
        """The columns that are set as paragraphs."""
        columns = enumerate(zip(*self.plain[1:], strict=True))
        return [i for i, cells in columns if max(map(len, cells)) > _LONG_TEXT]

    def _heading(self, column: int, size: Size) -> list[str]:
        """The lines of a column's name."""
        name = self.plain[0][column]
        words = textwrap.wrap(
            name, 20 if size is _NORMAL else 10, break_long_words=False, break_on_hyphens=False
        )
        return [line for word in words for line in textwrap.wrap(word, 20)] or [""]

    def _widths(self, size: Size) -> list[float]:
        """Of each column, with its gaps. Paragraphs share what the others leave, and at least a third."""
        widths = []
        for i, (_, *cells) in enumerate(zip(*self.plain, strict=True)):
            bold = 1.15 if self.numeric[i] else 1
            ems = [*map(_ems, self._heading(i, size)), *(bold * _ems(cell) for cell in cells)]
            widths.append(size.em * max(ems) + 2 * size.gap)
        prose = self._prose()
        line = min(size.room, _WIDE_LINE)
        left = line - sum(width for i, width in enumerate(widths) if i not in prose)
        share = max(left, line / 3) / max(len(prose), 1)
        return [min(width, share) if i in prose else width for i, width in enumerate(widths)]

    def _column_parts(self, size: Size) -> list[list[int]]:
        widths, labels = self._widths(size), list(range(self.labels))
        for pages in count(1):
            parts = [[*labels, *part] for part in _in_equal_parts(range(self.labels, len(widths)), pages)]
            if all(sum(widths[i] for i in part) <= size.room + 1 for part in parts) or pages > len(widths):
                break
        return parts

    def _row_parts(self, size: Size) -> list[range]:
        widths, prose = self._widths(size), self._prose()
        heights = []
        for row in self.plain[1:]:
            lines = max((math.ceil(1.2 * size.em * _ems(row[i]) / widths[i]) for i in prose), default=1)
            heights.append(
                size.row * max(lines, 1) + (5 if self.journal and self.labels > 1 and row[0] else 0)
            )
        around = 12 * math.ceil(10 * _ems(self.title) / _COLUMN) + 8 * math.ceil(8 * _ems(self.notes) / _LINE)
        for pages in count(1):
            parts = _in_equal_parts(range(len(heights)), pages)
            tallest = max(sum(heights[part.start : part.stop]) for part in parts)
            if tallest <= max(_PAGE - around, _PAGE / 3) or pages > len(heights):
                break
        return parts


def _in_equal_parts(items: range, parts: int) -> list[range]:
    size = max(1, math.ceil(len(items) / parts))
    return [items[start : start + size] for start in range(0, max(1, len(items)), size)]


def _ems(text: str) -> float:
    """About how wide a text is. A letter that pdfLaTeX may lack is as wide as its code."""
    width = 0.0
    for sign in text:
        if sign.isalpha() and sign > "ſ" and for_latex(sign) == sign:
            width += 4.5
        elif sign in ".,:;() fijlt":
            width += 0.33
        else:
            width += 0.8 if sign.isupper() or sign in "mw+−=<>%&@" else 0.5
    return width


def _stacked(lines: list[str]) -> str:
    escaped = list(map(for_latex, lines))
    return r"\shortstack{" + r" \\ ".join(escaped) + "}" if len(lines) > 1 else escaped[0]


def _breakable(cell: str) -> str:
    """A paragraph with a ragged edge, in which a long file name may break too."""
    return r"\rightskip=0pt plus 1fil\relax " + re.sub(r"\\_|/", r"\g<0>\\allowbreak{}", cell)

"""A table as LaTeX floats that fit a page, and need booktabs alone."""

import math
import re
import textwrap
from collections.abc import Callable, Sequence
from itertools import product

from iqa_bench.report.escaping import for_latex

Rows = list[list[str]]

_LINE, _PAGE = 70, 40  # The characters and rows that fit at normal size.
_SMALL_LINE, _SMALL_PAGE = 118, 42  # The same when set small: 17 cm across, and a landscape page down.
_PROSE_SHARE = 0.55


def floats(
    plain: Rows, typeset: Callable[[int], Rows], numeric: Sequence[bool], labels: int, title: str, notes: str
) -> str:
    """A crowded table is set small, with long texts wrapped. A tall or wide one continues in more floats.

    Args:
        plain: The header and the rows, as text.
        typeset: Gives the same as LaTeX, for parts of so many rows.
        numeric: Which columns hold numbers.
        labels: How many columns, from the left, every part repeats.
    """
    columns = list(zip(*plain, strict=True))
    crowded = sum(max(map(len, column)) for column in columns) > _LINE or len(plain) > _PAGE
    prose = [max(map(len, column[1:] or column)) > _LINE / 2 for column in columns]
    share = _PROSE_SHARE / max(1, sum(prose))
    height = sum(math.ceil(max([1, *map(len, row)]) / (share * _SMALL_LINE)) for row in plain[1:])
    rows = in_equal_parts(range(max(1, len(plain) - 1)), height / _SMALL_PAGE)
    widths = [1 + max(map(len, [*_heading(column[0]), *column[1:]])) for column in columns]
    across = 1 if any(prose) else sum(widths[labels:]) / max(_LINE, _SMALL_LINE - sum(widths[:labels]))

    header, *body = typeset(len(rows[0]))
    header = [_stacked(name) for name in plain[0]] if crowded else header
    kinds = [
        rf"p{{{share:.2f}\linewidth}}" if p else "r" if n else "l"
        for p, n in zip(prose, numeric, strict=True)
    ]
    caption = for_latex(re.sub(r"^Table \d+\. ", "", title))  # LaTeX numbers it.
    footnotes = [rf"\par\smallskip\parbox{{\linewidth}}{{\scriptsize {for_latex(notes)}}}"] if notes else []
    lines: list[str] = []
    for values, part in product(in_equal_parts(range(labels, len(columns)), across), rows):
        shown = [*range(labels), *values]
        head, *cells = (
            " & ".join(row[i] for i in shown) + r" \\" for row in (header, *body[part.start : part.stop])
        )
        lines += [
            r"\begin{table}[htbp]" + (r"\addtocounter{table}{-1}" if lines else ""),
            r"\centering" + (r"\scriptsize\setlength{\tabcolsep}{2pt}" if crowded else ""),
            rf"\caption{{{caption}{' (Continued.)' if lines else ''}}}",
            rf"\begin{{tabular}}{{{''.join(kinds[i] for i in shown)}}}",
            *(r"\toprule", head, r"\midrule", *cells, r"\bottomrule"),
            *(r"\end{tabular}", *footnotes, r"\end{table}"),
        ]
    return "\n".join(lines) + "\n"


def in_equal_parts(items: range, pages: float) -> list[range]:
    """As few parts as fill that many pages, all of about one size."""
    size = max(1, math.ceil(len(items) / max(1, math.ceil(pages))))
    return [items[start : start + size] for start in range(0, max(1, len(items)), size)]


def _heading(text: str) -> list[str]:
    return textwrap.wrap(text, 10, break_long_words=False, break_on_hyphens=False) or [""]


def _stacked(heading: str) -> str:
    lines = list(map(for_latex, _heading(heading)))
    return r"\shortstack{" + r" \\ ".join(lines) + "}" if len(lines) > 1 else lines[0]

"""A table of numbers as LaTeX floats for a journal's page, across both columns if it has two."""

from collections.abc import Callable, Sequence
from itertools import product

from iqa_bench.report.escaping import for_latex
from iqa_bench.report.latex import Rows, in_equal_parts

# In points, for 8-point Times on a line of 17 cm. They choose the layout; LaTeX then makes it fit.
_LINE, _CAPITAL, _DIGIT, _LETTER, _STOP = 483, 5.4, 4.0, 3.5, 2.0
_LEAST_GAP, _MOST_GAP = 3, 14  # On each side of a column.
_LEAST_SCALE = 0.78  # A table that would have to shrink further is cut in two.
_PAGE_ROWS = 55
_SHRINK_TO_FIT = (
    r"\providecommand{\resizebox}[3]{#3}% With graphicx, a table that is too wide shrinks.",
    r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
)


def journal_floats(
    plain: Rows, typeset: Callable[[int], Rows], numeric: Sequence[bool], labels: int, title: str, notes: str
) -> str:
    """As `latex.floats`, with a rule above each group of rows."""
    widths = [max(map(_width, column)) for column in zip(*plain, strict=True)]
    tight = [width + 2 * _LEAST_GAP for width in widths]
    room = max(_LINE / 2, _LINE / _LEAST_SCALE - sum(tight[:labels]))
    column_parts = in_equal_parts(range(labels, len(widths)), sum(tight[labels:]) / room)
    row_parts = in_equal_parts(range(len(plain) - 1), (len(plain) - 1) / _PAGE_ROWS)
    header, *body = typeset(len(row_parts[0]))
    footnotes = [rf"\par\smallskip\parbox{{\linewidth}}{{\scriptsize {for_latex(notes)}}}"] if notes else []

    lines: list[str] = []
    for values, part in product(column_parts, row_parts):
        shown = [*range(labels), *values]
        spare = (_LINE - sum(widths[i] for i in shown)) / (2 * len(shown))
        gap = min(max(spare, _LEAST_GAP), _MOST_GAP)
        cells: list[str] = []
        for row in (header, *body[part.start : part.stop]):
            starts_group = bool(cells and row[0]) or len(cells) == 1  # An outer label is said once.
            cells.append((r"\midrule " if starts_group else "") + " & ".join(row[i] for i in shown) + r" \\")
        lines += [
            r"\begin{table*}[!htp]" + (r"\addtocounter{table}{-1}" if lines else ""),
            rf"\caption{{{for_latex(title)}{' (Continued.)' if lines else ''}}}",
            rf"\centering\footnotesize\setlength{{\tabcolsep}}{{{gap:.1f}pt}}",
            *_SHRINK_TO_FIT,
            rf"\begin{{tabular}}{{{''.join('r' if numeric[i] else 'l' for i in shown)}}}",
            *(r"\toprule", *cells, r"\bottomrule", r"\end{tabular}}", *footnotes, r"\end{table*}"),
        ]
    return "\n".join(lines) + "\n"


def _width(text: str) -> float:
    width = 0.0
    for sign in text:
        if sign in ". ":
            width += _STOP
        elif sign.isupper():
            width += _CAPITAL
        else:
            width += _LETTER if sign.islower() else _DIGIT
    return width

"""One table, written as CSV, Markdown, LaTeX, HTML and plain text."""

import csv
import functools
import html
import io
import math
import re
import textwrap
from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from iqa_core.report.escaping import for_latex, for_markdown, for_spreadsheet
from iqa_core.support.disk import PathLike, write_text

STAMP = "SIMULATED opinion scores (demo set)"
_ABSENT = "–"
_LATEX_LINE, _LATEX_PAGE = 70, 40  # The characters and rows that fit at normal size.
_LATEX_PART = 42  # The rows that fit on a page, even a landscape one, when they are set small.

Best: TypeAlias = Literal["row", "column"] | NDArray[np.bool_] | pd.DataFrame | None


@dataclass(frozen=True, eq=False)
class Table:
    """A frame with a caption. Its index is shown, unless it is a bare row count.

    Attributes:
        best: `row` or `column` sets the best number of each in bold; a boolean mask marks cells directly.
        lower_is_better: The row or column labels, at any level, whose best is the least.
        top: How many of the best are bold.
        digits: The decimals of a float.
        simulated: Whether every form carries the stamp of the demo set.
    """

    frame: pd.DataFrame
    caption: str = ""
    best: Best = None
    lower_is_better: Collection[str] = ()
    top: int = 1
    digits: int = 4
    simulated: bool = False

    def write(self, stem: PathLike) -> None:
        """Write `stem`.csv, .md and .tex."""
        for suffix, text in ((".csv", self.csv()), (".md", self.markdown()), (".tex", self.latex())):
            write_text(Path(f"{stem}{suffix}"), text)

    def csv(self) -> str:
        rows = [self._header, *self._cells]
        if self.simulated:
            rows = [[*row, STAMP if number else "data"] for number, row in enumerate(rows)]
        out = io.StringIO()
        csv.writer(out, lineterminator="\n").writerows([map(for_spreadsheet, row) for row in rows])
        return out.getvalue()

    def markdown(self) -> str:
        header, *body = self._styled(for_markdown, "**{}**")
        rule = ["---:" if numeric else "---" for numeric in self._numeric]
        grid = "".join(f"| {' | '.join(row)} |\n" for row in (header, rule, *body))
        return (f"{for_markdown(self._title)}\n\n" if self._title else "") + grid

    def latex(self) -> str:
        """A float that needs booktabs alone. A crowded one is set small, with its long texts wrapped.

        One that is taller than a page continues in further floats, under the same number.
        """
        plain = self._styled(str, "{}")
        crowded = sum(self._widths(plain)) > _LATEX_LINE or len(plain) > _LATEX_PAGE
        count = max(1, len(self.frame))
        part_rows = math.ceil(count / math.ceil(count / _LATEX_PART))  # Parts of about equal height.
        header, *body = self._styled(for_latex, r"\textbf{{{}}}", part_rows)
        if crowded:
            header = [_stacked(name) for name in plain[0]]
        prose = [width > _LATEX_LINE / 2 for width in self._widths(plain[1:] or plain)]
        paragraph = rf"p{{{0.7 / max(1, sum(prose)):.2f}\linewidth}}"
        columns = [paragraph if p else "r" if n else "l" for p, n in zip(prose, self._numeric, strict=True)]
        caption = re.sub(r"^Table \d+\. ", "", self._title)  # LaTeX numbers it.
        lines = []
        for start in range(0, count, part_rows):
            lines += [
                r"\begin{table}[htbp]" + (r"\addtocounter{table}{-1}" if start else ""),
                r"\centering" + (r"\scriptsize\setlength{\tabcolsep}{3pt}" if crowded else ""),
                rf"\caption{{{for_latex(caption)}{' (Continued.)' if start else ''}}}",
                rf"\begin{{tabular}}{{{''.join(columns)}}}",
                *(r"\toprule", " & ".join(header) + r" \\", r"\midrule"),
                *(" & ".join(row) + r" \\" for row in body[start : start + part_rows]),
                *(r"\bottomrule", r"\end{tabular}", r"\end{table}"),
            ]
        return "\n".join(lines) + "\n"

    def _repr_html_(self) -> str:
        def line(row: list[str], tag: str) -> str:
            styles = ("" if numeric else ' style="text-align:left"' for numeric in self._numeric)
            cells = (f"<{tag}{style}>{cell}</{tag}>" for style, cell in zip(styles, row, strict=True))
            return f"<tr>{''.join(cells)}</tr>\n"

        header, *body = self._styled(html.escape, "<b>{}</b>")
        rows = (
            f"<thead>{line(header, 'th')}</thead><tbody>\n{''.join(line(row, 'td') for row in body)}</tbody>"
        )
        title = f"<p><em>{html.escape(self._title)}</em></p>\n" if self._title else ""
        return f'<div class="tex2jax_ignore mathjax_ignore">{title}<table>{rows}</table></div>'

    def __str__(self) -> str:
        rows = self._styled(str, "{}")
        layout = [
            (">" if n else "<") + str(w) for n, w in zip(self._numeric, self._widths(rows), strict=True)
        ]
        lines = ["  ".join(map(format, row, layout)).rstrip() for row in rows]
        return "\n".join([self._title, *lines] if self._title else lines)

    def __repr__(self) -> str:
        return f"Table({self._title!r})"

    @property
    def _title(self) -> str:
        return f"{STAMP}. {self.caption}" if self.simulated else self.caption

    @property
    def _levels(self) -> int:
        index = self.frame.index
        return 0 if index.names == [None] and index.dtype.kind in "iu" else index.nlevels

    @property
    def _header(self) -> list[str]:
        names = [str(name or "") for name in self.frame.index.names][: self._levels]
        return names + [" ".join(map(str, _parts(label))).strip() for label in self.frame.columns]

    @functools.cached_property
    def _values(self) -> NDArray[Any]:
        return self.frame.astype(object).to_numpy()

    @functools.cached_property
    def _numbers(self) -> NDArray[np.float64]:
        """The values as printed, and NaN for text."""
        numbers = [[float(self._text(v)) if _is_number(v) else np.nan for v in row] for row in self._values]
        return np.array(numbers, np.float64).reshape(self._values.shape)

    @functools.cached_property
    def _numeric(self) -> list[bool]:
        return [False] * self._levels + [bool(any(map(_is_number, column))) for column in self._values.T]

    @functools.cached_property
    def _cells(self) -> list[list[str]]:
        return [
            [*map(str, _parts(label)[: self._levels]), *map(self._text, row)]
            for label, row in zip(self.frame.index, self._values, strict=True)
        ]

    def _text(self, value: Any) -> str:
        if isinstance(value, float | np.floating):
            return "" if np.isnan(value) else f"{value:z.{self.digits}f}"
        return "" if value is None or value is pd.NA else str(value)

    def _bold(self) -> NDArray[np.bool_]:
        if not isinstance(self.best, str):
            return np.zeros(self._values.shape, bool) if self.best is None else np.asarray(self.best, bool)
        rows, columns = (
            np.array([any(part in self.lower_is_better for part in _parts(label)) for label in axis], bool)
            for axis in self.frame.axes
        )
        merit = pd.DataFrame(np.where(rows[:, None] | columns, -self._numbers, self._numbers))
        counts = np.array([[isinstance(v, int | np.integer) for v in row] for row in self._values], bool)
        if counts.size and not counts.all():  # Sizes beside correlations do not compete with them.
            merit = merit.mask(counts)
        return (
            merit.rank(axis=int(self.best == "row"), method="min", ascending=False) <= self.top
        ).to_numpy()

    def _styled(self, escape: Callable[[str], str], bold: str, part_rows: int = 0) -> list[list[str]]:
        """The header and the body for a reader: escaped, with the best marked.

        An outer label is said once, and again at the top of each part of `part_rows` rows.
        """
        rows, previous = [list(map(escape, self._header))], [""] * self._levels
        for number, (cells, marks) in enumerate(zip(self._cells, self._bold(), strict=True)):
            if part_rows and number % part_rows == 0:
                previous = []
            labels, values = cells[: self._levels], cells[self._levels :]
            repeated = [
                i + 1 < len(labels) and labels[: i + 1] == previous[: i + 1] for i in range(len(labels))
            ]
            row = ["" if same else escape(label) for label, same in zip(labels, repeated, strict=True)]
            for text, marked in zip(values, marks, strict=True):
                row.append(bold.format(escape(text)) if marked and text else escape(text or _ABSENT))
            rows.append(row)
            previous = labels
        return rows

    @staticmethod
    def _widths(rows: list[list[str]]) -> list[int]:
        return [max(map(len, column)) for column in zip(*rows, strict=True)]


def _stacked(heading: str) -> str:
    lines = [
        for_latex(line) for line in textwrap.wrap(heading, 10, break_long_words=False, break_on_hyphens=False)
    ]
    return r"\shortstack{" + r" \\ ".join(lines) + "}" if len(lines) > 1 else "".join(lines)


def _parts(label: Any) -> tuple[Any, ...]:
    return label if isinstance(label, tuple) else (label,)


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float | np.number) and not isinstance(value, bool) and value == value

"""One table, written as CSV, Markdown, LaTeX, HTML and plain text."""

from __future__ import annotations

import csv
import functools
import html
import io
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from iqa_bench.report.escaping import for_latex, for_markdown, for_spreadsheet
from iqa_bench.report.latex import Layout
from iqa_core.support.disk import PathLike, write_text

TABLE_KINDS, FIGURE_KINDS = ("csv", "md", "tex"), ("png", "pdf")
STAMP = "SIMULATED opinion scores"
_LINEAR = "The mapping is linear, so PCC is that of the raw scores."
_ABSENT = "–"
_SIGNS = "†‡§¶"

Best: TypeAlias = Literal["row", "column"] | NDArray[np.bool_] | pd.DataFrame | None


@dataclass(frozen=True, eq=False)
class Table:
    """A frame with a caption. Its index is shown, unless it is a bare row count.

    Attributes:
        frame: The values. NaN is shown as a dash.
        caption: Plain text, which every form but CSV shows.
        best: `row` or `column` sets the best number of each in bold; a boolean mask marks cells directly.
        lower_is_better: The row or column labels, at any level, whose best is the least.
        top: How many of the best are bold.
        digits: The decimals of a float.
        simulated: Whether every form says that the opinion scores are simulated.
        notes: Footnotes, in every form but CSV.
        marks: For each meaning, a boolean frame of the cells that get a sign for it. A CSV has a
            column for the meaning, which names the row's marked cells.
        mapping: The logistic mapping behind its figures, which every form then names.
        journal: Whether its LaTeX is for a journal's wide page, with a rule above each outer label, true
            minus signs, and the signs of `marks` clear of the digits. It needs graphicx, to shrink to fit.

    Examples:
        >>> frame = pd.DataFrame({"SRCC": [0.8, 0.9]}, pd.Index(["PSNR", "SSIM"], name="metric"))
        >>> print(Table(frame, best="column", digits=2).markdown(), end="")
        | metric | SRCC |
        | --- | ---: |
        | PSNR | 0.80 |
        | SSIM | **0.90** |
    """

    frame: pd.DataFrame
    caption: str = ""
    best: Best = None
    lower_is_better: Collection[str] = ()
    top: int = 1
    digits: int = 4
    simulated: bool = False
    notes: Sequence[str] = ()
    marks: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    mapping: str = ""
    journal: bool = False

    def write(self, stem: PathLike) -> None:
        """Write `stem`.csv, .md and .tex.

        Args:
            stem: The files' path without an extension. Its folder is made if need be.

        Raises:
            IqaError: If a file cannot be written.
        """
        for suffix, text in ((".csv", self.csv()), (".md", self.markdown()), (".tex", self.latex())):
            write_text(Path(f"{stem}{suffix}"), text)

    def csv(self) -> str:
        """The table for a spreadsheet or a program.

        Returns:
            CSV, with a column for each kind of mark. Text that looks like a formula gets an apostrophe.
        """
        names = np.array(self._header[self._levels :])
        extras = {
            meaning: ["; ".join(names[row]) or "none" for row in mask]
            for meaning, mask in self._marked.items()
        }
        if self.mapping:
            extras["mapping"] = [self.mapping] * len(self._cells)
        if self.simulated:
            extras["data"] = [STAMP] * len(self._cells)
        rows = [[*self._header, *extras]]
        rows += [[*cells, *texts] for cells, *texts in zip(self._cells, *extras.values(), strict=True)]
        out = io.StringIO()
        csv.writer(out, lineterminator="\n").writerows([map(for_spreadsheet, row) for row in rows])
        return out.getvalue()

    def markdown(self) -> str:
        """The table for a README or a notebook.

        Returns:
            The caption, a pipe table and the footnotes.
        """
        header, *body = self._styled(for_markdown, "**{}**")
        rule = ["---:" if numeric else "---" for numeric in self._numeric]
        grid = "".join(f"| {' | '.join(row)} |\n" for row in (header, rule, *body))
        title = f"{for_markdown(self._title)}\n\n" if self._title else ""
        return title + grid + "".join(f"\n{for_markdown(note)}\n" for note in self._footnotes)

    def latex(self, label: str = "") -> str:
        """The table for a paper.

        Args:
            label: The key by which the paper refers to it, if any.

        Returns:
            A float, or several under one number if it is too large for a page. It needs booktabs, and
            its first line names any other package.
        """
        escape = _with_true_minus if self.journal else for_latex
        plain, notes = self._styled(str, "{}", sign="" if self.journal else "{}"), " ".join(self._footnotes)
        layout = Layout(plain, self._numeric, self._levels, self._title, notes, self.journal)
        sign = r"\rlap{{{}}}" if self.journal else "{}"
        text = layout.floats(functools.partial(self._styled, escape, r"\textbf{{{}}}", sign=sign))
        if label:
            caption = next(line for line in text.splitlines() if line.startswith(r"\caption"))
            text = text.replace(caption, rf"{caption}\label{{{label}}}", 1)
        return text

    def _repr_html_(self) -> str:
        def line(row: list[str], tag: str) -> str:
            styles = ("" if numeric else ' style="text-align:left"' for numeric in self._numeric)
            cells = (f"<{tag}{style}>{cell}</{tag}>" for style, cell in zip(styles, row, strict=True))
            return f"<tr>{''.join(cells)}</tr>\n"

        header, *body = self._styled(html.escape, "<b>{}</b>")
        cells = "".join(line(row, "td") for row in body)
        rows = f"<thead>{line(header, 'th')}</thead><tbody>\n{cells}</tbody>"
        title = f"<p><em>{html.escape(self._title)}</em></p>\n" if self._title else ""
        notes = "".join(f"<div><small>{html.escape(note)}</small></div>" for note in self._footnotes)
        return f'<div class="tex2jax_ignore mathjax_ignore">{title}<table>{rows}</table>{notes}</div>'

    def __str__(self) -> str:
        rows = self._styled(str, "{}")
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        layout = [(">" if n else "<") + str(width) for n, width in zip(self._numeric, widths, strict=True)]
        lines = ["  ".join(map(format, row, layout)).rstrip() for row in rows]
        return "\n".join(([self._title] if self._title else []) + lines + self._footnotes)

    def __repr__(self) -> str:
        return str(self)  # A notebook keeps this beside the HTML, and a terminal shows only this.

    @property
    def _title(self) -> str:
        return f"{STAMP}. {self.caption}" if self.simulated else self.caption

    @functools.cached_property
    def _marked(self) -> dict[str, NDArray[np.bool_]]:
        """The marks that fall on a cell of the frame."""
        masks = {
            meaning: mask.reindex(index=self.frame.index, columns=self.frame.columns).eq(True).to_numpy(bool)
            & self.frame.notna().to_numpy(bool)
            for meaning, mask in self.marks.items()
        }
        return {meaning: mask for meaning, mask in masks.items() if mask.any()}

    @property
    def _footnotes(self) -> list[str]:
        signs = [
            f"{_sign(i)} {text[0].upper()}{text[1:].rstrip('.')}." for i, text in enumerate(self._marked)
        ]
        mapping = _LINEAR if self.mapping == "linear" else f"Logistic mapping: {self.mapping}."
        return [*([mapping] if self.mapping else []), *signs, *self.notes]

    @property
    def _levels(self) -> int:
        index = self.frame.index
        return 0 if index.names == [None] and index.dtype.kind in "iu" else index.nlevels

    @property
    def _header(self) -> list[str]:
        names = [str(name or "") for name in self.frame.index.names][: self._levels]
        return names + [" ".join(map(str, label_parts(label))).strip() for label in self.frame.columns]

    @functools.cached_property
    def _values(self) -> NDArray[Any]:
        return self.frame.astype(object).to_numpy()

    @functools.cached_property
    def _numeric(self) -> list[bool]:
        return [False] * self._levels + [bool(any(map(_is_number, column))) for column in self._values.T]

    @functools.cached_property
    def _cells(self) -> list[list[str]]:
        return [
            [*map(str, label_parts(label)[: self._levels]), *map(self._text, row)]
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
            np.array(
                [any(part in self.lower_is_better for part in label_parts(label)) for label in axis], bool
            )
            for axis in self.frame.axes
        )
        printed = [float(self._text(v)) if _is_number(v) else np.nan for v in self._values.flat]
        direction = np.where(rows[:, None] | columns, -1, 1)
        merit = pd.DataFrame(direction * np.reshape(printed, direction.shape))
        counts = np.array([[isinstance(v, int | np.integer) for v in row] for row in self._values], bool)
        if counts.size and not counts.all():  # Sizes beside correlations do not compete with them.
            merit = merit.mask(counts)
        ranks = merit.rank(axis="columns" if self.best == "row" else "index", method="min", ascending=False)
        return ranks.to_numpy() <= self.top

    def _styled(
        self, escape: Callable[[str], str], bold: str, part_rows: int = 0, sign: str = "{}"
    ) -> list[list[str]]:
        """The header and the body for a reader: escaped, with the best marked.

        `bold` and `sign` are templates. An outer label is said once, and again at the top of each part of
        `part_rows` rows.
        """
        rows, previous = [list(map(escape, self._header))], [""] * self._levels
        for number, (cells, best) in enumerate(zip(self._cells, self._bold(), strict=True)):
            if part_rows and number % part_rows == 0:
                previous = []
            labels, values = cells[: self._levels], cells[self._levels :]
            repeated = [
                i + 1 < len(labels) and labels[: i + 1] == previous[: i + 1] for i in range(len(labels))
            ]
            row = ["" if same else escape(label) for label, same in zip(labels, repeated, strict=True)]
            for column, (text, is_best) in enumerate(zip(values, best, strict=True)):
                signs = "".join(
                    _sign(i) for i, mask in enumerate(self._marked.values()) if mask[number, column]
                )
                shown = bold.format(escape(text)) if is_best and text else escape(text or _ABSENT)
                # Only one sign fits into the gap between two columns.
                row.append(shown + (sign.format(escape(signs)) if len(signs) == 1 else escape(signs)))
            rows.append(row)
            previous = labels
        return rows


def file_names(tables: Iterable[str], figures: Iterable[str]) -> list[str]:
    """The files that tables and figures of these names are written to."""
    return [
        *(f"{name}.{suffix}" for name in tables for suffix in TABLE_KINDS),
        *(f"{name}.{suffix}" for name in figures for suffix in FIGURE_KINDS),
    ]


def _with_true_minus(text: str) -> str:
    return for_latex(re.sub(r"^-(?=[\d.]+$)", "−", text))


def _sign(number: int) -> str:
    return _SIGNS[number % len(_SIGNS)] * (1 + number // len(_SIGNS))


def label_parts(label: Any) -> tuple[Any, ...]:
    """A row's or a column's label, with a part for each level."""
    return label if isinstance(label, tuple) else (label,)


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float | np.number) and not isinstance(value, bool) and value == value

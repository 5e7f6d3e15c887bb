"""Every printed cell of a paper beside what was computed for it."""

import math
from collections.abc import Collection
from typing import Any, Literal

import pandas as pd

from iqa_core.support.errors import listing, unknown_name
from iqa_core.support.paths import DATA

KEY = ["table", "dataset", "metric", "index"]
COLUMNS = ["paper", *KEY, "published", "reproduced", "source", "status", "reason", "subject"]
STATUSES = ["match", "close", "differs", "estimated", "needs-data", "undefined", "quoted"]
UNKNOWN_CAUSE = "The cause is not known."

_SOURCES = ("archive", "pixels", "rebuilt", "refit")
# How the names of the method that each paper proposes begin.
_OWN = {"lasso_psd": "lrSIM", "ga_rsim": "rSIM", "cqm": "CQM", "multi_distortion": "CM", "ssvd": "SSVD"}
_CLOSE, _CLOSE_RMSE = 0.005, 0.01
_DECIMALS = 6

Selector = str | int | Collection[str] | None


def published(paper: str | None = None) -> pd.DataFrame:
    """The printed cells, as text so that their precision shows. They are only ever compared with."""
    cells = pd.read_csv(DATA / "published.csv", dtype=str, keep_default_na=False)
    return cells if paper is None else cells[cells["paper"] == paper].reset_index(drop=True)


def fixed_reasons(paper: str) -> pd.DataFrame:
    """What is known of a paper's cells before any run. `docs/notebooks.md` describes the columns."""
    reasons = pd.read_csv(DATA / "reasons.csv", dtype=str, keep_default_na=False)
    return reasons[reasons["paper"] == paper]


def with_subject(cells: pd.DataFrame) -> pd.DataFrame:
    """Cells with `subject`: `own` if they are about the method that their paper proposes, else `rival`."""
    own = [name.startswith(_OWN[paper]) for paper, name in zip(cells["paper"], cells["metric"], strict=True)]
    return cells.assign(subject=["own" if is_own else "rival" for is_own in own])


def status_of(printed: str, value: float, index: str) -> str:
    """`match` within one unit of the last printed digit; `close` within 0.005, or 1% for an RMSE."""
    gap = round(abs(value - float(printed)), 10)
    if _is_verdict(index):
        return "match" if gap == 0 else "differs"
    if gap <= round(10.0 ** -len(printed.partition(".")[2]), 10):
        return "match"
    return (
        "close"
        if gap <= (_CLOSE_RMSE * abs(float(printed)) if index.startswith("RMSE") else _CLOSE)
        else "differs"
    )


def _is_verdict(index: str) -> bool:
    return index.startswith("F-test")


class Scorecard:
    """The cells of one paper. Keys are those of `data/published.csv`.

    An inactive card, as on the demo set, checks keys and keeps nothing. In a selection each of
    `table`, `dataset`, `metric` and `index` is a value or a list, and one left out selects all.
    """

    def __init__(self, paper: str, *, active: bool = True) -> None:
        self.paper, self.active = paper, active
        self.departure = ""  # How the run differs from the paper's, which then explains every gap.
        self._printed = with_subject(published(paper)).rename(columns={"value": "published"})
        self._rows = {
            key: row for row, key in enumerate(self._printed[KEY].itertuples(index=False, name=None))
        }
        self._computed: dict[int, tuple[float, str]] = {}
        self._absent: dict[int, tuple[str, str]] = {}
        self._estimates: dict[int, str] = {}
        self._causes: dict[int, str] = {}
        self._errata: dict[int, str] = {}
        self._inferences: dict[int, list[str]] = {}

    def has(self, table: str | int, dataset: str, metric: str, index: str) -> bool:
        """Whether the paper prints this cell."""
        return (str(table), dataset, metric, index) in self._rows

    def record(
        self,
        table: str | int,
        dataset: str,
        metric: str,
        index: str,
        value: float,
        source: Literal["archive", "pixels", "rebuilt", "refit"],
    ) -> None:
        """Enter a computed value. NaN enters nothing."""
        key = (str(table), dataset, metric, index)
        if key not in self._rows:
            raise unknown_name("printed cell", " / ".join(key), map(" / ".join, self._rows))
        if self.active and not math.isnan(value):
            if source not in _SOURCES:
                raise unknown_name("source", source, _SOURCES)
            self._computed[self._rows[key]] = (round(float(value), _DECIMALS), source)

    def needs_data(self, reason: str, **selection: Selector) -> None:
        """Name the benchmark for which those selected cells wait that get no value. The first stands."""
        self._absent = dict.fromkeys(self._select(selection), ("needs-data", reason)) | self._absent

    def undefined(self, reason: str, **selection: Selector) -> None:
        """Name the metric with no usable definition, for which no download would fill the selected cells."""
        for row in self._select(selection):
            if self._absent.get(row, ("needs-data",))[0] == "needs-data":
                self._absent[row] = ("undefined", reason)

    def estimated(self, reason: str, **selection: Selector) -> None:
        """Say which estimate the selected cells rest on, and what would settle it. They never match."""
        self._estimates |= dict.fromkeys(self._select(selection), reason)

    def inferred(self, reason: str, **selection: Selector) -> None:
        """Say that the selected cells are computed by a rule that was inferred from printed cells."""
        for row in self._select(selection):
            self._inferences.setdefault(row, []).append(reason)

    def quoted(self, reason: str = "The paper quotes it from other work.", **selection: Selector) -> None:
        """Mark the selected cells that get no value as quoted by the paper."""
        self._absent = dict.fromkeys(self._select(selection), ("quoted", reason)) | self._absent

    def explain(self, reason: str, **selection: Selector) -> None:
        """Give the cause, for the selected cells that turn out not to match. The first cause stands."""
        self._causes = dict.fromkeys(self._select(selection), reason) | self._causes

    def fill(self, computed: pd.DataFrame) -> None:
        """Enter a notebook's results, and then the paper's fixed reasons from `data/reasons.csv`.

        Args:
            computed: A row for each cell, with `table`, `dataset`, `metric`, `index`, `reproduced` and
                `source`. Rows that the paper does not print are passed over. What depends on the run goes
                into two more columns: `status` (`estimated`, `needs-data`, `undefined` or empty) and
                `reason`. A reason with no status is the cause of a gap.
        """
        self._computed, self._absent, self._estimates, self._causes = {}, {}, {}, {}
        self._inferences, self._errata = {}, {}
        rows = computed.reindex(columns=[*KEY, "reproduced", "source", "status", "reason"])
        rows = rows.astype({"status": object, "reason": object}).fillna({"status": "", "reason": ""})
        for cell in rows.to_dict("records"):
            key = (str(cell["table"]), cell["dataset"], cell["metric"], cell["index"])
            if key not in self._rows:
                continue
            self.record(*key, float(cell["reproduced"]), cell["source"])
            if cell["status"] == "estimated":
                self._estimates[self._rows[key]] = cell["reason"]
            elif cell["status"]:
                self._absent[self._rows[key]] = (cell["status"], cell["reason"])
            elif cell["reason"]:
                self._causes[self._rows[key]] = cell["reason"]
        self._enter_fixed_reasons()

    def _enter_fixed_reasons(self) -> None:
        """A rule selects cells by a regular expression in each column of `KEY` and in `source`, or all."""
        sources = [self._computed.get(row, (0, ""))[1] for row in self._printed.index]
        cells = self._printed.assign(source=sources)
        for rule in fixed_reasons(self.paper).to_dict("records"):
            selected = pd.Series(True, cells.index)
            for column in (*KEY, "source"):
                selected &= cells[column].str.fullmatch(f"(?:{rule[column] or '.*'})")
            for row in cells.index[selected]:
                if rule["kind"] == "cause":
                    self._causes.setdefault(row, rule["reason"])
                elif rule["kind"] == "erratum":
                    self._errata.setdefault(row, rule["reason"])
                elif rule["kind"] == "inferred":
                    self._inferences.setdefault(row, []).append(rule["reason"])
                elif rule["kind"] != "needs-data" or row not in self._absent:
                    self._absent[row] = (rule["kind"], rule["reason"])

    def cells(self) -> pd.DataFrame:
        """A row for each printed cell; `status` is empty where nothing was said of it. None if inactive."""
        rows: list[tuple[Any, str, str, str]] = []
        for row, (printed, index) in enumerate(
            zip(self._printed["published"], self._printed["index"], strict=True)
        ):
            if row in self._computed:
                value, source = self._computed[row]
                status = "estimated" if row in self._estimates else status_of(printed, value, index)
                rows.append((value, source, status, self._reason(row, status)))
            else:
                rows.append((math.nan, "", *self._absent.get(row, ("", ""))))
        cells = self._printed.join(pd.DataFrame(rows, columns=COLUMNS[-5:-1]))[COLUMNS]
        return cells if self.active else cells.iloc[:0]

    def compare(
        self, table: Selector = None, *, status: Selector = None, **selection: Selector
    ) -> pd.DataFrame:
        """The selected computed cells, printed beside reproduced; optionally those of one status."""
        cells = self.cells().dropna(subset="reproduced")
        cells = cells[cells.index.isin(self._select({"table": table, **selection}))]
        if status is not None:
            cells = cells[cells["status"].isin(_as_list(status))]
        return cells.drop(columns=["paper", "subject"]).reset_index(drop=True)

    def counts(self, by: str = "table") -> pd.DataFrame:
        """How many cells have each status, for each `table` or each `subject`."""
        return status_counts(self.cells(), by)

    def finished(self) -> pd.DataFrame:
        """The cells as text for the CSV file, once each has a status."""
        cells = self.cells()
        if len(silent := cells[cells["status"] == ""]):
            raise RuntimeError(f"Cells with no status: {listing(silent[KEY].agg(' / '.join, axis=1))}.")
        text = [
            "" if math.isnan(value) else f"{value:z.{0 if _is_verdict(index) else _DECIMALS}f}"
            for value, index in zip(cells["reproduced"], cells["index"], strict=True)
        ]
        return cells.assign(reproduced=text)

    def _reason(self, row: int, status: str) -> str:
        """For a computed cell: the cause of its gap, and the inferred rules that its agreement rests on."""
        erratum = "" if self.departure else self._errata.get(row, "")
        if status == "estimated":
            return f"{erratum} {self._estimates[row]}".strip()
        if self.departure:
            return "" if status == "match" else self.departure
        reason = erratum or self._causes.get(row, UNKNOWN_CAUSE)
        if status == "differs":
            return reason
        if status == "match":
            reason = ""
        if rules := "; ".join(dict.fromkeys(rule.rstrip(".") for rule in self._inferences.get(row, []))):
            reason += f" It rests on what was inferred from printed cells: {rules}."
        return reason.strip()

    def _select(self, selection: dict[str, Selector]) -> list[int]:
        cells = self._printed
        for column, wanted in selection.items():
            if wanted is not None:
                known = set(self._printed[column])
                if unknown := [value for value in _as_list(wanted) if value not in known]:
                    raise unknown_name(f"printed {column}", unknown[0], sorted(known))
                cells = cells[cells[column].isin(_as_list(wanted))]
        return list(cells.index)


def status_counts(cells: pd.DataFrame, by: str) -> pd.DataFrame:
    """Cells counted by status, with a row for each value of `by` and one for all."""
    counts = pd.crosstab(cells[by], cells["status"]).reindex(columns=STATUSES, fill_value=0)
    counts.loc["all"] = counts.sum()
    return counts.assign(cells=counts.sum(axis=1)).astype(int).rename_axis(index=by, columns=None)


def counts_by_subject(cells: pd.DataFrame, by: str) -> pd.DataFrame:
    """As `status_counts`, with the papers' own methods counted apart from their rivals."""
    parts = {subject: status_counts(part, by) for subject, part in cells.groupby("subject")}
    counts = pd.concat(parts, names=["subject"]).swaplevel()
    return counts.loc[[*cells[by].unique(), "all"]]


def _as_list(wanted: str | int | Collection[str]) -> list[str]:
    return [str(wanted)] if isinstance(wanted, str | int) else [str(value) for value in wanted]

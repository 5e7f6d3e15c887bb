"""How well each metric column of a benchmark agrees with its opinion scores."""

import re
from collections.abc import Sequence
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from iqa_bench.datasets.benchmark import Benchmark
from iqa_bench.report.judging import INDICES, Judged
from iqa_bench.report.tables import Table
from iqa_core import stats
from iqa_core.support.errors import IqaError, listing, note

TESTS = {"f-test": ("F-test", stats.f_test), "pitman-morgan": ("Pitman-Morgan test", stats.pitman_morgan)}
_TURNS = "the curve turns back"
PUBLISHERS = {
    "gmc": "the scores of the GMC repository, which does not state its network variants or resizing",
    "tid": "the scores of TID's makers",
    "temel": "the scores of D. Temel",
}


class Evaluation:
    """The four indices of each metric, and whatever is added to them.

    Attributes:
        indices: A row for each metric that could be judged, with the rows `used` and `left out`.
        failures: Why each of the others could not.
        tables: Each result for a reader, under its file name.
        by_metric: All results for a program, under each metric's name.
    """

    def __init__(self, data: Benchmark, mapping: str = "monotone", *, ranked: bool = False) -> None:
        self.data, self.mapping = data, mapping
        self.failures: list[str] = []
        self._judged: dict[str, Judged] = {}
        for name in data.metrics:
            if gaps := np.count_nonzero(data.table[name].isna() | ~np.isfinite(data.table["subjective"])):
                note(
                    f"{name}: {gaps} of {len(data.table)} rows left out, as they lack a score or an opinion."
                )
            try:
                self._judged[name] = Judged.of(data.table[name], data.table["subjective"], mapping)
            except IqaError as error:
                self.failures.append(f"Column {name!r}: {error}")
        if not self._judged:
            raise IqaError(f"{data.name}: {self.failures[0]}")
        self._notes = [
            f"{name}: {judged.infinite} infinite scores count in SRCC and KRCC. PCC and RMSE leave them out."
            for name, judged in self._judged.items()
            if judged.infinite
        ]
        for text in self._notes:
            note(text)

        indices = _frame({name: judged.entry() for name, judged in self._judged.items()}, "metric")
        if ranked:
            indices = indices.sort_values("srcc", ascending=False, kind="stable")
            indices["rank"] = indices["srcc"].rank(method="min", ascending=False).astype(int)
        self.by_metric: dict[str, dict[str, Any]] = indices.to_dict("index")
        used = indices.index.map(lambda name: len(self._judged[name].x))
        indices = indices.assign(used=used, **{"left out": len(data.table) - used})
        indices["source"] = indices.index.map(data.sources)
        extras = ["used", "left out", *(["rank", "source"] if ranked else []), "mapping", "turns_back"]
        self.indices = indices[[*INDICES, *extras]]
        self._flat = self.indices
        self._within: dict[str, pd.DataFrame] = {}
        suffixes = {name.partition("__")[2] for name in indices.index} if ranked else set()
        shown = self.indices.rename(columns={index: index.upper() for index in INDICES})
        caption = f"Agreement with the opinion scores of {data.name}. PCC and RMSE follow the mapping."
        notes = [f"__{key}: {text}." for key, text in PUBLISHERS.items() if key in suffixes]
        table = self._table(shown, caption, best="column", lower_is_better=["RMSE"], notes=notes)
        self.tables = {"indices": table}

    def add_groups(self, column: str, labels: pd.Series) -> None:
        """The indices within each group of rows. `labels` is the column of that name: each row's group."""
        rows, skipped = {}, {}
        named = labels.notna() & (labels != "")
        if not named.any():
            raise IqaError(f"{self.data.name} has no column called {column!r}, or it is empty.")
        if not named.all():
            note(f"{self.data.name}: {np.count_nonzero(~named)} rows name no {column}, and count in none.")
        for label, part in self.data.table[named].groupby(labels[named].astype(str), sort=False):
            for name, entry in self.by_metric.items():
                try:
                    row = Judged.of(part[name], part["subjective"], self.mapping).entry()
                except IqaError as error:
                    skipped[f"{name} on {label}"] = error
                else:
                    rows[label, name] = entry.setdefault(f"by_{column}", {})[label] = row
        cause = next(iter(skipped.values()), "")
        if not rows:
            raise IqaError(f"No {column} of {self.data.name} can be judged alone. {cause}")
        if skipped:
            note(f"No indices for {listing(skipped)}. {cause}")
        heading = f"by {column}" if column in ("metric", *self.indices) else column
        self._within[heading] = _frame(rows, heading, "metric")
        caption = f"Agreement with the opinion scores of {self.data.name}, within each {column}."
        self.tables["by_" + re.sub(r"\W", "_", column)] = self._table(self._within[heading], caption)

    def add_intervals(self, resamples: int, seed: int = 0) -> None:
        """95% intervals over references drawn with replacement. The logistic stays as fitted to all rows."""
        references = self.data.table["reference"]
        if not references.astype(bool).all():
            raise IqaError(
                f"Intervals resample references, so each row of {self.data.name} needs its 'reference'. "
                "--reference-column names that column."
            )
        for name, entry in self.by_metric.items():
            entry["intervals"] = self._judged[name].intervals(references, resamples, seed)
        frame = _frame({name: entry["intervals"] for name, entry in self.by_metric.items()}, "metric")
        self._flat = self._flat.join(frame)
        caption = "95% bootstrap intervals, resampled by reference."
        self.tables["intervals"] = self._table(frame.join(self.indices["turns_back"]), caption)

    def add_significance(self, test: str) -> None:
        """Each metric against each other, on the rows that the two share."""
        (title, verdict), key, names = TESTS[test], test.replace("-", "_"), list(self.by_metric)
        frame = pd.DataFrame(0, self.indices.index, names)
        for first, second in combinations(names, 2):
            frame.loc[first, second] = self._judged[first].verdict(self._judged[second], verdict)
            frame.loc[second, first] = -frame.loc[first, second]
        for name, entry in self.by_metric.items():
            entry[key] = frame.loc[name].to_dict()
        self._flat = self._flat.join(frame.add_prefix(f"{key} against "))
        turns = self.indices["turns_back"].to_numpy()
        marks = {"either curve turns back": pd.DataFrame(turns[:, None] | turns, frame.index, names)}
        caption = f"{title} at the 5% level: 1 if the row is better than the column, -1 if worse, else 0."
        self.tables[key] = Table(frame, caption, marks=marks, mapping=self.mapping)

    def flat(self) -> list[dict[str, Any]]:
        """All results as the rows of one table."""
        table = self._flat.reset_index()
        if self._within:
            everything = dict.fromkeys(self._within, "all")
            parts = [table.astype(object), *(part.reset_index() for part in self._within.values())]
            table = pd.concat([part.assign(**everything | dict(part.items())) for part in parts])
        return table.to_dict("records")

    def write_report(self, folder: Path) -> None:
        """Every table as CSV, Markdown and LaTeX, and the figures as PDF and PNG."""
        from iqa_bench.report import plots

        plots.use_style()
        names, scores = list(self.by_metric), self.data.table
        marked = {name: f"{name} †" for name in names if self._judged[name].curve.turns_back}
        title = f"1: the row is better than the column\n{self.mapping} mapping"
        title += f"; † {_TURNS}" if marked else ""
        for name, table in self.tables.items():
            table.write(folder / name)
            if name.replace("_", "-") in TESTS:
                figure, (axes,) = plots.panels(1, size=(2.5 + 0.3 * len(names),) * 2)
                plots.verdicts(axes, table.frame.rename(index=marked, columns=marked), title)
                plots.save_figure(figure, folder / name)
        for page, start in enumerate(range(0, len(names), 12), 1):
            figure, grid = plots.panels(len(names[start : start + 12]))
            for axes, name in zip(grid, names[start:], strict=False):
                plots.scatter(axes, scores[name], scores["subjective"], name, curve=self._judged[name].curve)
            plots.save_figure(figure, folder / f"scatter_{page}")

    def _table(self, frame: pd.DataFrame, caption: str, notes: Sequence[str] = (), **style: Any) -> Table:
        """With the mapping in a footnote, and a sign on the PCC and RMSE of a curve that turns back."""
        mapped = {name: frame["turns_back"] for name in frame if name.lower().startswith(("pcc", "rmse"))}
        shown = frame.drop(columns=["mapping", "turns_back"], errors="ignore")
        marks = {_TURNS: pd.DataFrame(mapped)}
        return Table(shown, caption, notes=[*notes, *self._notes], marks=marks, mapping=self.mapping, **style)


def _frame(rows: dict[Any, dict[str, Any]], *levels: str) -> pd.DataFrame:
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(list(levels))

"""How well each metric column of a benchmark agrees with its opinion scores."""

from collections.abc import Callable
from itertools import combinations
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from iqa_core import stats
from iqa_core.datasets.benchmark import Benchmark
from iqa_core.report.tables import Table
from iqa_core.support.errors import IqaError, listing, note

INDICES = ["srcc", "krcc", "pcc", "rmse"]
TESTS = {"f-test": ("F-test", stats.f_test), "pitman-morgan": ("Pitman-Morgan test", stats.pitman_morgan)}
_TURNS = "the curve turns back"
_PUBLISHERS = {
    "gmc": "the scores of the GMC repository, which does not state its network variants or resizing",
    "tid": "the scores of TID's makers",
    "temel": "the scores of D. Temel",
}


class Judged(NamedTuple):
    """Scores and opinions on the rows where both are finite, and the curve from one to the other."""

    x: pd.Series
    y: pd.Series
    curve: stats.Logistic

    @classmethod
    def of(cls, x: pd.Series, y: pd.Series, mapping: str) -> "Judged":
        kept = np.isfinite(x) & np.isfinite(y)
        return cls(x[kept], y[kept], stats.fit_logistic(x[kept], y[kept], mapping))

    def entry(self, **more: int) -> dict[str, Any]:
        """The four indices, and the mapping behind two of them."""
        indices = dict(zip(INDICES, stats.indices_of(self.curve, self.x, self.y), strict=False))
        return indices | more | {"mapping": self.curve.mapping, "turns_back": self.curve.turns_back}

    def statistics(self) -> dict[str, Callable[[Any], float]]:
        """Each index as a function of row numbers. A rank correlation keeps its sign on all rows."""
        x, y = self.x.to_numpy(), self.y.to_numpy()
        mapped, sign = self.curve(x), np.copysign(1, stats.srcc(x, y))
        return {
            "srcc": lambda rows: sign * stats.srcc(x[rows], y[rows]),
            "krcc": lambda rows: sign * stats.krcc(x[rows], y[rows]),
            "pcc": lambda rows: stats.pcc(mapped[rows], y[rows]),
            "rmse": lambda rows: float(np.sqrt(np.mean((mapped[rows] - y[rows]) ** 2))),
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
            if gaps := np.count_nonzero(~np.isfinite(data.table[[name, "subjective"]]).all(axis=1)):
                note(
                    f"{name}: {gaps} of {len(data.table)} rows left out, "
                    "as it or the opinion score is empty, NaN or infinite."
                )
            try:
                self._judged[name] = Judged.of(data.table[name], data.table["subjective"], mapping)
            except IqaError as error:
                self.failures.append(f"Column {name!r}: {error}")
        if not self._judged:
            raise IqaError(f"{data.name}: {self.failures[0]}")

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
        self._flat, self._within = self.indices, pd.DataFrame()
        suffixes = {name.partition("__")[2] for name in indices.index} if ranked else set()
        shown = self.indices.rename(columns={index: index.upper() for index in INDICES})
        caption = f"Agreement with the opinion scores of {data.name}. PCC and RMSE follow the mapping."
        notes = [f"__{key}: {text}." for key, text in _PUBLISHERS.items() if key in suffixes]
        table = self._table(shown, caption, best="column", lower_is_better=["RMSE"], notes=notes)
        self.tables = {"indices": table}

    def add_distortions(self) -> None:
        """The indices within each distortion."""
        table, rows, skipped = self.data.table, {}, {}
        named = table["distortion"] != ""
        if not named.any():
            raise IqaError(f"{self.data.name} has no column called 'distortion'.")
        if not named.all():
            note(f"{self.data.name}: {np.count_nonzero(~named)} rows name no distortion, and count in none.")
        for distortion, part in table[named].groupby("distortion", sort=False):
            for name, entry in self.by_metric.items():
                try:
                    row = Judged.of(part[name], part["subjective"], self.mapping).entry()
                except IqaError as error:
                    skipped[f"{name} on {distortion}"] = error
                else:
                    rows[str(distortion), name] = entry.setdefault("by_distortion", {})[str(distortion)] = row
        cause = next(iter(skipped.values()), "")
        if not rows:
            raise IqaError(f"No distortion of {self.data.name} can be judged alone. {cause}")
        if skipped:
            note(f"No indices for {listing(skipped)}. {cause}")
        self._within = _frame(rows, "distortion", "metric")
        caption = f"Agreement with the opinion scores of {self.data.name}, within each distortion."
        self.tables["by_distortion"] = self._table(self._within, caption)

    def add_intervals(self, resamples: int, seed: int = 0) -> None:
        """95% intervals over references drawn with replacement. The logistic stays as fitted to all rows."""
        references = self.data.table["reference"]
        if not references.astype(bool).all():
            raise IqaError(
                f"Intervals resample references, so each row of {self.data.name} needs its 'reference'. "
                "--reference-column names that column."
            )
        for name, entry in self.by_metric.items():
            groups, entry["intervals"] = references[self._judged[name].x.index], {}
            for index, statistic in self._judged[name].statistics().items():
                low, high = stats.bootstrap_interval(statistic, groups, resamples=resamples, seed=seed)
                entry["intervals"] |= {f"{index} low": low, f"{index} high": high}
        frame = _frame({name: entry["intervals"] for name, entry in self.by_metric.items()}, "metric")
        self._flat = self._flat.join(frame)
        caption = "95% bootstrap intervals, resampled by reference."
        self.tables["intervals"] = self._table(frame.join(self.indices["turns_back"]), caption)

    def add_significance(self, test: str) -> None:
        """Each metric against each other, on the rows that the two share."""
        (title, verdict), key, names = TESTS[test], test.replace("-", "_"), list(self.by_metric)
        residuals = {name: curve(x) - y for name, (x, y, curve) in self._judged.items()}
        frame = pd.DataFrame(0, self.indices.index, names)
        for first, second in combinations(names, 2):
            frame.loc[first, second] = verdict(*residuals[first].align(residuals[second], join="inner"))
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
        if len(self._within):
            table = pd.concat([table.astype(object).assign(distortion="all"), self._within.reset_index()])
        return table.to_dict("records")

    def write_report(self, folder: Path) -> None:
        """Every table as CSV, Markdown and LaTeX, and the figures as PDF and PNG."""
        from iqa_core.report import plots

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

    def _table(self, frame: pd.DataFrame, caption: str, **look: Any) -> Table:
        """With the mapping in a footnote, and a sign on the PCC and RMSE of a curve that turns back."""
        mapped = {name: frame["turns_back"] for name in frame if name.lower().startswith(("pcc", "rmse"))}
        shown = frame.drop(columns=["mapping", "turns_back"], errors="ignore")
        return Table(shown, caption, marks={_TURNS: pd.DataFrame(mapped)}, mapping=self.mapping, **look)


def _frame(rows: dict[Any, dict[str, Any]], *levels: str) -> pd.DataFrame:
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(list(levels))

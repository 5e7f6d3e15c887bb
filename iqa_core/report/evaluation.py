"""How well each metric column of a benchmark agrees with its opinion scores."""

from collections.abc import Callable, Iterator
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from iqa_core import stats
from iqa_core.datasets.benchmark import Benchmark
from iqa_core.report.tables import Table
from iqa_core.support.errors import IqaError, listing, note

INDICES = ["srcc", "krcc", "pcc", "rmse"]
TESTS = {"f-test": stats.f_test, "pitman-morgan": stats.pitman_morgan}


class Evaluation:
    """The four indices of each metric, on the rows where it and the opinion score are finite.

    Attributes:
        indices: A row for each metric that could be judged, with the rows `used` and `left out`.
        failures: Why each of the others could not.
    """

    def __init__(self, data: Benchmark, *, ranked: bool = False) -> None:
        self.data = data
        self.failures: dict[str, str] = {}
        self._extras: dict[str, pd.DataFrame] = {}
        rows = {}
        for name in data.metrics:
            kept = self._finite(name)
            if left_out := len(data.table) - len(kept):
                note(
                    f"{name}: {left_out} of {len(data.table)} rows left out, "
                    "as it or the opinion score is empty, NaN or infinite."
                )
            try:
                rows[name] = _indices(kept, name) | {"used": len(kept), "left out": left_out}
            except IqaError as error:
                self.failures[name] = f"Column {name!r}: {error}"
        if not rows:
            raise IqaError(f"{data.name}: {next(iter(self.failures.values()))}")
        self.indices = pd.DataFrame.from_dict(rows, orient="index").rename_axis("metric")
        if ranked:
            self.indices = self.indices.sort_values("srcc", ascending=False, kind="stable")
            self.indices["rank"] = self.indices["srcc"].rank(method="min", ascending=False).astype(int)
            self.indices["source"] = self.indices.index.map(data.sources)

    def add_distortions(self) -> None:
        """The indices within each distortion."""
        if not self.data.table["distortion"].astype(bool).any():
            raise IqaError(f"{self.data.name} has no column called 'distortion'.")
        rows, skipped = {}, {}
        for distortion in self.data.table["distortion"].unique():
            for name in self.indices.index:
                kept = self._finite(name)
                try:
                    rows[str(distortion), name] = _indices(kept[kept["distortion"] == distortion], name)
                except IqaError as error:
                    skipped[f"{name} on {distortion}"] = error
        if not rows:
            raise IqaError(
                f"No distortion of {self.data.name} can be judged alone. {next(iter(skipped.values()))}"
            )
        if skipped:
            note(f"No indices for {listing(skipped)}. {next(iter(skipped.values()))}")
        self._extras["by_distortion"] = pd.DataFrame.from_dict(rows, orient="index").rename_axis(
            ["distortion", "metric"]
        )

    def add_intervals(self, resamples: int, seed: int = 0) -> None:
        """95% intervals over references drawn with replacement. The logistic stays as fitted to all rows."""
        if not self.data.table["reference"].astype(bool).all():
            raise IqaError(
                f"Intervals resample references, so each row of {self.data.name} needs its 'reference'."
            )
        rows = {}
        for name in self.indices.index:
            kept = self._finite(name)
            rows[name] = {
                f"{index} {end}": value
                for index, statistic in _statistics(
                    kept[name].to_numpy(), kept["subjective"].to_numpy()
                ).items()
                for end, value in zip(
                    ("low", "high"),
                    stats.bootstrap_interval(statistic, kept["reference"], resamples=resamples, seed=seed),
                    strict=True,
                )
            }
        self._extras["intervals"] = pd.DataFrame.from_dict(rows, orient="index").rename_axis("metric")

    def add_significance(self, test: str) -> None:
        """Each metric against each other, on the rows that the two share."""
        names, residuals = list(self.indices.index), {}
        for name in names:
            kept = self._finite(name)
            residuals[name] = (
                stats.fit_logistic(kept[name], kept["subjective"])(kept[name]) - kept["subjective"]
            )
        verdicts = np.zeros((len(names), len(names)), int)
        for (row, first), (column, second) in combinations(enumerate(residuals.values()), 2):
            verdicts[row, column] = TESTS[test](*first.align(second, join="inner"))
        verdicts = verdicts - verdicts.T
        self._extras[test.replace("-", "_")] = pd.DataFrame(verdicts, self.indices.index, names)

    def tables(self) -> Iterator[tuple[str, Table]]:
        """Each result under its file name."""
        about = f"Agreement with the opinion scores of {self.data.name}"
        verdict = "at the 5% level: 1 if the row is better than the column, -1 if worse, else 0."
        captions = {
            "by_distortion": f"{about}, within each distortion.",
            "intervals": "95% bootstrap intervals, resampled by reference.",
            "f_test": f"F-test {verdict}",
            "pitman_morgan": f"Pitman-Morgan test {verdict}",
        }
        shown = self.indices.rename(columns={index: index.upper() for index in INDICES})
        yield (
            "indices",
            Table(shown, f"{about}. PCC and RMSE follow the logistic mapping.", "column", ["RMSE"]),
        )
        for name, frame in self._extras.items():
            yield name, Table(frame, captions[name])

    def by_metric(self) -> dict[str, dict[str, Any]]:
        """Each metric's four indices, its rank if ranked, and whatever else was added."""
        results = self.indices.filter([*INDICES, "rank"]).to_dict("index")
        for extra, frame in self._extras.items():
            for name, result in results.items():
                nested = frame.index.nlevels > 1
                if name in frame.index.get_level_values("metric"):
                    result[extra] = (
                        frame.xs(name, level="metric").to_dict("index")
                        if nested
                        else frame.loc[name].to_dict()
                    )
        return results

    def flat(self) -> list[dict[str, Any]]:
        """All results as the rows of one table."""
        table = self.indices
        for extra, frame in self._extras.items():
            if extra != "by_distortion":
                table = table.join(frame if extra == "intervals" else frame.add_prefix(f"{extra} against "))
        table = table.reset_index()
        if "by_distortion" in self._extras:
            table = pd.concat(
                [table.astype(object).assign(distortion="all"), self._extras["by_distortion"].reset_index()]
            )
        return table.to_dict("records")

    def write_report(self, folder: Path) -> None:
        """Every table as CSV, Markdown and LaTeX, and the figures as PDF and PNG."""
        from iqa_core.report import plots

        plots.use_style()
        names = list(self.indices.index)
        for name, table in self.tables():
            table.write(folder / name)
            if name.replace("_", "-") in TESTS:
                figure, (axes,) = plots.panels(1, size=(2.5 + 0.3 * len(names),) * 2)
                plots.verdicts(axes, table.frame, "1: the row is better than the column")
                plots.save_figure(figure, folder / name)
        for page, start in enumerate(range(0, len(names), 12), 1):
            figure, grid = plots.panels(len(names[start : start + 12]))
            for axes, name in zip(grid, names[start:], strict=False):
                plots.scatter(axes, self.data.table[name], self.data.table["subjective"], name)
            plots.save_figure(figure, folder / f"scatter_{page}")

    def _finite(self, *names: str) -> pd.DataFrame:
        table = self.data.table
        return table[np.isfinite(table[[*names, "subjective"]]).all(axis=1)]


def _indices(rows: pd.DataFrame, name: str) -> dict[str, float]:
    found = stats.evaluate(rows[name], rows["subjective"])
    return {index: getattr(found, index) for index in INDICES}


def _statistics(x: NDArray[Any], y: NDArray[Any]) -> dict[str, Callable[[NDArray[np.intp]], float]]:
    """Each index as a function of row numbers. A rank correlation keeps the sign that it has on all rows."""
    mapped, sign = stats.fit_logistic(x, y)(x), np.copysign(1, stats.srcc(x, y))
    return {
        "srcc": lambda rows: sign * stats.srcc(x[rows], y[rows]),
        "krcc": lambda rows: sign * stats.krcc(x[rows], y[rows]),
        "pcc": lambda rows: stats.pcc(mapped[rows], y[rows]),
        "rmse": lambda rows: float(np.sqrt(np.mean((mapped[rows] - y[rows]) ** 2))),
    }

"""Metrics and models side by side. Results have rows (dataset, index) and a column for each measure."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from iqa_core import stats
from iqa_core.fusions import LinearModel
from iqa_papers.oszust.protocol import Measure, Protocol
from iqa_papers.oszust.score_sets import BENCHMARKS, ScoreSet, metric_name

INDICES = ("SRCC", "KRCC", "PCC", "RMSE")
DIRECT, WEIGHTED = "Overall direct", "Overall weighted"
#: The weights that the papers' means follow. The true numbers of images end in 866 and 779.
WEIGHTS = (3000, 1700, 886, 799)

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Sample:
    """A measure's scores and the opinions on a benchmark's test rows. `pairwise` judges their differences."""

    scores: Floats
    opinions: Floats
    groups: NDArray[np.intp]
    pairwise: bool
    mapping: str

    def points(self) -> tuple[Floats, Floats]:
        """What is judged. The differences are many, so they are made anew each time."""
        if not self.pairwise:
            return self.scores, self.opinions
        x, y = (stats.pairwise_differences(values, self.groups) for values in (self.scores, self.opinions))
        return x, y

    @cached_property
    def curve(self) -> stats.Logistic:
        return stats.fit_logistic(*self.points(), self.mapping)

    @cached_property
    def residuals(self) -> Floats:
        x, y = self.points()
        return self.curve(x) - y

    def squared_errors(self) -> pd.Series:
        """The sum of the squared residuals in each group."""
        sizes = pd.Series(self.groups).value_counts(sort=False)
        groups = np.repeat(sizes.index, sizes * (sizes - 1) // 2) if self.pairwise else self.groups
        return pd.Series(self.residuals**2).groupby(groups).sum()

    def value(self, index: str) -> float:
        """One of `INDICES`, with or without `_PSD`."""
        if index.startswith("RMSE"):
            return float(np.sqrt(np.mean(self.residuals**2)))
        x, y = self.points()
        if index.startswith("PCC"):
            x = self.curve(x)
        correlation = {"SRCC": stats.srcc, "KRCC": stats.krcc, "PCC": stats.pcc}[index.removesuffix("_PSD")]
        return abs(correlation(x, y)) if np.ptp(x) else 0.0


class Comparison:
    """Every metric present, by its name in print, and the given models, on the test rows of one subset."""

    def __init__(self, protocol: Protocol, models: Mapping[str, LinearModel], subset: str = "a") -> None:
        self.protocol, self._subset = protocol, subset
        columns = [column for benchmark in protocol.benchmarks for column in benchmark.scores]
        self.measures: dict[str, Measure] = {**{metric_name(column): column for column in columns}, **models}

    def sample(self, label: str, benchmark: ScoreSet, index: str = "RMSE") -> Sample | None:
        """What an index is taken of: differences if it ends in `_PSD`. None if the measure cannot be had."""
        measure = self.measures.get(label, "")
        return _sample(self.protocol, self._subset, measure, benchmark, index.endswith("_PSD"))

    def scores(self, labels: Sequence[str], benchmark: ScoreSet) -> pd.DataFrame:
        """A column for each measure, on a benchmark's test rows. It is empty if the measure cannot be had."""
        found = {label: sample.scores for label in labels if (sample := self.sample(label, benchmark))}
        return pd.DataFrame(found).reindex(columns=labels)

    def indices(self, labels: Iterable[str], indices: Sequence[str] = INDICES) -> pd.DataFrame:
        """These indices on every benchmark; NaN where a measure cannot be had."""
        rows, labels = {}, list(labels)
        for benchmark in self.protocol.benchmarks:
            for index in indices:
                samples = [self.sample(label, benchmark, index) for label in labels]
                rows[benchmark.name, index] = [
                    sample.value(index) if sample else np.nan for sample in samples
                ]
        return pd.DataFrame(rows, index=labels).T.rename_axis(["dataset", "index"])

    def with_means(self, results: pd.DataFrame, weights: Sequence[int] = WEIGHTS) -> pd.DataFrame:
        """The results and their means, which leave out a user's data and, as the papers do, LIVE's RMSE.

        `weights` replace the numbers of images, but only for the papers' own benchmarks and protocol.
        """
        present = [found for found in self.protocol.main if found.name in results.index.unique("dataset")]
        names = [benchmark.name for benchmark in present]
        if len(names) < 2:
            return results
        if self.protocol.strict or names != list(BENCHMARKS.values())[-len(weights) :]:
            weights = [int(self.protocol.testing(benchmark).sum()) for benchmark in present]
        means = {}
        for title, shares in ((DIRECT, [1] * len(names)), (WEIGHTED, weights)):
            for index in results.index.unique("index"):
                kept = {(n, index): w for n, w in zip(names, shares, strict=True) if counts_towards(n, index)}
                means[title, index] = pd.Series(kept) @ results.loc[list(kept)] / sum(kept.values())
        return pd.concat([results, pd.DataFrame(means).T.rename_axis(results.index.names)])

    def f_tests(self, labels: Iterable[str], benchmark: ScoreSet, index: str = "RMSE") -> pd.DataFrame:
        """The verdict on each row against each column, for the measures that can be had on a benchmark."""
        found = {name: sample.residuals for name in labels if (sample := self.sample(name, benchmark, index))}
        matrix = stats.significance_matrix(np.array(list(found.values())).T) if found else None
        return pd.DataFrame(matrix, index=list(found), columns=list(found))

    def squared_errors(self, label: str, indices: Sequence[str] = ("RMSE",)) -> pd.DataFrame:
        """Summed for each photograph that a measure was not trained on, with a column for each test."""
        tests = {}
        for benchmark in self.protocol.main:
            photographs = pd.Series(benchmark.photographs).groupby(benchmark.groups).first()
            for index in indices:
                if sample := self.sample(label, benchmark, index):
                    tests[benchmark.name, index] = sample.squared_errors().groupby(photographs).sum()
        return pd.DataFrame(tests).drop(self.protocol.seen.get(self.measures[label], ()), errors="ignore")

    def singles(self, benchmark: ScoreSet) -> list[str]:
        """The single metrics of a benchmark, from the highest SRCC down. No estimate is among them."""
        names = [metric_name(column) for column in benchmark.scores if column not in ("gmsd", "igm")]
        merit = {name: sample.value("SRCC") for name in names if (sample := self.sample(name, benchmark))}
        return sorted(merit, key=lambda name: -merit[name])

    def rivals(self, printed: Sequence[str]) -> list[str]:
        """The single metrics of a printed table, and the best three of a user's own."""
        own = [
            name
            for found in self.protocol.benchmarks
            if found.id == "user"
            for name in self.singles(found)[:3]
        ]
        return list(dict.fromkeys([*printed, *own]))


@lru_cache(maxsize=1024)
def _sample(
    protocol: Protocol, subset: str, measure: Measure, benchmark: ScoreSet, pairwise: bool
) -> Sample | None:
    scores, rows = protocol.predict(measure, benchmark), protocol.testing(benchmark, subset)
    if scores is None or not rows.any():
        return None
    sample = Sample(
        scores[rows], benchmark.opinions[rows], benchmark.groups[rows], pairwise, protocol.mapping
    )
    x, y = sample.points()
    return sample if len(x) > 5 and np.ptp(x) > 0 and np.ptp(y) > 0 else None


def counts_towards(dataset: str, index: str) -> bool:
    """LIVE's RMSE is on a scale of its own, so the papers leave it out of their means."""
    return not (dataset == "LIVE" and index.startswith("RMSE"))


def rival_in(index: str) -> str:
    """The second measure of an index such as `F-test against MAD` or `SRCC with VIF`, if it has one."""
    return index.split(" ", 2)[2] if " " in index else ""

"""Metrics and models side by side on every benchmark: indices, aggregates and significance."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from iqa_core import stats
from iqa_core.fusions.linear import LinearModel
from iqa_papers.oszust.protocol import Measure, Protocol
from iqa_papers.oszust.score_sets import ScoreSet, metric_name

INDICES = ["SRCC", "KRCC", "PCC", "RMSE"]
DIRECT, WEIGHTED = "Overall direct", "Overall weighted"
# The weights that give both papers' four-benchmark means. CSIQ has 866 images, and LIVE 779.
PRINTED_WEIGHTS = {"TID2013": 3000, "TID2008": 1700, "CSIQ": 886, "LIVE": 799}

Floats = NDArray[np.float64]


class Comparison:
    """Every metric present, by its name in print, and the given models, on the test rows of one subset."""

    def __init__(self, protocol: Protocol, models: Mapping[str, LinearModel], subset: str = "a") -> None:
        self.protocol = protocol
        columns = dict.fromkeys(column for on in protocol.sets for column in on.scores)
        self.singles = {metric_name(column): column for column in columns}
        self.measures: dict[str, Measure] = {**self.singles, **models}
        self.rows = {on.name: protocol.testing(on, subset) for on in protocol.sets}
        self._indices: dict[tuple[str, str, bool], Sequence[float]] = {}

    def sample(self, label: str, on: ScoreSet, pairwise: bool = False) -> tuple[Floats, Floats] | None:
        """A measure's scores and the opinions, or their differences. None if there is nothing to fit."""
        scores = self.protocol.predict(self.measures[label], on) if label in self.measures else None
        if scores is None:
            return None
        rows = self.rows[on.name]
        both = np.column_stack([scores, on.opinions])[rows]
        if pairwise and rows.any():
            both = stats.pairwise_differences(both, on.groups[rows])
        x, y = np.ascontiguousarray(both.T)
        return (x, y) if len(x) > 5 and np.ptp(x) > 0 and np.ptp(y) > 0 else None

    def residuals(self, label: str, on: ScoreSet, pairwise: bool = False) -> Floats | None:
        """What the logistic mapping leaves."""
        if (sample := self.sample(label, on, pairwise)) is None:
            return None
        return stats.fit_logistic(*sample)(sample[0]) - sample[1]

    def rmse(self, label: str, on: ScoreSet, pairwise: bool = False) -> float:
        residuals = self.residuals(label, on, pairwise)
        return np.nan if residuals is None else float(np.sqrt(np.mean(residuals**2)))

    def srcc(self, labels: Iterable[str], *, without: str = "") -> pd.DataFrame:
        """The SRCC alone, with a row for each measure."""
        return self.indices(labels, without=without).xs("SRCC", level="index").T.rename_axis("measure")

    def indices(self, labels: Iterable[str], *, pairwise: bool = False, without: str = "") -> pd.DataFrame:
        """Rows (dataset, index), ending in the aggregates, and a column for each measure; NaN where absent.

        The aggregates leave out a user's data, and LIVE's RMSE as the papers do. `without` names a benchmark
        to leave out altogether.
        """
        sets, names = [on for on in self.protocol.sets if on.name != without], list(labels)
        parts = {
            on.name: pd.DataFrame({name: self._evaluate(name, on, pairwise) for name in names}, index=INDICES)
            for on in sets
        }
        sizes = {on.name: int(self.rows[on.name].sum()) for on in sets if on.id != "user"}
        if not self.protocol.strict and sizes.keys() == PRINTED_WEIGHTS.keys():
            sizes = PRINTED_WEIGHTS
        if len(sizes) > 1:
            parts |= {DIRECT: aggregate(parts, dict.fromkeys(sizes, 1)), WEIGHTED: aggregate(parts, sizes)}
        return pd.concat(parts or {without: pd.DataFrame(np.nan, INDICES, names)}, names=["dataset", "index"])

    def verdicts(self, labels: Iterable[str], on: ScoreSet, pairwise: bool = False) -> pd.DataFrame:
        """The F-test of each row against each column, for the measures that can be had on a benchmark."""
        found = {name: self.residuals(name, on, pairwise) for name in labels}
        kept = {name: residuals for name, residuals in found.items() if residuals is not None}
        matrix = stats.significance_matrix(np.array(list(kept.values())).T) if kept else None
        return pd.DataFrame(matrix, index=list(kept), columns=list(kept))

    def best_singles(self, on: ScoreSet, count: int) -> list[str]:
        """The single metrics with the highest SRCC on a benchmark."""
        samples = {name: self.sample(name, on) for name in self.singles}
        merit = {name: abs(stats.srcc(*sample)) for name, sample in samples.items() if sample is not None}
        return sorted(merit, key=lambda name: -merit[name])[:count]

    def rivals(self, printed: Sequence[str]) -> list[str]:
        """The single metrics of a printed table, and the best of a user's own."""
        own = [name for on in self.protocol.sets if on.id == "user" for name in self.best_singles(on, 3)]
        return list(dict.fromkeys([*printed, *own]))

    def _evaluate(self, label: str, on: ScoreSet, pairwise: bool) -> Sequence[float]:
        if (key := (label, on.name, pairwise)) not in self._indices:
            sample = self.sample(label, on, pairwise)
            self._indices[key] = [np.nan] * 4 if sample is None else list(stats.evaluate(*sample)[:4])
        return self._indices[key]


def aggregate(parts: Mapping[str, pd.DataFrame], weights: Mapping[str, int]) -> pd.DataFrame:
    """The weighted mean of tables with a row for each index; NaN for a measure that one of them lacks."""
    first = next(iter(parts.values()))
    means = pd.DataFrame(np.nan, first.index, first.columns)
    for index in means.index:
        kept = {name: weight for name, weight in weights.items() if counts_towards(name, index)}
        for label in means.columns:
            if np.isfinite(values := [parts[name].at[index, label] for name in kept]).all():
                means.at[index, label] = stats.weighted_mean(values, list(kept.values()))
    return means


def counts_towards(dataset: str, index: str) -> bool:
    """LIVE's RMSE is on a scale of its own, so the papers leave it out of their means."""
    return not (dataset == "LIVE" and index.startswith("RMSE"))

"""Metrics and models side by side. Results have rows (dataset, index) and a column for each measure."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from iqa_core import stats
from iqa_core.fusions import LinearModel
from iqa_papers.oszust.protocol import Measure, Protocol, members
from iqa_papers.oszust.score_sets import BENCHMARKS, ScoreSet, metric_name

INDICES = ("SRCC", "KRCC", "PCC", "RMSE")
DIRECT, WEIGHTED = "Overall direct", "Overall weighted"

Floats = NDArray[np.float64]
Sample = tuple[Floats, Floats] | None


class Comparison:
    """Every metric present, by its name in print, and the given models, on the test rows of one subset."""

    def __init__(self, protocol: Protocol, models: Mapping[str, LinearModel], subset: str = "a") -> None:
        self.protocol, self._subset = protocol, subset
        columns = {metric_name(column): column for on in protocol.sets for column in on.scores}
        self.measures: dict[str, Measure] = {**columns, **models}

    def sample(self, label: str, on: ScoreSet, pairwise: bool = False) -> Sample:
        """A measure's scores and the opinions, or their differences. None if there is nothing to fit."""
        return _sample(self.protocol, self._subset, self.measures.get(label, ""), on, pairwise)

    def curve(self, label: str, on: ScoreSet, pairwise: bool = False) -> stats.Logistic | None:
        """The sample's logistic under the protocol's mapping."""
        return _curve(self.protocol, self._subset, self.measures.get(label, ""), on, pairwise)

    def residuals(self, label: str, on: ScoreSet, pairwise: bool = False) -> Floats | None:
        """What the logistic leaves."""
        sample, curve = self.sample(label, on, pairwise), self.curve(label, on, pairwise)
        return curve(sample[0]) - sample[1] if sample and curve else None

    def value(self, label: str, on: ScoreSet, index: str) -> float:
        """One of `INDICES`, which is of the differences if it ends in `_PSD`. NaN if it cannot be had."""
        name, pairwise = index.removesuffix("_PSD"), index.endswith("_PSD")
        if name == "RMSE":
            residuals = self.residuals(label, on, pairwise)
            return np.nan if residuals is None else float(np.sqrt(np.mean(residuals**2)))
        if (sample := self.sample(label, on, pairwise)) is None:
            return np.nan
        x, y = sample
        if name == "PCC" and (curve := self.curve(label, on, pairwise)):
            x = curve(x)
        return (
            abs({"SRCC": stats.srcc, "KRCC": stats.krcc, "PCC": stats.pcc}[name](x, y)) if np.ptp(x) else 0.0
        )

    def indices(self, labels: Iterable[str], indices: Sequence[str] = INDICES) -> pd.DataFrame:
        """These indices on every benchmark."""
        keys = [(on, index) for on in self.protocol.sets for index in indices]
        rows = pd.MultiIndex.from_tuples([(on.name, index) for on, index in keys], names=["dataset", "index"])
        return pd.DataFrame({label: [self.value(label, *key) for key in keys] for label in labels}, rows)

    def overall(self, results: pd.DataFrame, weights: Sequence[int] = ()) -> pd.DataFrame:
        """The results and their means, which leave out a user's data and, as the papers do, LIVE's RMSE.

        `weights` replace the image counts, but only for the papers' own benchmarks and protocol.
        """
        names = [on.name for on in self.protocol.main if on.name in results.index.unique("dataset")]
        if self.protocol.strict or names != list(BENCHMARKS.values())[-len(weights) :] or not weights:
            weights = [int(self.protocol.testing(on).sum()) for on in self.protocol.main if on.name in names]
        means = {}
        for title, shares in ((DIRECT, [1] * len(names)), (WEIGHTED, weights)) if len(names) > 1 else ():
            for index in results.index.unique("index"):
                kept = {(n, index): w for n, w in zip(names, shares, strict=True) if counts_towards(n, index)}
                means[title, index] = pd.Series(kept) @ results.loc[list(kept)] / sum(kept.values())
        return (
            pd.concat([results, pd.DataFrame(means).T.rename_axis(results.index.names)]) if means else results
        )

    def f_tests(self, labels: Iterable[str], on: ScoreSet, pairwise: bool = False) -> pd.DataFrame:
        """The verdict on each row against each column, for the measures that can be had on a benchmark."""
        found = {name: self.residuals(name, on, pairwise) for name in labels}
        kept = {name: residuals for name, residuals in found.items() if residuals is not None}
        matrix = stats.significance_matrix(np.array(list(kept.values())).T) if kept else None
        return pd.DataFrame(matrix, index=list(kept), columns=list(kept))

    def singles(self, on: ScoreSet) -> list[str]:
        """The single metrics of a benchmark, from the highest SRCC down."""
        merit = pd.Series({name: self.value(name, on, "SRCC") for name in map(metric_name, on.offered)})
        return list(merit.dropna().sort_values(ascending=False, kind="stable").index)

    def rivals(self, printed: Sequence[str], sets: Sequence[ScoreSet]) -> list[str]:
        """The single metrics of a printed table, and the best three of a user's own."""
        own = [name for on in sets if on.id == "user" for name in self.singles(on)[:3]]
        return list(dict.fromkeys([*printed, *own]))

    def uses_substitute(self, label: str, on: ScoreSet) -> bool:
        """Whether a measure reads a substitute column here, or did where it was fitted."""
        measure = self.measures.get(label, "")
        places = (on, self.protocol.homes.get(measure, on))
        return any(at.sources.get(metric) == "substitute" for at in places for metric in members(measure))

    def turns_back(self, label: str, on: ScoreSet, pairwise: bool = False) -> bool:
        return bool((curve := self.curve(label, on, pairwise)) and curve.turns_back)


@lru_cache(maxsize=2)
def _sample(protocol: Protocol, subset: str, measure: Measure, on: ScoreSet, pairwise: bool) -> Sample:
    scores, rows = protocol.predict(measure, on), protocol.testing(on, subset)
    if scores is None or not rows.any():
        return None
    x, y = scores[rows], on.opinions[rows]
    if pairwise:
        x, y = np.ascontiguousarray(stats.pairwise_differences(np.column_stack([x, y]), on.groups[rows]).T)
    return (x, y) if len(x) > 5 and np.ptp(x) > 0 and np.ptp(y) > 0 else None


@lru_cache(maxsize=4096)
def _curve(protocol: Protocol, *key: Hashable) -> stats.Logistic | None:
    return stats.fit_logistic(*sample, protocol.mapping) if (sample := _sample(protocol, *key)) else None


def counts_towards(dataset: str, index: str) -> bool:
    """LIVE's RMSE is on a scale of its own, so the papers leave it out of their means."""
    return not (dataset == "LIVE" and index.startswith("RMSE"))


def rival_in(index: str) -> str:
    """The second measure of an index such as `F-test against MAD` or `SRCC with VIF`, if it has one."""
    return index.split(" ", 2)[2] if " " in index else ""

"""What Okarma's two papers share: correlations with no mapping, on training or held-out references."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any, Protocol

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import ArrayLike, NDArray

from iqa_core import METRICS, stats
from iqa_core.datasets.benchmark import Benchmark
from iqa_core.fusions.powers import PowerModel
from iqa_core.report.escaping import for_plot
from iqa_core.report.plots import PALETTE

INDICES = ["PCC_raw", "SRCC", "KRCC"]
_TID_INFINITY = 100000.0


class Predictor(Protocol):
    def predict(self, table: pd.DataFrame) -> NDArray[np.float64]: ...


def label(column: str) -> str:
    """A column's name in print, with the publisher of a variant in brackets."""
    metric, _, variant = column.partition("__")
    if metric not in METRICS:
        return column
    return METRICS[metric].name + (f" [{variant}]" if variant else "")


def raw_indices(values: ArrayLike, subjective: ArrayLike) -> pd.Series:
    """Absolute raw PCC, SRCC and KRCC over the finite rows; NaN if those are too few or all equal."""
    x, y = np.asarray(values, float), np.asarray(subjective, float)
    kept = np.isfinite(x) & np.isfinite(y)
    x, y = x[kept], y[kept]
    if len(x) < 3 or np.ptp(x) == 0 or np.ptp(y) == 0:
        return pd.Series(np.nan, INDICES)
    return pd.Series([abs(index(x, y)) for index in (stats.pcc, stats.srcc, stats.krcc)], INDICES)


def not_finite(benchmarks: Iterable[Benchmark]) -> list[str]:
    """A phrase for each column that has missing or infinite scores, which a correlation leaves out."""
    return [
        f"{count} of {label(column)} on {benchmark.name}"
        for benchmark in benchmarks
        for column in benchmark.metrics
        if (count := np.count_nonzero(~np.isfinite(benchmark.table[column])))
    ]


@dataclass(frozen=True, eq=False)
class Pool:
    """The rows that one fit sees: those of one benchmark, or of several stacked."""

    scores: pd.DataFrame
    subjective: NDArray[np.float64]
    databases: NDArray[Any]
    photographs: NDArray[Any]

    @classmethod
    def of(cls, benchmarks: Sequence[Benchmark], columns: Sequence[str]) -> "Pool":
        """Rows with a missing score are left out. The archive's marker for infinity is read as infinity."""
        parts = []
        for benchmark in benchmarks:
            archived = [column for column in columns if benchmark.sources.get(column) == "archive"]
            parts.append(
                benchmark.table[list(columns)].replace(dict.fromkeys(archived, _TID_INFINITY), np.inf)
            )
        pool = cls(
            pd.concat(parts, ignore_index=True),
            np.concatenate([benchmark.table["subjective"].to_numpy(float) for benchmark in benchmarks]),
            np.repeat([benchmark.name for benchmark in benchmarks], [len(part) for part in parts]),
            np.concatenate([benchmark.photographs for benchmark in benchmarks]),
        )
        return pool.rows(pool.scores.notna().all(axis=1).to_numpy() & np.isfinite(pool.subjective))

    @property
    def names(self) -> list[str]:
        """Its databases, in order."""
        return list(dict.fromkeys(self.databases.tolist()))

    def rows(self, mask: NDArray[np.bool_]) -> "Pool":
        """The rows where `mask` is true."""
        scores = self.scores[mask].reset_index(drop=True)
        return Pool(scores, self.subjective[mask], self.databases[mask], self.photographs[mask])

    def indices(self, values: ArrayLike) -> pd.Series:
        """The raw indices of one value a row; over several databases, their mean weighted by size."""
        masks = [self.databases == name for name in self.names]
        each = [raw_indices(np.asarray(values)[mask], self.subjective[mask]) for mask in masks]
        return pd.Series(
            np.average(each, axis=0, weights=np.sum(masks, axis=1)) if masks else np.nan, INDICES
        )

    def held_out(
        self, fit: Callable[["Pool"], Mapping[Any, Predictor]], folds: int, seed: int
    ) -> pd.DataFrame:
        """Each row's prediction by models that `fit` made without its photograph; a column for each model.

        Folds are comparable only on one scale, so a line fitted on the training rows of each database
        maps the predictions onto its opinion scores. With fewer than two known references all are NaN.
        """
        folds = min(folds, len(set(self.photographs)))
        if folds < 2:
            return pd.DataFrame(dict.fromkeys(fit(self), np.nan), self.scores.index)
        fold_of = stats.reference_folds(self.photographs, folds, seed)
        columns: dict[Any, NDArray[np.float64]] = {}
        for fold in range(folds):
            training = fold_of != fold
            for (key, model), name in product(fit(self.rows(training)).items(), self.names):
                values, own = model.predict(self.scores), self.databases == name
                column = columns.setdefault(key, np.full(len(values), np.nan))
                seen, unseen = own & training & np.isfinite(values), own & ~training
                if seen.sum() > 1 and np.ptp(values[seen]) > 0:
                    line = np.polynomial.Polynomial.fit(values[seen], self.subjective[seen], 1)
                    column[unseen] = line(values[unseen])
        return pd.DataFrame(columns)


@dataclass(frozen=True, eq=False)
class Run:
    """A fitting procedure applied to a pool, and how its models fare.

    Attributes:
        fit: Gives a model for each number of members.
        strict: Whether `predictions` are the held-out ones.
    """

    pool: Pool
    fit: Callable[[Pool], Mapping[int, PowerModel]]
    strict: bool
    folds: int
    seed: int

    @cached_property
    def models(self) -> Mapping[int, PowerModel]:
        """Fitted on all the rows."""
        return self.fit(self.pool)

    @cached_property
    def trained(self) -> pd.DataFrame:
        """Their predictions for those rows, with a column for each size."""
        return pd.DataFrame({size: model.predict(self.pool.scores) for size, model in self.models.items()})

    @cached_property
    def _by_clipping(self) -> pd.DataFrame:
        def fit(rows: Pool) -> dict[tuple[bool, int], PowerModel]:
            models = product((False, True), self.fit(rows).items())
            return {(clip, size): replace(model, clip=clip) for clip, (size, model) in models}

        return self.pool.held_out(fit, self.folds, self.seed)

    @property
    def held_out(self) -> pd.DataFrame:
        """The same from fits, the choice of members included, that did not see the row's reference."""
        return self._by_clipping.xs(False, axis=1)

    @property
    def clipped(self) -> pd.DataFrame:
        """Held out too, but with each score held within its training range."""
        return self._by_clipping.xs(True, axis=1)

    @property
    def predictions(self) -> pd.DataFrame:
        """Those that the protocol reports."""
        return self.held_out if self.strict else self.trained

    @property
    def largest(self) -> int:
        return max(self.models)

    @property
    def can_hold_out(self) -> bool:
        return len(set(self.pool.photographs)) > 1

    def indices(self, size: int) -> pd.Series:
        return self.pool.indices(self.predictions[size])

    def test_rows(self, other: Pool) -> Pool:
        """Another database's rows; if `strict`, only those of photographs that this run has not seen."""
        return other.rows(~np.isin(other.photographs, self.pool.photographs)) if self.strict else other

    @cached_property
    def best_single(self) -> tuple[str, pd.Series]:
        """The column with the highest raw PCC, with no exponent, and its indices."""
        each = {name: self.pool.indices(values) for name, values in self.pool.scores.items()}
        best = pd.DataFrame(each).loc["PCC_raw"].idxmax()
        return best, each[best]


def straight_scatter(
    axes: Axes, values: ArrayLike, benchmark: Benchmark | Pool, name: str, title: str
) -> None:
    """Opinion against a score, with the least-squares line that raw PCC judges."""
    subjective = benchmark.subjective if isinstance(benchmark, Pool) else benchmark.table["subjective"]
    x, y = np.asarray(values, float), np.asarray(subjective, float)
    kept = np.isfinite(x) & np.isfinite(y)
    x, y, pcc = x[kept], y[kept], raw_indices(x, y)["PCC_raw"]
    axes.scatter(
        x, y, s=6 if len(x) > 500 else 13, alpha=0.45, linewidths=0, color=PALETTE[0], rasterized=True
    )
    heading = for_plot(title) + ("" if np.isnan(pcc) else f"\nraw PCC {pcc:.4f}")
    axes.set(xlabel=for_plot(name), ylabel="opinion score", ylim=axes.get_ylim(), title=heading)
    axes.locator_params("x", nbins=5)
    if not np.isnan(pcc):
        axes.plot(*np.polynomial.Polynomial.fit(x, y, 1).linspace(2), color="0.2", lw=1, ls="--")

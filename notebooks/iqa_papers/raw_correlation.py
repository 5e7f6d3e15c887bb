"""What Okarma's two papers share: correlations with no mapping, on training or held-out references."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import ArrayLike, NDArray

from iqa_core import METRICS, stats
from iqa_core.datasets import Benchmark
from iqa_core.datasets.pixel_scores import PSNR_MARKER
from iqa_core.report.escaping import for_plot
from iqa_core.report.plots import PALETTE

#: Each index under its name in the tables, and in the scorecard.
INDICES = {"raw PCC": "PCC_raw", "SRCC": "SRCC", "KRCC": "KRCC"}

Predictors: TypeAlias = Mapping[Any, Callable[[pd.DataFrame], ArrayLike]]


def label(column: str) -> str:
    """A column's name in print. Another publisher's variant of a metric is a substitute for it."""
    metric, _, variant = column.partition("__")
    return METRICS[metric].name + " (substitute)" * bool(variant) if metric in METRICS else column


def with_own_name(data: Mapping[str, Benchmark]) -> dict[str, Benchmark]:
    """The benchmarks, with the user's under a name that none of the others has."""
    return {key: replace(b, name=f"{b.name} (yours)") if key == "user" else b for key, b in data.items()}


def listed(values: Mapping[Any, Any] | pd.Series, form: str = ".3f") -> str:
    """Figures in a sentence, such as "0.912 on IVC, 0.850 on A57"."""
    return ", ".join(f"{value:{form}} on {name}" for name, value in values.items()) or "not computed"


def raw_indices(values: ArrayLike, subjective: ArrayLike) -> pd.Series:
    """Absolute raw PCC, SRCC and KRCC over the finite rows; NaN if those are too few or all equal."""
    x, y = np.asarray(values, float), np.asarray(subjective, float)
    kept = np.isfinite(x) & np.isfinite(y)
    x, y = x[kept], y[kept]
    if len(x) < 3 or np.ptp(x) == 0 or np.ptp(y) == 0:
        return pd.Series(np.nan, list(INDICES))
    return pd.Series([abs(index(x, y)) for index in (stats.pcc, stats.srcc, stats.krcc)], list(INDICES))


def not_finite(benchmarks: Mapping[str, Benchmark], name: Callable[[str], str] = label) -> list[str]:
    """A footnote on the missing or infinite scores, which a correlation leaves out; none if there is none."""
    counts = [
        f"{count} of {name(column)} on {benchmark.name}"
        for benchmark in benchmarks.values()
        for column in benchmark.metrics
        if (count := np.count_nonzero(~np.isfinite(benchmark.table[column])))
    ]
    return [f"Missing or infinite scores are left out: {', '.join(counts)}."] if counts else []


@dataclass(frozen=True, eq=False)
class Pool:
    """The rows that one fit sees: those of one benchmark, or of several stacked."""

    scores: pd.DataFrame
    subjective: NDArray[np.float64]
    databases: NDArray[Any]
    photographs: NDArray[Any]

    @classmethod
    def of(cls, benchmarks: Sequence[Benchmark], columns: Sequence[str]) -> "Pool":
        """Rows with a missing score are left out. TID's marker for infinity is read as infinity."""
        marked = [PSNR_MARKER if b.id.startswith("tid") else np.inf for b in benchmarks]
        parts = [b.table[list(columns)].replace(m, np.inf) for b, m in zip(benchmarks, marked, strict=True)]
        pool = cls(
            pd.concat(parts, ignore_index=True),
            np.concatenate([benchmark.table["subjective"].to_numpy(float) for benchmark in benchmarks]),
            np.repeat([benchmark.name for benchmark in benchmarks], [len(part) for part in parts]),
            np.concatenate([benchmark.photographs for benchmark in benchmarks]),
        )
        return pool.rows(pool.scores.notna().all(axis=1).to_numpy() & np.isfinite(pool.subjective))

    @property
    def masks(self) -> dict[str, NDArray[np.bool_]]:
        """The rows of each database."""
        return {name: self.databases == name for name in dict.fromkeys(self.databases.tolist())}

    def rows(self, mask: NDArray[np.bool_]) -> "Pool":
        """The rows where `mask` is true."""
        scores = self.scores[mask].reset_index(drop=True)
        return Pool(scores, self.subjective[mask], self.databases[mask], self.photographs[mask])

    def indices(self, values: ArrayLike) -> pd.Series:
        """The raw indices of one value a row; over several databases, their mean weighted by size."""
        masks = list(self.masks.values())
        each = [raw_indices(np.asarray(values)[mask], self.subjective[mask]) for mask in masks]
        mean = np.average(each, axis=0, weights=np.sum(masks, axis=1)) if masks else np.nan
        return pd.Series(mean, list(INDICES))

    def predicted(self, predictors: Predictors) -> pd.DataFrame:
        """A column for each predictor."""
        return pd.DataFrame({key: np.asarray(predict(self.scores)) for key, predict in predictors.items()})

    def held_out(self, fit: Callable[["Pool"], Predictors], folds: int, seed: int) -> pd.DataFrame:
        """Each row's prediction by what `fit` made without its photograph.

        Folds are comparable only on one scale, so a line fitted on the training rows of each database
        maps the predictions onto its opinion scores. With fewer than two known references all are NaN.
        """
        if (folds := min(folds, len(set(self.photographs)))) < 2:
            return self.predicted(fit(self)) * np.nan
        fold_of = stats.reference_folds(self.photographs, folds, seed)
        columns: dict[Any, NDArray[np.float64]] = {}
        for fold in range(folds):
            training = fold_of != fold
            for key, values in self.predicted(fit(self.rows(training))).items():
                column = columns.setdefault(key, np.full(len(values), np.nan))
                for own in self.masks.values():
                    seen, unseen = own & training & np.isfinite(values), own & ~training
                    if values[seen].nunique() > 1:
                        line = np.polynomial.Polynomial.fit(values[seen], self.subjective[seen], 1)
                        column[unseen] = line(values[unseen].to_numpy())
        return pd.DataFrame(columns)


def straight_scatter(axes: Axes, values: ArrayLike, pool: Pool, name: str) -> None:
    """Opinion against a score on one database, with the least-squares line that raw PCC judges."""
    kept = np.isfinite(np.asarray(values, float))
    x, y, pcc = np.asarray(values)[kept], pool.subjective[kept], pool.indices(values)["raw PCC"]
    size = 6 if len(x) > 500 else 13
    axes.scatter(x, y, s=size, alpha=0.45, linewidths=0, color=PALETTE[0], rasterized=True)
    axes.margins(y=0.1)
    title = for_plot(pool.databases[0]) + ("" if np.isnan(pcc) else f"\nraw PCC {pcc:.4f}")
    axes.set(xlabel=for_plot(name), ylabel="opinion score", ylim=axes.get_ylim(), title=title)
    axes.locator_params("x", nbins=5)
    if not np.isnan(pcc):
        axes.plot(*np.polynomial.Polynomial.fit(x, y, 1).linspace(2), color="0.2", lw=1, ls=":")

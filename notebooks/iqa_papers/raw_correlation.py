"""What Okarma's two papers share: correlations with no mapping, on training or held-out references."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from numpy.typing import ArrayLike, NDArray

from iqa_bench.datasets import Benchmark
from iqa_bench.datasets.pixel_scores import PSNR_MARKER
from iqa_bench.report.escaping import for_plot
from iqa_bench.report.plots import PALETTE, panels
from iqa_core import METRICS, stats

#: Each index under its name in the tables, and in the scorecard.
INDICES = {"raw PCC": "PCC_raw", "SRCC": "SRCC", "KRCC": "KRCC"}
#: Archived scores that fill a pool which is too small to search. Neither paper uses these metrics.
BORROWED = {"md_gd": "MD_GD", "ws_hv": "WS_HV"}

Predictors: TypeAlias = Mapping[Any, Callable[[pd.DataFrame], ArrayLike]]


def label(column: str) -> str:
    """A column's name in print. Another publisher's variant of a metric is a substitute for it."""
    metric, _, variant = column.partition("__")
    if metric not in METRICS:
        return BORROWED.get(column, column)
    return f"{METRICS[metric].name} (substitute)" if variant else METRICS[metric].name


def with_own_name(data: Mapping[str, Benchmark]) -> dict[str, Benchmark]:
    """The benchmarks, with the user's under a name that none of the others has."""
    return {key: replace(b, name=f"{b.name} (yours)") if key == "user" else b for key, b in data.items()}


def listed(values: Mapping[Any, Any] | pd.Series, form: str = ".3f", word: str = "on") -> str:
    """Figures in a sentence, such as "0.912 on IVC, 0.850 on A57"."""
    return ", ".join(f"{value:{form}} {word} {name}" for name, value in values.items()) or "not computed"


def with_intervals(gains: Mapping[str, stats.Gain], word: str = "on") -> str:
    """Gains in a sentence, such as "+0.020 (-0.010 to +0.050) on IVC"."""
    texts = {name: f"{gain.value:+.3f} ({gain.low:+.3f} to {gain.high:+.3f})" for name, gain in gains.items()}
    return listed(texts, "", word)


def gains_table(gains: Mapping[str, stats.Gain]) -> pd.DataFrame:
    """A row for each gain, with the ends of its interval."""
    rows = [(gain.value, gain.low, gain.high) for gain in gains.values()]
    return pd.DataFrame(rows, list(gains), ["gain", "low", "high"])


def raw_indices(values: ArrayLike, subjective: ArrayLike) -> pd.Series:
    """Absolute raw PCC, SRCC and KRCC over the finite rows; NaN if those are too few or all equal."""
    x, y = np.asarray(values, float), np.asarray(subjective, float)
    kept = np.isfinite(x) & np.isfinite(y)
    x, y = x[kept], y[kept]
    if len(x) < 3 or np.ptp(x) == 0 or np.ptp(y) == 0:
        return pd.Series(np.nan, list(INDICES))
    return pd.Series([abs(index(x, y)) for index in (stats.pcc, stats.srcc, stats.krcc)], list(INDICES))


def not_finite(benchmarks: Mapping[str, Benchmark]) -> list[str]:
    """A footnote on the missing or infinite scores, which a correlation leaves out; none if there is none."""
    counts = [
        f"{count} of {label(column)} on {benchmark.name}"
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

    def gain(self, values: ArrayLike, rival: ArrayLike, **resampling: Any) -> stats.Gain:
        """The lead of `values` over `rival` in raw PCC. `resampling` is as for `stats.paired_gains`.

        It is NaN, and decides nothing, if there is one photograph, or a column is constant or has a gap.
        """
        columns = np.column_stack([values, rival, self.subjective]).astype(float)
        for rows in self.masks.values():  # Standardised, the databases' pooled PCC is their weighted mean.
            with np.errstate(all="ignore"):
                standard = (columns[rows] - columns[rows].mean(axis=0)) / columns[rows].std(axis=0)
                columns[rows] = standard * np.sign(standard[:, -1] @ standard)
        if len(set(self.photographs)) < 2 or not np.isfinite(columns).all():
            return stats.Gain(np.nan, np.nan, np.nan, references=0)
        ours, other, opinion = columns.T
        gains = stats.paired_gains(
            ours, {"rival": other}, opinion, self.photographs, index="pcc", **resampling
        )
        return gains["rival"]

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


def scatter_grid(plots: Sequence[tuple[Pool, ArrayLike, str]], columns: int = 3) -> Figure:
    """A panel for each (database, scores, their name): opinion, and the line that raw PCC judges."""
    figure, axes = panels(len(plots), columns, size=(3.1, 2.9))
    for panel, (pool, values, name) in zip(axes, plots, strict=True):
        kept = np.isfinite(np.asarray(values, float))
        x, y, pcc = np.asarray(values)[kept], pool.subjective[kept], pool.indices(values)["raw PCC"]
        panel.scatter(x, y, s=9, alpha=0.45, linewidths=0, color=PALETTE[0], rasterized=True)
        panel.margins(y=0.1)
        panel.locator_params("x", nbins=5)
        title = f"{for_plot(pool.databases[0])}\nraw PCC {pcc:.4f}"
        panel.set(xlabel=for_plot(name), ylabel="opinion score", ylim=panel.get_ylim(), title=title)
        if not np.isnan(pcc):
            panel.plot(*np.polynomial.Polynomial.fit(x, y, 1).linspace(2), color="0.2", lw=1, ls=":")
    return figure

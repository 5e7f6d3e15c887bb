"""Bookkeeping for the contest in the notebook `beyond`. Its tables are those of `fused_training.pool`."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from iqa_bench.fitting.costs import milliseconds
from iqa_core import stats
from iqa_core.fusions import Fusion


def usable(rows: pd.DataFrame, wanted: Iterable[str]) -> list[str]:
    """Those of `wanted` that every row has, and that vary."""
    present = [column for column in wanted if column in rows]
    return [column for column in present if (rows[column] > -np.inf).all() and rows[column].nunique() > 1]


def srcc_table(predictions: pd.DataFrame) -> pd.DataFrame:
    """The signed SRCC of each method (down) on each benchmark (across), and the mean."""
    srcc = stats.judge(predictions).pivot(index="method", columns="benchmark", values="srcc")
    srcc = srcc.loc[predictions["method"].unique(), predictions["benchmark"].unique()]
    return srcc.assign(mean=srcc.mean(axis=1, skipna=False)).rename_axis(index="model", columns=None)


def single_metrics(rows: pd.DataFrame, columns: Sequence[str]) -> pd.DataFrame:
    """As `srcc_table`, for metrics that are not trained: each one's absolute SRCC, best first."""
    srcc = pd.DataFrame(
        {
            benchmark: part[list(columns)].corrwith(part["subjective"], method="spearman").abs()
            for benchmark, part in rows.groupby("benchmark", sort=False)
        }
    )
    return srcc.assign(mean=srcc.mean(axis=1)).sort_values("mean", ascending=False).rename_axis("model")


def by_model(intervals: pd.DataFrame) -> pd.DataFrame:
    """A result of `stats.intervals` as it is printed: `SRCC`, `low` and `high` by model and benchmark."""
    table = intervals.rename(columns={"method": "model", "srcc": "SRCC"}).set_index(["model", "benchmark"])
    return table.loc[intervals["method"].unique(), ["SRCC", "low", "high"]]


def costs(models: pd.DataFrame, columns: Sequence[str]) -> pd.Series:
    """Milliseconds for a pair: of each method, as the mean over its fitted models, and of each metric."""
    each = models["regressor"].map(_milliseconds).groupby(models["method"]).mean()
    alone = pd.Series({column: milliseconds([column]) for column in columns})
    return pd.concat([each, alone]).sort_index().rename("milliseconds").rename_axis("model")


def _milliseconds(regressor: Any) -> float:
    """A regressor that is no `Fusion` reads all the columns that it was given."""
    if isinstance(regressor, Fusion):
        return milliseconds(regressor.model_.metrics)
    return milliseconds(regressor.feature_names_in_) if hasattr(regressor, "feature_names_in_") else np.nan


def ranking(values: Mapping[Any, float] | pd.Series) -> str:
    """Figures in a sentence, greatest first, such as "CM+ 0.923, product 0.898"."""
    ranked = pd.Series(values).dropna().sort_values(ascending=False)
    return ", ".join(f"{name} {value:.3f}" for name, value in ranked.items())

"""Bookkeeping for the contest in the notebook `beyond`. Its tables are those of `fused_training.pool`."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from iqa_core import IqaError, stats

_LABELS = ("benchmark", "photograph", "quality")


@dataclass
class Contest:
    """Entrants by name, each of which makes a model from rows and the columns that it may read.

    Attributes:
        only: For an entrant that cannot read every metric, those that it can.
        failures: Why an entrant could not be fitted, if that happened.
    """

    entrants: Mapping[str, Callable[[pd.DataFrame, list[str]], Any]]
    only: Mapping[str, Collection[str]] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)

    def fit(self, rows: pd.DataFrame, columns: Sequence[str], names: Iterable[str] = ()) -> dict[str, Any]:
        """The models of these entrants, or of all, from these rows and nothing else."""
        models = {}
        for name in names or self.entrants:
            readable = [column for column in columns if column in self.only.get(name, columns)]
            try:
                if not readable:
                    raise IqaError("None of its metrics is present.")
                models[name] = self.entrants[name](rows, readable)
            except IqaError as error:
                self.failures[name] = str(error)
        return models


def usable(rows: pd.DataFrame, wanted: Iterable[str]) -> list[str]:
    """Those of `wanted` that every row has, and that vary."""
    present = [column for column in wanted if column in rows and column not in _LABELS]
    return [column for column in present if (rows[column] > -np.inf).all() and rows[column].nunique() > 1]


def predictions(models: Mapping[str, Any], rows: pd.DataFrame) -> pd.DataFrame:
    """A column for each model."""
    return pd.DataFrame({name: model.predict(rows) for name, model in models.items()}, index=rows.index)


def srcc_table(rows: pd.DataFrame, predicted: pd.DataFrame) -> pd.DataFrame:
    """The signed SRCC of each column of `predicted` (down) on each benchmark (across), and the mean."""
    table = pd.DataFrame(
        {
            benchmark: {name: _srcc(predicted.loc[part.index, name], part["quality"]) for name in predicted}
            for benchmark, part in rows.groupby("benchmark", sort=False)
        }
    )
    return table.assign(mean=table.mean(axis=1, skipna=False)).rename_axis("model")


def intervals(
    rows: pd.DataFrame, predicted: pd.DataFrame, less: pd.Series | None = None, *, resamples: int, seed: int
) -> pd.DataFrame:
    """The `SRCC` of each column on each benchmark, with the `low` and `high` end of its 95% interval.

    With `less`, each figure is the lead over those predictions. One photograph gives no interval.
    """
    columns = dict(predicted) | ({} if less is None else {"less": less})
    labels = rows[["benchmark", "photograph"]].assign(subjective=rows["quality"], row=rows.index)
    tidy = pd.concat([labels.assign(method=name, predicted=values) for name, values in columns.items()])
    if less is None:
        table = stats.intervals(tidy, resamples=resamples, seed=seed)
    else:
        table = stats.gains_over(tidy, "less", resamples=resamples, seed=seed)
    table = table.rename(columns={"srcc": "SRCC", "gain": "SRCC", "method": "model"})
    return table.set_index(["model", "benchmark"]).loc[list(predicted), ["SRCC", "low", "high"]]


def _srcc(predicted: pd.Series, quality: pd.Series) -> float:
    defined = predicted.notna().all() and min(predicted.nunique(), quality.nunique()) > 1
    return stats.srcc(predicted, quality) if defined else np.nan

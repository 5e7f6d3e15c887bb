"""The rules of the contest in the notebook `beyond`. Its tables are those of `fused_training.pool`."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from iqa_core import stats
from iqa_core.fusions.base import Fusion, Model
from iqa_core.fusions.linear import LinearModel, maxima, scale
from iqa_core.fusions.monotone import Floats
from iqa_core.fusions.monotone_fit import MonotoneFusion
from iqa_core.fusions.power_fit import PowerFusion
from iqa_core.support.errors import IqaError

_LABELS = ("benchmark", "photograph", "quality")
_LEAST_PHOTOGRAPHS = 5


class BestSingle(Fusion):
    """The one column with the best mean SRCC over the training databases."""

    def fit(
        self, scores: pd.DataFrame, subjective: Any, references: Any = None, *, databases: Any = None
    ) -> Self:
        labels = {"benchmark": 0 if databases is None else databases, "quality": subjective}
        merit = srcc_table(pd.DataFrame(labels, index=scores.index), scores)["mean"]
        best = str(merit.abs().idxmax())
        self.model_ = LinearModel(
            metrics=(best,),
            coefficients=(float(np.sign(merit[best])),),
            divisors=maxima(scores[[best]].to_numpy(float)),
            intercept=0.0,
        )
        return self


class Entrant(NamedTuple):
    """What makes an estimator for so many columns, and the only columns that it may read, if not all."""

    make: Callable[[int], Fusion]
    only: Collection[str] | None = None


@dataclass
class Contest:
    """Entrants by name. `failures` says why one could not be fitted, each time that it could not."""

    entrants: Mapping[str, Entrant]
    failures: dict[str, str] = field(default_factory=dict)

    def fit(self, rows: pd.DataFrame, columns: Sequence[str]) -> dict[str, Model]:
        """Every entrant's model, from these rows and nothing else."""
        models = {}
        for name, entrant in self.entrants.items():
            own = [column for column in columns if entrant.only is None or column in entrant.only]
            try:
                if not own:
                    raise IqaError("None of its metrics is present.")
                models[name] = _fit(entrant.make(len(own)), rows, own)
            except IqaError as error:
                self.failures[name] = str(error)
        return models


def _fit(fusion: Fusion, rows: pd.DataFrame, columns: list[str]) -> Model:
    if isinstance(fusion, BestSingle | MonotoneFusion | PowerFusion):
        return fusion.fit(rows[columns], rows["quality"], databases=rows["benchmark"]).model_
    references = rows.groupby(["benchmark", "photograph"]).ngroup()
    return fusion.fit(rows[columns], common_scale(rows, columns), references).model_


def usable(rows: pd.DataFrame, wanted: Iterable[str]) -> list[str]:
    """Those of `wanted` that every row has, and that vary."""
    present = [column for column in wanted if column in rows and column not in _LABELS]
    return [column for column in present if (rows[column] > -np.inf).all() and rows[column].nunique() > 1]


def common_scale(rows: pd.DataFrame, columns: Sequence[str]) -> Floats:
    """Opinion scores on one scale, for a regression that knows of one database only.

    Each benchmark's are standardised, and then shifted by its own intercept in a joint linear fit, so
    that a benchmark of milder distortions is not taken for one of stricter observers.
    """
    standard = rows.groupby("benchmark")["quality"].transform(lambda y: (y - y.mean()) / y.std()).to_numpy()
    member, scores = pd.get_dummies(rows["benchmark"]).to_numpy(float), rows[list(columns)].to_numpy(float)
    fitted = np.linalg.lstsq(np.hstack([member, scale(scores, maxima(scores))]), standard)[0]
    intercepts = fitted[: member.shape[1]]
    return standard - member @ (intercepts - intercepts.mean())


def predict_opinions(models: Mapping[str, Model], train: pd.DataFrame, test: pd.DataFrame) -> pd.DataFrame:
    """Each model's predictions for `test`, in the units of each benchmark's opinion scores.

    The map sends the quantiles of the predictions on `train` to those of its opinion scores. It rises,
    so it changes no order within a fold; it only lets the folds, each with its own model, be pooled.
    """
    result = pd.DataFrame(np.nan, test.index, list(models))
    for benchmark, rows in test.groupby("benchmark"):
        known = train[train["benchmark"] == benchmark]
        if known.empty:
            raise IqaError(f"All the photographs of {benchmark} are in one fold. Try another seed.")
        for name, model in models.items():
            seen, new = model.predict(known), model.predict(rows)
            mapped = np.interp(new, np.sort(seen), np.sort(known["quality"]))
            tie_break = 1e-6 * known["quality"].std() * np.arcsinh((new - seen.mean()) / (seen.std() or 1))
            result.loc[rows.index, name] = mapped + tie_break
    return result


def strangers(rows: pd.DataFrame, test: pd.DataFrame) -> tuple[pd.DataFrame, bool]:
    """The rows of other benchmarks and other photographs than those of `test`, and True.

    If too few photographs would be left, all the rows of the other benchmarks, and False.
    """
    others = rows[~rows["benchmark"].isin(test["benchmark"])]
    unseen = others[~others["photograph"].isin(test["photograph"])]
    return (unseen, True) if unseen["photograph"].nunique() >= _LEAST_PHOTOGRAPHS else (others, False)


def predictions(models: Mapping[str, Model], rows: pd.DataFrame) -> pd.DataFrame:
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


def _srcc(predicted: pd.Series, quality: pd.Series) -> float:
    defined = predicted.notna().all() and min(predicted.nunique(), quality.nunique()) > 1
    return stats.srcc(predicted, quality) if defined else np.nan


def intervals(
    rows: pd.DataFrame, first: pd.Series, second: pd.Series | None = None, *, resamples: int, seed: int
) -> pd.DataFrame:
    """For each benchmark the SRCC of `first`, less that of any `second`, with its 95% interval."""
    table = {}
    for benchmark, part in rows.groupby("benchmark", sort=False):
        columns = [column[part.index].to_numpy() for column in (first, second) if column is not None]
        table[benchmark] = _interval(part, columns, resamples, seed)
    return pd.DataFrame(table, index=["SRCC", "low", "high"]).T.rename_axis("benchmark")


def _interval(rows: pd.DataFrame, columns: list[Floats], resamples: int, seed: int) -> tuple[float, ...]:
    quality = rows["quality"].to_numpy()

    def statistic(drawn: Any) -> float:
        values = [stats.srcc(column[drawn], quality[drawn]) for column in columns]
        return values[0] - sum(values[1:])

    value = statistic(slice(None))
    try:
        return value, *stats.bootstrap_interval(statistic, rows["photograph"], resamples=resamples, seed=seed)
    except IqaError:  # One photograph only, or so few rows that a resample is constant.
        return value, np.nan, np.nan

"""Judging the tidy rows of `fusions.held_out`. A prediction has a known direction, so signs are kept.

The rows need `method`, `benchmark`, `photograph`, `row`, `subjective` and `predicted`.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from iqa_core.stats._samples import Floats, paired
from iqa_core.stats.bootstrap import Bootstrap
from iqa_core.stats.gains import weighted_index
from iqa_core.stats.groups import LEAST_REFERENCES
from iqa_core.stats.indices import Indices, indices_of, krcc, pcc, srcc
from iqa_core.stats.logistic import fit_logistic
from iqa_core.support.errors import IqaError, listing, unknown_name

_MEANS = ("direct", "weighted")

#: For each method, a figure on each draw of the photographs. It is NaN for a draw that has no rows.
Draws = dict[Any, Floats]


def judge(rows: pd.DataFrame, by: str | Sequence[str] = (), *, mapping: str | None = None) -> pd.DataFrame:
    """The indices of each method on each benchmark, with their sign.

    Args:
        rows: Held-out predictions.
        by: More columns to tell apart, such as `split`. Without it the splits are pooled, which suits folds:
            an image may count only once.
        mapping: By default the predictions are judged as they are. With one of `CURVES`, PCC and RMSE come
            after a curve that is fitted to the judged rows, as is usual in the field.

    Returns:
        `benchmark`, the columns of `by`, `method`, and then `srcc`, `krcc`, `pcc`, `rmse` and `pcc_raw`.
        Constant predictions have correlations of 0. No curve rescues predictions that run backwards:
        their PCC is negative, and their RMSE is that of the mean opinion.

    Raises:
        IqaError: If a column is absent, a value is not finite, or a part has too few rows.
    """
    keys = [*_keys(rows, by), "method"]
    found = []
    for key, part in rows.groupby(keys, sort=False):
        try:
            found.append((*key, *_signed(part["predicted"], part["subjective"], mapping)))
        except IqaError as error:
            where = ", ".join(f"{name} {value}" for name, value in zip(keys, key, strict=True) if value != "")
            raise IqaError(f"For {where}: {error}") from error
    return pd.DataFrame(found, columns=[*keys, *Indices._fields])


def intervals(
    rows: pd.DataFrame,
    index: str = "srcc",
    *,
    by: str | Sequence[str] = (),
    mean: str | None = None,
    resamples: int = 1000,
    level: float = 0.95,
    seed: int = 0,
) -> pd.DataFrame:
    """Each method's index on each benchmark, with an interval from drawing photographs with replacement.

    Args:
        rows: Held-out predictions. All methods must have the same rows.
        index, by, mean, resamples, level, seed: As for `gains_over`.

    Returns:
        `benchmark`, `method`, the index under its name, `low`, `high` and the number of `photographs`.
        With fewer than 8 of those, `low` and `high` are NaN.

    Raises:
        IqaError: As for `gains_over`.
    """
    table = _bootstrapped(rows, by, index, lambda _, draws: draws, mean, resamples, level, seed)
    table[["low", "high"]] = table[["low", "high"]].clip(*((0, None) if index == "rmse" else (-1, 1)))
    return table.rename(columns={"value": index})


def gains_over(
    rows: pd.DataFrame,
    rival: Any,
    index: str = "srcc",
    *,
    by: str | Sequence[str] = (),
    mean: str | None = None,
    percent: bool = False,
    resamples: int = 1000,
    level: float = 0.95,
    seed: int = 0,
) -> pd.DataFrame:
    """Each method's lead over a rival, with an interval from drawing photographs with replacement.

    All methods are judged on the same draws. In a mean, a photograph is drawn once for all that have it.
    The interval covers the choice of test photographs, and not the luck of training.

    Args:
        rows: Held-out predictions. All methods must have the same rows.
        rival: One of the methods. Or a dictionary with one for each benchmark.
        index: `srcc`, `pcc` or `rmse`, of the predictions as they are. A lower RMSE is a positive gain.
        by: As for `judge`.
        mean: `direct`, or `weighted` by their rows, gives the mean over the benchmarks, and over what `by`
            tells apart, in place of each.
        percent: Whether the gain is in per cent of the rival's index. Use it for a mean of RMSEs.
        resamples: How many times the photographs are drawn.
        level: The interval's confidence level.
        seed: Seeds the draws.

    Returns:
        `benchmark` (or `mean`), `method`, `gain`, `low`, `high` and the number of `photographs`. With
        fewer than 8 of those, `low` and `high` are NaN. A lead is clear if `low` is above 0.

    Raises:
        IqaError: If a column or the rival is absent, a value is not finite, or the methods' rows differ.
    """

    def leads(benchmark: Any, draws: Draws) -> Draws:
        other = rival.get(benchmark) if isinstance(rival, Mapping) else rival
        if other not in draws:
            raise unknown_name("rival", str(other), map(str, draws))
        # Where rivals differ, each keeps its gain of 0 over itself, so that a mean has every benchmark.
        methods = [name for name in draws if isinstance(rival, Mapping) or name != other]
        unit = np.abs(draws[other]) / 100 if percent else 1.0
        sign = -1 if index == "rmse" else 1
        return {name: sign * (draws[name] - draws[other]) / unit for name in methods}

    table = _bootstrapped(rows, by, index, leads, mean, resamples, level, seed)
    if index != "rmse" and not percent:
        table[["low", "high"]] = table[["low", "high"]].clip(-2, 2)
    return table.rename(columns={"value": "gain"})


def _signed(predicted: pd.Series, subjective: pd.Series, mapping: str | None) -> Indices:
    x, y = paired(predicted, subjective, task="Judging", least=3, constant=True)
    error = float(np.sqrt(np.mean((x - y) ** 2)))
    if np.ptp(x) == 0:
        return Indices(0.0, 0.0, 0.0, float(y.std()) if mapping else error, 0.0)
    raw = Indices(srcc(x, y), krcc(x, y), pcc(x, y), error, pcc(x, y))
    if mapping is None:
        return raw
    curve = fit_logistic(x, y, mapping)
    mapped = indices_of(curve, x, y)
    if np.cov(x, curve(x))[0, 1] < 0:
        return raw._replace(pcc=-mapped.pcc, rmse=float(y.std()))
    return raw._replace(pcc=mapped.pcc, rmse=mapped.rmse)


def _keys(rows: pd.DataFrame, by: str | Sequence[str]) -> list[str]:
    """The columns that tell apart the parts to be judged, once the rows are known to be fit for that."""
    keys = list(dict.fromkeys(["benchmark", *([by] if isinstance(by, str) else by)]))
    needed = [*keys, "method", "photograph", "row", "subjective", "predicted"]
    if missing := [column for column in needed if column not in rows]:
        raise IqaError(f"The held-out rows lack {listing(map(repr, missing), None)}.")
    if rows.empty:
        raise IqaError("There are no held-out rows to judge.")
    if rows.duplicated([*keys, "method", "photograph", "row"]).any():
        raise IqaError(
            'Some images were predicted in several splits, which cannot be pooled: use by="split".'
        )
    return keys


def _bootstrapped(
    rows: pd.DataFrame,
    by: str | Sequence[str],
    index: str,
    figures: Callable[[Any, Draws], Draws],
    mean: str | None,
    resamples: int,
    level: float,
    seed: int,
) -> pd.DataFrame:
    """The table of `intervals` and `gains_over`. `figures` makes theirs from a benchmark's indices."""
    if mean not in (None, *_MEANS):
        raise unknown_name("mean", str(mean), _MEANS)
    keys, found = _keys(rows, by), []
    # Each line of the result is a mean over parts: over all of them, or over one alone.
    for label, together in [(("mean",), rows)] if mean else rows.groupby(keys, sort=False):
        numbers, photographs = pd.factorize(together["photograph"])
        bootstrap, parts, sizes = Bootstrap(len(photographs), resamples, seed), [], []
        for (benchmark, *_), part in together.assign(photograph=numbers).groupby(keys, sort=False):
            parts.append(figures(benchmark, _on_each_draw(part, bootstrap, index)))
            sizes.append(len(part) / part["method"].nunique() if mean == "weighted" else 1)
        for method, values in _mean(parts, sizes).items():
            enough = len(photographs) >= LEAST_REFERENCES
            ends = bootstrap.interval(values, level) if enough else (np.nan, np.nan)
            found.append((*label, method, values[0], *ends, len(photographs)))
    labels = ["benchmark"] if mean else keys
    return pd.DataFrame(found, columns=[*labels, "method", "value", "low", "high", "photographs"])


def _on_each_draw(part: pd.DataFrame, bootstrap: Bootstrap, index: str) -> Draws:
    """Each method's index, for rows whose photographs are numbered as in the bootstrap."""
    table = part.pivot(index=["photograph", "row", "subjective"], columns="method", values="predicted")
    if len(lacking := table.columns[table.isna().any()]):
        raise IqaError(
            f"All methods must predict the same rows, but some are missing for {listing(lacking)}."
        )
    weights = bootstrap.times[:, table.index.get_level_values("photograph")]
    present, opinions = weights.any(axis=1), table.index.get_level_values("subjective")
    values = np.full((table.shape[1], len(weights)), np.nan)
    values[:, present] = weighted_index(table.to_numpy().T, opinions, weights[present], index, constant=True)
    by_method = dict(zip(table.columns, values, strict=True))
    return {method: by_method[method] for method in part["method"].unique()}


def _mean(parts: list[Draws], sizes: list[float]) -> Draws:
    """For each method that is in all the parts, its weighted mean over those that a draw has."""
    means = {}
    for method in parts[0]:
        if all(method in part for part in parts):
            values = np.ma.masked_invalid([part[method] for part in parts])
            means[method] = np.ma.filled(np.ma.average(values, axis=0, weights=sizes), np.nan)
    return means

"""The checks that the estimators make on what they are given to fit."""

import re
from collections.abc import Iterable
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from iqa_core.fusions.base import Floats
from iqa_core.support.errors import IqaError, listing

# Metrics in decibels, and IFC, grow without bound as two images become alike.
_UNBOUNDED = re.compile("snr|^nqm|^ifc", re.IGNORECASE)


def model_size(scores: pd.DataFrame, k: int | None = None) -> int:
    """How many of the table's metrics a model is to combine: `k`, or all of them."""
    columns = len(_metrics(scores))
    if k is not None and not (isinstance(k, Integral) and 1 <= k <= columns):
        raise IqaError(f"k must be a whole number from 1 to the {columns} columns given, not {k!r}.")
    return columns if k is None else int(k)


def as_arrays(scores: pd.DataFrame, subjective: Any, *, least: int) -> tuple[Floats, Floats]:
    """The scores, with a column for each metric, and the opinion scores. There must be `least` rows."""
    x = np.column_stack([_numbers(scores[name], f"The scores of {name!r}") for name in _metrics(scores)])
    if subjective is None:
        raise IqaError("A fusion requires y to be passed, but the target y is None: give the opinion scores.")
    y = _numbers(subjective, "The subjective scores")
    if y.shape == (len(x), 1):
        from sklearn.utils import column_or_1d  # Not at the top: scoring with a model imports this module.

        y = column_or_1d(y, warn=True)
    if y.shape != (len(x),):
        raise IqaError(f"There are {len(x)} rows of metric scores, but {y.size} subjective scores.")
    if len(y) < least:
        raise IqaError(f"This fit needs at least {least} rows, and got {len(y)}.")
    if not np.isfinite(y).all():
        raise IqaError("Some subjective scores are missing or infinite: leave those rows out.")
    if np.ptp(y) == 0:
        raise IqaError(f"The subjective scores are constant ({y[0]:g}), so there is nothing to fit.")
    return x, y


def database_rows(databases: Any, opinions: Floats, *, least: int) -> list[NDArray[np.intp]]:
    """The row numbers of each database, in order of first appearance. With None, all rows are of one."""
    labels = np.zeros(len(opinions), int) if databases is None else np.asarray(databases)
    if labels.shape != opinions.shape:
        raise IqaError(f"There are {len(opinions)} rows of scores but {labels.size} database names.")
    codes, names = pd.factorize(labels, use_na_sentinel=False)
    groups = [np.flatnonzero(codes == code) for code in range(len(names))]
    for name, rows in zip(names, groups, strict=True):
        if len(rows) < least or np.ptp(opinions[rows]) == 0:
            raise IqaError(f"The opinion scores of {name} are all equal, or fewer than {least}.")
    return groups


def unbounded(scores: pd.DataFrame, metrics: Iterable[str]) -> tuple[str, ...]:
    """Those of `metrics` that a model must cap at their greatest training score.

    An infinite score counts as that one. Without the cap, one changed pixel would outscore the original.
    """
    infinite = set(scores.columns[np.isposinf(scores.to_numpy(np.float64)).any(axis=0)])
    return tuple(name for name in metrics if _UNBOUNDED.search(str(name)) or name in infinite)


def variant_caution(scores: pd.DataFrame, metrics: Iterable[str]) -> str:
    """A model's caution, if a benchmark's table says that some of these columns hold another variant."""
    variants = scores.attrs.get("variants", {})
    held = [f"{name} from scores of {variants[name]}" for name in metrics if name in variants]
    if not held:
        return ""
    return (
        f"The model learned {listing(held, None)}. It scores images with the metric that a column is named "
        "after, so its predictions are off. Name each column after its variant, and fit it again."
    )


def _metrics(scores: pd.DataFrame) -> pd.Index:
    if not isinstance(scores, pd.DataFrame) or scores.shape[1] == 0:
        raise IqaError("There are no metric columns: give a DataFrame with one for each metric.")
    if len(twice := scores.columns[scores.columns.duplicated()]):
        raise IqaError(f"Each column needs a name of its own, but the table names {listing(twice)} twice.")
    return scores.columns


def _numbers(values: Any, what: str) -> Floats:
    try:
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise IqaError(f"{what} must be numbers: {error}.") from error

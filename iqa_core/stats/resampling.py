"""Resampling by whole references, since the versions of one photograph are not independent."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from iqa_core.stats._samples import group_rows, sample
from iqa_core.support.errors import IqaError


def bootstrap_interval(
    statistic: Callable[[NDArray[np.intp]], float],
    groups: ArrayLike,
    *,
    resamples: int = 1000,
    level: float = 0.95,
    seed: int = 0,
) -> tuple[float, float]:
    """The percentile interval of `statistic(row numbers)` over groups drawn with replacement."""
    members = group_rows(groups)
    if len(members) < 2:
        raise IqaError("A bootstrap over references needs at least 2 of them, and got 1.")
    if resamples < 2 or not 0 < level < 1:
        raise IqaError("A bootstrap needs at least 2 resamples, and a level between 0 and 1.")
    draws = np.random.default_rng(seed).integers(len(members), size=(resamples, len(members)))
    values = [statistic(np.concatenate([members[group] for group in draw])) for draw in draws]
    low, high = np.quantile(sample(values, "The resampled statistics"), [(1 - level) / 2, (1 + level) / 2])
    return float(low), float(high)


def reference_folds(groups: ArrayLike, n_folds: int = 5, seed: int = 0) -> NDArray[np.int64]:
    """The fold of each row, from 0, such that no reference is in two folds.

    References are shuffled and dealt out in turn, so the folds' counts of them differ by one at most.
    """
    members = group_rows(groups)
    if n_folds < 2:
        raise IqaError(f"Cross-validation needs at least 2 folds, not {n_folds}.")
    if len(members) < n_folds:
        raise IqaError(f"{n_folds} folds need at least {n_folds} references, and there are {len(members)}.")
    folds = np.empty(sum(rows.size for rows in members), dtype=np.int64)
    for turn, group in enumerate(np.random.default_rng(seed).permutation(len(members))):
        folds[members[group]] = turn % n_folds
    return folds

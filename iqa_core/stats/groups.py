"""Differences and resampling by reference, since the versions of one photograph are not independent."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtr, stdtrit

from iqa_core.stats._samples import Floats, as_floats, sample
from iqa_core.support.errors import IqaError, note

#: With fewer references than this, even a widened interval is too narrow.
LEAST_REFERENCES = 8


def pairwise_differences(values: ArrayLike, groups: ArrayLike) -> Floats:
    """The pairwise score differences (PSD) of [oszust2017lasso].

    Args:
        values: A number for each image, or a table with a row for each image.
        groups: The reference of each image.

    Returns:
        `values[i] - values[j]` for all rows i < j that share a reference. References come in order of
        first appearance, and one with n rows gives n(n − 1)/2 differences.

    Raises:
        IqaError: If the lengths differ, a value is not finite, or a row has no reference.

    Examples:
        >>> pairwise_differences([5, 3, 9, 2], ["a", "a", "b", "a"]).tolist()
        [2.0, 3.0, 1.0]
    """
    array, members = as_floats(values, "The values"), group_rows(groups)
    labels = sum(rows.size for rows in members)
    if array.ndim not in (1, 2) or len(array) != labels:
        raise IqaError(f"Values of shape {array.shape} do not have a row for each of {labels} references.")
    if not np.isfinite(array).all():
        raise IqaError("Missing or infinite values have no differences: leave those rows out.")
    parts = []
    for rows in members:
        first, second = np.triu_indices(rows.size, k=1)
        parts.append(array[rows[first]] - array[rows[second]])
    return np.concatenate(parts)


def bootstrap_interval(
    statistic: Callable[[NDArray[np.intp]], float],
    groups: ArrayLike,
    *,
    resamples: int = 1000,
    level: float = 0.95,
    seed: int = 0,
) -> tuple[float, float]:
    """A confidence interval for any statistic, from drawing whole references with replacement.

    Args:
        statistic: Takes the row numbers of one draw, and returns a number.
        groups: The reference of each row.
        resamples: How many times the references are drawn.
        level: The interval's confidence level.
        seed: Seeds the draws.

    Returns:
        The lower and the upper end of the percentile interval, widened for the number of references.
        With fewer than 8 it is still too narrow, and a note says so.

    Raises:
        IqaError: If there is only one reference, a row has none, a setting is out of range, or the
            statistic is not finite.

    Examples:
        >>> values, references = np.arange(100), np.repeat(range(10), 10)
        >>> low, high = bootstrap_interval(lambda rows: values[rows].mean(), references)
        >>> 20 < low < 49.5 < high < 80
        True
    """
    members = references_to_draw(groups)
    draws = _draws(len(members), resamples, seed)
    values = [statistic(np.concatenate([members[group] for group in draw])) for draw in draws]
    return percentile_interval(values, level, len(members))


def percentile_interval(values: ArrayLike, level: float, references: int) -> tuple[float, float]:
    """The interval from a bootstrap's values, by Hesterberg's expanded percentiles.

    Draws from n references spread too little by the factor √((n − 1) / n), and that spread is itself
    uncertain, as in Student's t. So the percentiles are taken further out: 0.6 and 99.4 for 95% at n = 8.
    """
    if not 0 < level < 1:
        raise IqaError(f"A bootstrap needs a level between 0 and 1, not {level}.")
    tail = ndtr(np.sqrt(references / (references - 1)) * stdtrit(references - 1, (1 - level) / 2))
    low, high = np.quantile(sample(values, "The resampled statistics"), [tail, 1 - tail])
    return float(low), float(high)


def references_to_draw(groups: ArrayLike) -> list[NDArray[np.intp]]:
    """The rows of each reference, if they are enough for a bootstrap. A note says if they barely are."""
    members = group_rows(groups)
    if len(members) < 2:
        raise IqaError("A bootstrap over references needs at least 2 of them, and got 1.")
    if len(members) < LEAST_REFERENCES:
        note(f"An interval from {len(members)} references is too narrow: it needs {LEAST_REFERENCES}.")
    return members


def times_drawn(references: int, resamples: int, seed: int) -> Floats:
    """How often each reference (across) is in each draw (down). An extra first row has each one once."""
    counts = [np.bincount(draw, minlength=references) for draw in _draws(references, resamples, seed)]
    return np.vstack([np.ones(references), *counts])


def _draws(references: int, resamples: int, seed: int) -> NDArray[np.int64]:
    if resamples < 2:
        raise IqaError(f"A bootstrap needs at least 2 resamples, not {resamples}.")
    return np.random.default_rng(seed).integers(references, size=(resamples, references))


def reference_folds(groups: ArrayLike, n_folds: int = 5, seed: int = 0) -> NDArray[np.int64]:
    """Folds for cross-validation, such that no reference is in two of them.

    References are shuffled and dealt out in turn, so the folds' counts of them differ by one at most.

    Args:
        groups: The reference of each row.
        n_folds: The number of folds.
        seed: Seeds the shuffle.

    Returns:
        The fold of each row, from 0. scikit-learn's `PredefinedSplit` takes it as it is.

    Raises:
        IqaError: If there are fewer than 2 folds, or fewer references than folds, or a row has none.

    Examples:
        >>> reference_folds(["a", "a", "b", "b", "c"], n_folds=3).tolist()
        [1, 1, 2, 2, 0]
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


def group_rows(groups: ArrayLike) -> list[NDArray[np.intp]]:
    """The row numbers of each group, with the groups in order of first appearance."""
    labels = np.asarray(groups)
    if labels.ndim != 1 or labels.size == 0:
        raise IqaError("The references must be a list with one label for each row.")
    rows: dict[object, list[int]] = {}
    for row, label in enumerate(labels.tolist()):
        # Only NaN differs from itself; pandas' NA does not even answer with a bool.
        if label is None or (label == label) is not True:
            raise IqaError(f"Row {row + 1} has no reference.")
        rows.setdefault(label, []).append(row)
    return [np.array(members, dtype=np.intp) for members in rows.values()]

"""Differences and folds by reference, since the versions of one photograph are not independent."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from iqa_core.stats._samples import Floats, as_floats
from iqa_core.support.errors import IqaError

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

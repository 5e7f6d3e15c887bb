"""Pairwise score differences (PSD) between the distorted versions of one reference."""

import numpy as np
from numpy.typing import ArrayLike

from iqa_core.stats._samples import Floats, as_floats, group_rows
from iqa_core.support.errors import IqaError


def pairwise_differences(values: ArrayLike, groups: ArrayLike) -> Floats:
    """`values[i] - values[j]` for all rows i < j of each group [oszust2017lasso].

    Groups come in order of first appearance, and one of n rows gives n(n − 1)/2 differences.
    `values` is a column of finite numbers, or a table with a row for each image.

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

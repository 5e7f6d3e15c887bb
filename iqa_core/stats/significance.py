"""Whether one metric's residuals, after the logistic mapping, vary less than another's.

A verdict is 1 if the first metric is significantly better, -1 if it is worse, and 0 otherwise.
"""

from collections.abc import Callable
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import fdtr, stdtr

from iqa_core.stats._samples import Floats, as_floats, paired
from iqa_core.stats.indices import pcc
from iqa_core.support.errors import IqaError


def f_test(res_a: ArrayLike, res_b: ArrayLike, *, alpha: float = 0.05) -> int:
    """The one-tailed F-test at level `alpha`, made in each direction, as in [oszust2016rsim].

    It takes the two samples for independent. Residuals on the same images are not, so it is cautious.
    """
    a, b = _residuals(res_a, res_b, alpha)
    first, second = a.var(), b.var()
    smaller, larger = sorted((first, second))
    if smaller == larger or fdtr(a.size - 1, a.size - 1, smaller / larger) >= alpha:
        return 0
    return 1 if first < second else -1


def pitman_morgan(res_a: ArrayLike, res_b: ArrayLike, *, alpha: float = 0.05) -> int:
    """The two-tailed Pitman-Morgan test at level `alpha`, which allows for correlated residuals.

    cov(a + b, a − b) = var(a) − var(b), so it is the t-test of that correlation, with n − 2 degrees
    of freedom.
    """
    a, b = _residuals(res_a, res_b, alpha)
    total, difference = a + b, a - b
    if min(np.ptp(total), np.ptp(difference)) <= 1e-12 * max(np.ptp(a), np.ptp(b)):
        return 0
    r, freedom = pcc(total, difference), a.size - 2
    if abs(r) < 1 and 2 * stdtr(freedom, -abs(r) * np.sqrt(freedom / (1 - r * r))) >= alpha:
        return 0
    return 1 if r < 0 else -1


def significance_matrix(
    residuals: ArrayLike, test: Callable[[ArrayLike, ArrayLike], int] = f_test
) -> NDArray[np.int64]:
    """The verdict of `test` on each row's metric against each column's.

    `residuals` has a row for each image and a column for each metric.
    """
    table = as_floats(residuals, "The residuals")
    if table.ndim != 2:
        raise IqaError(f"The residuals need a column for each metric, not the shape {table.shape}.")
    verdicts = np.zeros((table.shape[1],) * 2, dtype=np.int64)
    for row, column in combinations(range(table.shape[1]), 2):
        verdicts[row, column] = test(table[:, row], table[:, column])
    return verdicts - verdicts.T


def _residuals(a: ArrayLike, b: ArrayLike, alpha: float) -> tuple[Floats, Floats]:
    if not 0 < alpha < 0.5:
        raise IqaError(f"The significance level must be between 0 and 0.5, not {alpha}.")
    names = ("The first residuals", "The second residuals")
    return paired(a, b, task="A significance test", least=3, constant=True, names=names)

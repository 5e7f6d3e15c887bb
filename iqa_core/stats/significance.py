"""Whether one metric is significantly better than another: by its residuals, or over repeated splits.

A verdict is 1 if the first metric is significantly better, -1 if it is worse, and 0 otherwise.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import fdtr, stdtr, stdtrit

from iqa_core.stats._samples import Floats, as_floats, paired
from iqa_core.stats.groups import LEAST_REFERENCES
from iqa_core.stats.indices import pcc
from iqa_core.support.errors import IqaError


def f_test(res_a: ArrayLike, res_b: ArrayLike, *, alpha: float = 0.05) -> int:
    """The one-tailed F-test of two variances, made in each direction, as in [oszust2016rsim].

    It takes the two samples for independent. Residuals on the same images are not, so it is cautious.

    Args:
        res_a, res_b: Two metrics' residuals on the same images: mapped score less opinion score.
        alpha: The significance level, between 0 and 0.5.

    Returns:
        1 if the first metric is significantly better, -1 if it is worse, and otherwise 0.

    Raises:
        IqaError: If the lengths differ or are under 3, a residual is not finite, or `alpha` is out of range.

    Examples:
        >>> errors = np.random.default_rng(0).normal(size=100)
        >>> f_test(errors, 2 * errors), f_test(errors, 1.05 * errors)
        (1, 0)
    """
    a, b = _residuals(res_a, res_b, alpha)
    first, second = a.var(), b.var()
    smaller, larger = sorted((first, second))
    if smaller == larger or fdtr(a.size - 1, a.size - 1, smaller / larger) >= alpha:
        return 0
    return 1 if first < second else -1


def pitman_morgan(res_a: ArrayLike, res_b: ArrayLike, *, alpha: float = 0.05) -> int:
    """The two-tailed Pitman-Morgan test of two variances, which allows for correlated residuals.

    cov(a + b, a − b) = var(a) − var(b), so it is the t-test of that correlation, with n − 2 degrees
    of freedom.

    Args:
        res_a, res_b: Two metrics' residuals on the same images: mapped score less opinion score.
        alpha: The significance level, between 0 and 0.5.

    Returns:
        1 if the first metric is significantly better, -1 if it is worse, and otherwise 0.

    Raises:
        IqaError: If the lengths differ or are under 3, a residual is not finite, or `alpha` is out of range.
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
    """Test every metric against every other, with no correction for multiple comparisons.

    Args:
        residuals: A row for each image and a column for each metric.
        test: `f_test`, `pitman_morgan`, or a function like them.

    Returns:
        A square array: 1 where the row's metric is significantly better than the column's, -1 where it is
        worse, and otherwise 0.

    Raises:
        IqaError: If `residuals` is not a table of finite numbers with 3 rows or more.
    """
    table = as_floats(residuals, "The residuals")
    if table.ndim != 2:
        raise IqaError(f"The residuals need a column for each metric, not the shape {table.shape}.")
    verdicts = np.zeros((table.shape[1],) * 2, dtype=np.int64)
    for row, column in combinations(range(table.shape[1]), 2):
        verdicts[row, column] = test(table[:, row], table[:, column])
    return verdicts - verdicts.T


class SplitTest(NamedTuple):
    """The mean of one method's lead over another, the ends of its interval, and the two-tailed p-value."""

    gain: float
    low: float
    high: float
    p: float


def overlapping_splits_test(
    first: ArrayLike, second: ArrayLike, *, photographs: int, tested: int, level: float = 0.95
) -> SplitTest:
    """Whether two methods differ over repeated random splits, by a corrected t-test.

    Splits share photographs, so more of them add little evidence. A plain t-test divides the variance of
    the differences by the number of splits J. [nadeau2003inference] multiplies it by 1/J + tested/trained.
    That is doubled here: a photograph moves the result both when it tests and when it trains, and for an
    unstable method, such as nearest neighbours, their factor alone gives three times too many false alarms.

    Args:
        first, second: Each method's index on the same splits. For RMSE, swap them.
        photographs: How many photographs the benchmark has.
        tested: How many of them test in each split.
        level: The interval's confidence level.

    Returns:
        The mean of `first` less `second`, with its interval and p-value. The last three are NaN with
        fewer than 8 photographs.

    Raises:
        IqaError: If there are fewer than 2 splits, an index is not finite, or a setting is out of range.
    """
    names = ("The first method's indices", "The second method's indices")
    a, b = paired(first, second, task="A test over splits", least=2, constant=True, names=names)
    if not (0 < tested < photographs and 0 < level < 1):
        raise IqaError("A test over splits needs 0 < tested < photographs, and a level between 0 and 1.")
    gain = float(np.mean(a - b))
    if photographs < LEAST_REFERENCES:
        return SplitTest(gain, np.nan, np.nan, np.nan)
    error = float(np.sqrt(np.var(a - b, ddof=1) * 2 * (1 / a.size + tested / (photographs - tested))))
    freedom = 1 / (1 / (a.size - 1) + 1 / (photographs - 1))  # Both are samples, and either may be small.
    reach = error * float(stdtrit(freedom, (1 + level) / 2))
    p = 2 * stdtr(freedom, -abs(gain) / error) if error else gain == 0
    return SplitTest(gain, gain - reach, gain + reach, float(p))


def _residuals(a: ArrayLike, b: ArrayLike, alpha: float) -> tuple[Floats, Floats]:
    if not 0 < alpha < 0.5:
        raise IqaError(f"The significance level must be between 0 and 0.5, not {alpha}.")
    names = ("The first residuals", "The second residuals")
    return paired(a, b, task="A significance test", least=3, constant=True, names=names)

"""The performance indices by which the papers compare metrics, and their means over benchmarks."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import kendalltau, rankdata

from iqa_core.stats._samples import Floats, as_floats, paired, sample
from iqa_core.stats.logistic import Logistic, fit_logistic
from iqa_core.support.errors import IqaError


def pcc(x: ArrayLike, y: ArrayLike) -> float:
    """Pearson's linear correlation coefficient (PCC), with no mapping.

    Args:
        x, y: Two samples of finite numbers, of one length.

    Returns:
        The correlation, from -1 to 1.

    Raises:
        IqaError: If the lengths differ or are under 3, or a sample is constant or not finite.

    Examples:
        >>> round(pcc([1, 2, 3], [1, 3, 2]), 6)
        0.5
    """
    return _pearson(*paired(x, y, task="A correlation", least=3))


def srcc(x: ArrayLike, y: ArrayLike) -> float:
    """Spearman's rank correlation coefficient (SRCC). Tied values share their mean rank.

    Args:
        x, y: Two samples of one length. Infinities rank first or last.

    Returns:
        The correlation, from -1 to 1.

    Raises:
        IqaError: If the lengths differ or are under 3, or a sample is constant or has a NaN.

    Examples:
        Only the order counts, so a bent curve scores as well as a straight line:

        >>> round(srcc([1, 2, 3, 4], [1, 10, 100, 1000]), 6)
        1.0
    """
    first, second = paired(x, y, task="A correlation", least=3, infinite=True)
    return _pearson(rankdata(first), rankdata(second))


def krcc(x: ArrayLike, y: ArrayLike) -> float:
    """Kendall's rank correlation coefficient (KRCC), in the form tau-b, which allows for ties.

    Args:
        x, y: Two samples of one length. Infinities rank first or last.

    Returns:
        The correlation, from -1 to 1.

    Raises:
        IqaError: If the lengths differ or are under 3, or a sample is constant or has a NaN.

    Examples:
        Of three pairs, two are in the same order and one is not, which gives (2 - 1) / 3:

        >>> round(krcc([1, 2, 3], [1, 3, 2]), 3)
        0.333
    """
    first, second = paired(x, y, task="A correlation", least=3, infinite=True)
    return float(kendalltau(first, second, method="asymptotic").statistic)


class Indices(NamedTuple):
    """Agreement with opinion scores. Correlations are absolute values, so direction does not matter.

    Attributes:
        srcc: Spearman's rank correlation.
        krcc: Kendall's tau-b.
        pcc: Pearson's correlation after the logistic mapping.
        rmse: The root of the mean squared error after that mapping, in units of the opinion scores.
        pcc_raw: Pearson's correlation with no mapping.
    """

    srcc: float
    krcc: float
    pcc: float
    rmse: float
    pcc_raw: float


def evaluate(x: ArrayLike, y: ArrayLike, mapping: str = "monotone") -> Indices:
    """Judge a metric against opinion scores, by the indices that the papers report.

    Args:
        x: The metric's score for each image.
        y: The opinion score for each image.
        mapping: How the logistic is fitted: `monotone`, `published` or `free`. See `fit_logistic`.

    Returns:
        SRCC, KRCC, PCC and RMSE after the logistic, and PCC without it.

    Raises:
        IqaError: If the lengths differ or are under 6, a sample is constant or not finite, or the
            mapping is unknown.

    Examples:
        The logistic straightens an S-shaped relation, which the raw correlation punishes:

        >>> scores = np.linspace(-3, 3, 20)
        >>> indices = evaluate(scores, 3 + 2 * np.tanh(scores))
        >>> round(indices.pcc, 3), round(indices.pcc_raw, 2)
        (1.0, 0.96)
    """
    return indices_of(fit_logistic(x, y, mapping), x, y)


def indices_of(curve: Logistic, x: ArrayLike, y: ArrayLike) -> Indices:
    """As `evaluate`, under a curve that is already fitted.

    Args:
        curve: The mapping, from `fit_logistic`.
        x: The metric's score for each image.
        y: The opinion score for each image.

    Returns:
        The five indices.

    Raises:
        IqaError: If the lengths differ or are under 3, or a sample is constant or not finite.
    """
    mapped = curve(x)
    opinions = as_floats(y, "The subjective scores")
    unit = np.ptp(opinions)
    return Indices(
        srcc=abs(srcc(x, y)),
        krcc=abs(krcc(x, y)),
        # The best mapping is flat if the scores say nothing at all about the opinions.
        pcc=abs(pcc(mapped, y)) if np.ptp(mapped) > 1e-12 * unit else 0.0,
        rmse=float(unit * np.sqrt(np.mean(((mapped - opinions) / unit) ** 2))),
        pcc_raw=abs(pcc(x, y)),
    )


def direct_mean(values: ArrayLike) -> float:
    """The plain mean over benchmarks: each counts the same.

    Args:
        values: An index on each benchmark.

    Returns:
        Their mean.

    Raises:
        IqaError: If there is no value, or one is not finite.
    """
    array = sample(values, "The values")
    if array.size == 0:
        raise IqaError("A mean needs at least one value.")
    return float(array.mean())


def weighted_mean(values: ArrayLike, weights: ArrayLike) -> float:
    """The mean over benchmarks in which each counts by its weight.

    Args:
        values: An index on each benchmark.
        weights: Each benchmark's weight, usually its number of images.

    Returns:
        Their weighted mean.

    Raises:
        IqaError: If the lengths differ, a number is not finite, or the weights are negative or all zero.

    Examples:
        >>> weighted_mean([1.0, 0.5], [3000, 1000])
        0.875
    """
    names = ("The values", "The weights")
    array, sizes = paired(values, weights, task="A weighted mean", least=1, constant=True, names=names)
    if sizes.min() < 0 or sizes.sum() == 0:
        raise IqaError("The weights of a mean cannot be negative, or all zero.")
    return float(array @ sizes / sizes.sum())


def _pearson(x: Floats, y: Floats) -> float:
    return float(np.clip(_unit_vector(x) @ _unit_vector(y), -1.0, 1.0))


def _unit_vector(values: Floats) -> Floats:
    # Scaling by a power of two is exact, and keeps the squares of huge or tiny scores in range.
    scaled = np.ldexp(values, -np.frexp(np.abs(values).max())[1])
    centred = scaled - scaled.mean()
    return centred / np.linalg.norm(centred)

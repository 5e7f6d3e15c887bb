"""The performance indices by which the papers compare metrics, and their means over benchmarks."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import kendalltau, rankdata

from iqa_core.stats._samples import Floats, as_floats, paired, sample
from iqa_core.stats.logistic import Logistic, fit_logistic
from iqa_core.support.errors import IqaError


def pcc(x: ArrayLike, y: ArrayLike) -> float:
    """Pearson's linear correlation, signed, of two finite samples, with no mapping.

    >>> round(pcc([1, 2, 3], [1, 3, 2]), 6)
    0.5
    """
    return _pearson(*paired(x, y, task="A correlation", least=3))


def srcc(x: ArrayLike, y: ArrayLike) -> float:
    """Spearman's rank correlation. Ties share their mean rank, and infinities rank first or last."""
    first, second = paired(x, y, task="A correlation", least=3, infinite=True)
    return _pearson(rankdata(first), rankdata(second))


def krcc(x: ArrayLike, y: ArrayLike) -> float:
    """Kendall's tau-b, which allows for ties. Infinities rank first or last."""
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
    """All five indices of the finite scores `x` against the opinion scores `y`. See `fit_logistic`."""
    return indices_of(fit_logistic(x, y, mapping), x, y)


def indices_of(curve: Logistic, x: ArrayLike, y: ArrayLike) -> Indices:
    """The indices under a curve that is already fitted."""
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
    """The plain mean: every benchmark counts the same."""
    array = sample(values, "The values")
    if array.size == 0:
        raise IqaError("A mean needs at least one value.")
    return float(array.mean())


def weighted_mean(values: ArrayLike, weights: ArrayLike) -> float:
    """The mean in which each benchmark counts by its weight, usually its number of images.

    >>> weighted_mean([1.0, 0.5], [3000, 1000])
    0.875
    """
    names = ("The values", "The weights")
    array, sizes = paired(values, weights, task="A weighted mean", least=1, constant=True, names=names)
    if sizes.min() < 0 or sizes.sum() == 0:
        raise IqaError("The weights of a mean cannot be negative, or all zero.")
    return float(array @ sizes / sizes.sum())


def _pearson(x: Floats, y: Floats) -> float:
    return float(np.clip(_direction(x) @ _direction(y), -1.0, 1.0))


def _direction(values: Floats) -> Floats:
    # Scaling by a power of two is exact, and keeps the squares of huge or tiny scores in range.
    scaled = np.ldexp(values, -np.frexp(np.abs(values).max())[1])
    centred = scaled - scaled.mean()
    return centred / np.linalg.norm(centred)

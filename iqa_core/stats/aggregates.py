"""One figure from the results on several benchmarks."""

from numpy.typing import ArrayLike

from iqa_core.stats._samples import paired, sample
from iqa_core.support.errors import IqaError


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

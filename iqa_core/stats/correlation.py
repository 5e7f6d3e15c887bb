"""Signed correlation coefficients."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import kendalltau, rankdata

from iqa_core.stats._samples import Floats, paired


def pcc(x: ArrayLike, y: ArrayLike) -> float:
    """Pearson's linear correlation of two finite samples, with no mapping.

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


def _pearson(x: Floats, y: Floats) -> float:
    return float(np.clip(_direction(x) @ _direction(y), -1.0, 1.0))


def _direction(values: Floats) -> Floats:
    # Scaling by a power of two is exact, and keeps the squares of huge or tiny scores in range.
    scaled = np.ldexp(values, -np.frexp(np.abs(values).max())[1])
    centred = scaled - scaled.mean()
    return centred / np.linalg.norm(centred)

"""The performance indices by which the papers compare metrics."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from iqa_core.stats._samples import as_floats
from iqa_core.stats.correlation import krcc, pcc, srcc
from iqa_core.stats.logistic import Logistic, fit_logistic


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

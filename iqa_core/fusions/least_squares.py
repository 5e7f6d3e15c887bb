"""Multiple linear regression on given metrics, and what each of them adds."""

from __future__ import annotations

from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from iqa_core.fusions.base import as_pandas
from iqa_core.fusions.estimator import Fusion
from iqa_core.fusions.linear import Design, LinearModel
from iqa_core.fusions.training import model_size
from iqa_core.support.errors import IqaError


class LeastSquaresFusion(Fusion):
    """Ordinary least squares on all the columns given, each divided by its maximum.

    Attributes:
        model_: The fitted `LinearModel`.

    Examples:
        >>> scores = pd.DataFrame({"a": [0, 1, 0, 1], "b": [0, 0, 1, 1]})
        >>> fusion = LeastSquaresFusion().fit(scores, [1, 3, 4, 6])
        >>> np.round(fusion.model_.coefficients, 6)
        array([2., 3.])
    """

    model_: LinearModel

    def fit(self, scores: ArrayLike, subjective: ArrayLike, references: ArrayLike | None = None) -> Self:
        table = self._training_table(scores)
        design = Design(table, subjective, least=model_size(table) + 2)
        coefficients = np.linalg.lstsq(design.x - design.x.mean(axis=0), design.y - design.y.mean())[0]
        self.model_ = design.model(np.arange(len(coefficients)), coefficients, "Least squares")
        return self


def coefficient_tests(scores: pd.DataFrame, subjective: ArrayLike) -> pd.DataFrame:
    """The t-test and the contribution of each metric in the least-squares fit [oszust2016rsim].

    Args:
        scores: A row for each image and a column for each metric.
        subjective: The opinion score of each row.

    Returns:
        A row for each metric: `coefficient` and `standard_error` on the scaled scores, `t`, the two-tailed
        `p`, and `contribution`, the percentage by which adding the metric to the others lowers the sum of
        squared residuals. The tests take the rows for independent, so `p` is too small where they share
        references.

    Raises:
        IqaError: If a score is missing, a column is constant or a combination of the others, or the fit
            is exact.
    """
    from statsmodels.regression.linear_model import OLS

    scores = as_pandas(scores)
    design = Design(scores, subjective, least=model_size(scores) + 2)
    predictors = np.column_stack([np.ones(len(design.y)), design.x - design.x.mean(axis=0)])
    if np.linalg.matrix_rank(predictors) < predictors.shape[1]:
        raise IqaError("One column is a linear combination of the others, so its coefficient has no test.")
    fit = OLS(design.y, predictors).fit()
    if fit.ssr <= 1e-24 * fit.centered_tss:
        raise IqaError("The metrics fit the subjective scores exactly, so there is no error to test against.")
    t = fit.tvalues[1:]
    columns = {
        "coefficient": fit.params[1:],
        "standard_error": fit.bse[1:],
        "t": t,
        "p": fit.pvalues[1:],
        # Leaving a metric out multiplies the sum of squared residuals by 1 + t² / (degrees of freedom).
        "contribution": 100 * t**2 / (t**2 + fit.df_resid),
    }
    return pd.DataFrame(columns, index=pd.Index(design.metrics, name="metric"))

"""What a fusion has to beat: a fixed formula, and the best single metric."""

from __future__ import annotations

from collections.abc import Callable
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin

from iqa_core import stats
from iqa_core.fusions.base import Floats, Model
from iqa_core.fusions.estimator import Fusion
from iqa_core.fusions.linear import Design, LinearModel
from iqa_core.fusions.training import database_rows


class Formula(RegressorMixin, BaseEstimator):
    """A score with nothing to learn but its direction, as a regressor.

    Args:
        formula: A column's name, a `Model`, or a function from a table to one score for each row.

    Attributes:
        sign_: 1 if the score rose with the opinion scores in training, and -1 if it fell.
    """

    def __init__(self, formula: str | Model | Callable[[pd.DataFrame], ArrayLike]) -> None:
        self.formula = formula

    def fit(self, scores: pd.DataFrame, subjective: ArrayLike, databases: ArrayLike | None = None) -> Self:
        """Learn the direction.

        Args:
            scores: A row for each image, with the columns that the formula reads.
            subjective: The opinion score of each row.
            databases: The database of each row. They must run the same way.

        Returns:
            The regressor itself.
        """
        self.sign_ = -1 if _agreement(self._values(scores), subjective, databases) < 0 else 1
        return self

    def predict(self, scores: pd.DataFrame) -> Floats:
        """Apply the formula.

        Args:
            scores: As for `fit`.

        Returns:
            Its score for each row, turned to rise with the opinion scores.
        """
        return self.sign_ * self._values(scores)

    def _values(self, scores: pd.DataFrame) -> Floats:
        if isinstance(self.formula, str):
            return scores[self.formula].to_numpy(float)
        formula = self.formula.predict if isinstance(self.formula, Model) else self.formula
        return np.asarray(formula(scores), float)


class BestMetric(Fusion):
    """The one metric with the greatest absolute SRCC on the training rows, under a straight line.

    Over several databases, which must run the same way, the mean of their SRCCs counts.

    Attributes:
        model_: A `LinearModel` of that metric.
    """

    model_: LinearModel

    def fit(
        self,
        scores: ArrayLike,
        subjective: ArrayLike,
        references: ArrayLike | None = None,
        *,
        databases: ArrayLike | None = None,
    ) -> Self:
        """Learn `model_`.

        Args:
            scores, subjective, references: As for every `Fusion`.
            databases: The database of each row.

        Returns:
            The fusion itself.
        """
        design = Design(self._training_table(scores), subjective, least=3)
        agreements = np.array([_agreement(column, design.y, databases) for column in design.x.T])
        best = np.abs(agreements).argmax()
        column = design.x[:, best]
        # The ranks give the direction. An outlier could turn the least-squares slope against them.
        slope = np.copysign(np.polyfit(column, design.y, 1)[0], agreements[best])
        self.model_ = design.model(np.array([best]), np.array([slope]), "The best single metric")
        return self


def _agreement(values: Floats, subjective: ArrayLike, databases: ArrayLike | None) -> float:
    """The mean SRCC over the databases. Constant scores count as 0."""
    opinions = np.asarray(subjective, float)
    parts = database_rows(databases, opinions, least=3)
    varied = [rows for rows in parts if (values[rows] != values[rows[0]]).any()]
    return sum(stats.srcc(values[rows], opinions[rows]) for rows in varied) / len(parts)

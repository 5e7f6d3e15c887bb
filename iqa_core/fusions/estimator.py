"""The scikit-learn estimator that every fusion is.

It is apart from `base`, so that scoring with a fitted model does not wait for scikit-learn to be imported.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn import exceptions
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils import check_array
from sklearn.utils.metadata_routing import UNUSED

from iqa_core.fusions.base import Floats, Model, as_pandas
from iqa_core.support.disk import PathLike
from iqa_core.support.errors import IqaError


class NotFittedError(IqaError, exceptions.NotFittedError):
    """A fusion was used before `fit`. It is both this project's error and scikit-learn's."""


class Fusion(RegressorMixin, BaseEstimator, ABC):
    """A way to learn one score from several metrics, as a scikit-learn regressor.

    `clone`, `cross_val_predict`, `GridSearchCV` and pipelines work with every fusion. scikit-learn gives
    `groups` to the splitter only, so hand the references to `fit` with `params={"references": ...}`.
    If its metadata routing is switched on, `params={"groups": ...}` serves both.

    Attributes:
        model_: The fitted formula. It predicts and saves without the estimator.
        n_features_in_: The number of columns in training.
        feature_names_in_: Their names, if they came in a DataFrame.

    Examples:
        >>> from sklearn.model_selection import GroupKFold, cross_val_predict
        >>> from iqa_core import stats
        >>> from iqa_core.fusions import LassoFusion
        >>> scores = pd.DataFrame(np.random.default_rng(0).random((60, 3)), columns=["a", "b", "c"])
        >>> opinions, references = 3 * scores["a"] + scores["b"], np.repeat(range(6), 10)
        >>> held_out = cross_val_predict(
        ...     LassoFusion(), scores, opinions,
        ...     groups=references, cv=GroupKFold(3), params={"references": references},
        ... )
        >>> round(stats.srcc(held_out, opinions), 3)
        1.0
    """

    # scikit-learn takes every argument that is not called X or y for metadata, unless it is told otherwise.
    __metadata_request__fit: ClassVar = {"scores": UNUSED, "subjective": UNUSED, "references": "groups"}
    __metadata_request__predict: ClassVar = {"scores": UNUSED}

    model_: Model
    _by_position = False  # Whether it was fitted to an array, whose columns have no names.

    @abstractmethod
    def fit(self, scores: ArrayLike, subjective: ArrayLike, references: ArrayLike | None = None) -> Self:
        """Learn `model_`. Its predictions rise with `subjective`, whichever way that runs.

        Args:
            scores: A DataFrame with a row for each image and a column for each metric. The columns of a
                plain array are named x0, x1 and so on.
            subjective: The opinion score of each row.
            references: A label for each row's original photograph. Only the lasso and the elastic net use it.

        Returns:
            The fusion itself.

        Raises:
            IqaError: If a score is missing, a column is constant, the rows are too few, or a setting is
                out of range.
        """

    def predict(self, scores: ArrayLike) -> Floats:
        """Apply the fitted model.

        Args:
            scores: A DataFrame that has the model's metrics, in any order and among any other columns.
                Or an array with all the columns of training, in their order. A fusion that was fitted to
                an array always reads the columns by position.

        Returns:
            One prediction for each row. It is NaN where a score is missing.

        Raises:
            IqaError: If the fusion is not fitted, or a column is absent.
        """
        model, scores = self._fitted(), as_pandas(scores)
        if isinstance(scores, pd.DataFrame) and not self._by_position:
            return model.predict(scores)
        values = _as_matrix(scores, least_rows=1)
        if values.shape[1] != self.n_features_in_:
            raise IqaError(
                f"X has {values.shape[1]} features, but {type(self).__name__} is expecting "
                f"{self.n_features_in_} features as input: one for each metric that it was fitted to."
            )
        return model.predict(pd.DataFrame(values, columns=self._columns))

    def save(self, path: PathLike, *, higher_is_better: bool) -> None:
        """Write the fitted model as JSON, which `load_model` and `iqa score --model` read.

        Args:
            path: The file to write.
            higher_is_better: The direction of the opinion scores that it learned: False for a DMOS.

        Raises:
            IqaError: If the fusion is not fitted, or the file cannot be written.
        """
        replace(self._fitted(), higher_is_better=higher_is_better).save(path)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "model_")

    def _fitted(self) -> Model:
        if not hasattr(self, "model_"):
            raise NotFittedError(f"This {type(self).__name__} is not fitted yet: call fit() first.")
        return self.model_

    def _training_table(self, scores: ArrayLike) -> pd.DataFrame:
        """The scores as a DataFrame. Its columns are remembered, and an earlier fit is forgotten."""
        for result in ("model_", "feature_names_in_"):
            if hasattr(self, result):
                delattr(self, result)
        scores = as_pandas(scores)
        self._by_position = not isinstance(scores, pd.DataFrame)
        if isinstance(scores, pd.DataFrame):
            table = scores
            if all(isinstance(name, str) for name in table.columns):
                self.feature_names_in_ = table.columns.to_numpy(object)
        else:
            table = pd.DataFrame(_as_matrix(scores, least_rows=2)).add_prefix("x")
        self._columns = table.columns
        self.n_features_in_ = table.shape[1]
        return table


def _as_matrix(scores: Any, least_rows: int) -> Floats:
    try:
        return check_array(scores, dtype=np.float64, ensure_all_finite=False, ensure_min_samples=least_rows)
    except ValueError as error:
        raise IqaError(f"The scores must be a table with a column for each metric. {error}") from error

"""What all fusions share: a fitted model that predicts and saves, and an estimator that makes one."""

import json
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from iqa_core.support.disk import PathLike, write_text
from iqa_core.support.errors import IqaError, listing

FORMAT = "iqa-core model"
FORMAT_VERSION = 1


@dataclass(frozen=True, kw_only=True)
class Model(ABC):
    """A fixed formula over columns of metric scores, its scaling included.

    Attributes:
        metrics: The columns that it reads.
        higher_is_better: The direction of its predictions.
        name: The name in print.
        note: What a user should know: how it was fitted, what is unconfirmed.
        citation: A key into `data/bibliography.bib`, for the models that the project ships.
        fidelity: As for a metric.
        caution: Said as a note whenever the model file is opened to score images.
    """

    kind: ClassVar[str]

    metrics: tuple[str, ...]
    higher_is_better: bool = True
    name: str = ""
    note: str = ""
    citation: str = ""
    fidelity: str = "user"
    caution: str = ""

    @abstractmethod
    def evaluate(self, scores: NDArray[np.float64]) -> NDArray[np.float64]:
        """Predictions for an array with one column for each of `metrics`; NaN where there is none."""

    @abstractmethod
    def parameters(self) -> dict[str, Any]:
        """The fields that the subclass adds, as strict JSON values."""

    @classmethod
    @abstractmethod
    def from_parameters(cls, parameters: dict[str, Any], **common: Any) -> Self:
        """The inverse of `parameters`. Raises KeyError, TypeError or ValueError if they are damaged."""

    def predict(self, table: pd.DataFrame) -> NDArray[np.float64]:
        """One prediction for each row of a score table."""
        if missing := [metric for metric in self.metrics if metric not in table.columns]:
            raise IqaError(
                f"{self.name or 'The model'} needs columns that the table lacks: {listing(missing)}."
            )
        return self.evaluate(table[list(self.metrics)].to_numpy(np.float64))

    def save(self, path: PathLike) -> None:
        """Write versioned JSON, which `load_model` reads."""
        record = {
            "format": FORMAT,
            "version": FORMAT_VERSION,
            "kind": self.kind,
            "name": self.name,
            "note": self.note,
            "citation": self.citation,
            "fidelity": self.fidelity,
            "metrics": list(self.metrics),
            "higher_is_better": self.higher_is_better,
            "parameters": self.parameters(),
        }
        record |= {"caution": self.caution} if self.caution else {}
        write_text(path, json.dumps(record, indent=2, ensure_ascii=False, allow_nan=False) + "\n")


class Fusion(ABC):
    """An estimator with scikit-learn's habits: settings in the constructor, results ending in `_`."""

    model_: Model

    @abstractmethod
    def fit(self, scores: pd.DataFrame, subjective: Any, references: Any = None) -> Self:
        """Learn `model_` from metric columns, opinion scores and the reference of each row.

        Predictions rise with `subjective`, whichever way that runs. A model fitted to DMOS should
        be saved with `higher_is_better=False`.
        """

    def predict(self, scores: pd.DataFrame) -> NDArray[np.float64]:
        """One prediction for each row."""
        return self._fitted().predict(scores)

    def save(self, path: PathLike, *, higher_is_better: bool) -> None:
        """Write the fitted model, declaring the direction of the opinion scores that it learned."""
        replace(self._fitted(), higher_is_better=higher_is_better).save(path)

    def _fitted(self) -> Model:
        if not hasattr(self, "model_"):
            raise IqaError(f"This {type(self).__name__} is not fitted yet: call fit() first.")
        return self.model_

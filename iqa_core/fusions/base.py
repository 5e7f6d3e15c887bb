"""What all fusions share: a fitted model that predicts and saves, and an estimator that makes one."""

import json
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, fields, replace
from numbers import Real
from typing import Any, ClassVar, Self, get_args, get_origin

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from iqa_core.support.disk import PathLike, write_text
from iqa_core.support.errors import IqaError, listing

Floats = NDArray[np.float64]
Vector = tuple[float, ...]

FORMAT = "iqa-core model"
FORMAT_VERSION = 1


@dataclass(frozen=True, kw_only=True)
class Model(ABC):
    """A fixed formula over columns of metric scores, its scaling included.

    The fields that a subclass adds are the formula's parameters.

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
    def evaluate(self, scores: Floats) -> Floats:
        """Predictions for an array with one column for each of `metrics`; NaN where there is none."""

    def predict(self, table: pd.DataFrame) -> Floats:
        """One prediction for each row of a score table."""
        return self.evaluate(self._scores_in(table))

    def parameters(self) -> dict[str, Any]:
        """The fields that the subclass adds, as strict JSON values."""
        return {name: np.asarray(getattr(self, name)).tolist() for name in self._parameter_types()}

    @classmethod
    def from_parameters(cls, parameters: dict[str, Any], **common: Any) -> Self:
        """The inverse of `parameters`. Raises KeyError, TypeError or ValueError if they are damaged."""
        return cls(**{name: parameters[name] for name in cls._parameter_types()}, **common)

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

    def _scores_in(self, table: pd.DataFrame) -> Floats:
        if missing := [metric for metric in self.metrics if metric not in table.columns]:
            raise IqaError(
                f"{self.name or 'The model'} needs columns that the table lacks: {listing(missing)}."
            )
        return table[list(self.metrics)].to_numpy(np.float64)

    @classmethod
    def _parameter_types(cls) -> dict[str, Any]:
        common = {field.name for field in fields(Model)}
        return {field.name: field.type for field in fields(cls) if field.name not in common}

    def _convert_parameters(self) -> None:
        """Give each parameter its declared type, or refuse it: it may come from a damaged file."""
        for name, declared in self._parameter_types().items():
            object.__setattr__(self, name, _converted(getattr(self, name), declared, name))


def _converted(value: Any, declared: Any, name: str) -> Any:
    """`value` as a tuple, a finite float or a bool, where it is declared to be one."""
    if get_origin(declared) is tuple:
        if isinstance(value, str) or not np.iterable(value):
            raise IqaError(f'"{name}" must hold a list, not {value!r}.')
        return tuple(_converted(item, get_args(declared)[0], name) for item in value)
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if declared is float and not (is_number and math.isfinite(value)):
        raise IqaError(f'"{name}" takes finite numbers, not {value!r}.')
    if declared is bool and not isinstance(value, bool):
        raise IqaError(f'"{name}" must be true or false.')
    return float(value) if declared is float else value


class Fusion(ABC):
    """An estimator with scikit-learn's habits: settings in the constructor, results ending in `_`."""

    model_: Model

    @abstractmethod
    def fit(self, scores: pd.DataFrame, subjective: Any, references: Any = None) -> Self:
        """Learn `model_` from metric columns, opinion scores and the reference of each row.

        Predictions rise with `subjective`, whichever way that runs. A model fitted to DMOS should
        be saved with `higher_is_better=False`.
        """

    def predict(self, scores: pd.DataFrame) -> Floats:
        """One prediction for each row."""
        return self._fitted().predict(scores)

    def save(self, path: PathLike, *, higher_is_better: bool) -> None:
        """Write the fitted model, declaring the direction of the opinion scores that it learned."""
        replace(self._fitted(), higher_is_better=higher_is_better).save(path)

    def _fitted(self) -> Model:
        if not hasattr(self, "model_"):
            raise IqaError(f"This {type(self).__name__} is not fitted yet: call fit() first.")
        return self.model_

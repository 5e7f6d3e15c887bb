"""What all fitted models share: they predict from a table, and save themselves as JSON."""

from __future__ import annotations

import functools
import json
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any, ClassVar, Self, get_args, get_origin, get_type_hints

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from iqa_core.support.disk import PathLike, write_text
from iqa_core.support.errors import IqaError, listing, note

Floats = NDArray[np.float64]
Vector = tuple[float, ...]

FORMAT = "iqa-core model"
#: Version 2 added `capped` to products and sums of powers. A model without that is still written as 1.
FORMAT_VERSIONS = (1, 2)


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
        substitutes: Pairs of a metric and another variant of it. Where a table lacks the first,
            `predict` reads the second, and says so in a note.
        trained_on: The ids of the benchmarks that it was fitted to, as far as they are known.
    """

    kind: ClassVar[str]

    metrics: tuple[str, ...]
    higher_is_better: bool = True
    name: str = ""
    note: str = ""
    citation: str = ""
    fidelity: str = "user"
    caution: str = ""
    substitutes: tuple[tuple[str, str], ...] = ()
    trained_on: tuple[str, ...] = ()

    @abstractmethod
    def evaluate(self, scores: Floats) -> Floats:
        """Apply the formula to an array.

        Args:
            scores: A row for each image, and a column for each of `metrics`, in their order.

        Returns:
            One prediction for each row. It is NaN where the formula has no value.
        """

    def predict(self, table: pd.DataFrame) -> Floats:
        """Apply the formula to a score table.

        Args:
            table: A row for each image. It has the columns of `metrics`, in any order and among any others.

        Returns:
            One prediction for each row. It is NaN where the formula has no value.

        Raises:
            IqaError: If a column is absent.
        """
        return self.evaluate(self._scores_in(table))

    def parameters(self) -> dict[str, Any]:
        """The numbers of the formula, as a model file holds them.

        Returns:
            Each field that the subclass adds, as a JSON value.
        """
        return {name: np.asarray(getattr(self, name)).tolist() for name in self._parameter_types()}

    @classmethod
    def from_parameters(cls, parameters: dict[str, Any], **common: Any) -> Self:
        """Build a model from what `parameters` gave.

        Args:
            parameters: The fields that the subclass adds.
            **common: The fields that all models have, such as `metrics`.

        Returns:
            The model.

        Raises:
            KeyError: If a parameter is absent.
            IqaError: If one has the wrong type, length or range.
        """
        return cls(**{name: parameters[name] for name in cls._parameter_types()}, **common)

    def save(self, path: PathLike) -> None:
        """Write the model as JSON, which `load_model` and `iqa score --model` read.

        Args:
            path: The file to write.

        Raises:
            IqaError: If the file cannot be written, or the metrics are numbered and not named.
        """
        if unnamed := [metric for metric in self.metrics if not isinstance(metric, str)]:
            raise IqaError(f"A model file needs a name for each metric, and {unnamed[0]!r} is not text.")
        record = {
            "format": FORMAT,
            "version": self._format_version(),
            "kind": self.kind,
            "name": self.name,
            "note": self.note,
            "citation": self.citation,
            "fidelity": self.fidelity,
            "metrics": list(self.metrics),
            "higher_is_better": self.higher_is_better,
            "parameters": self.parameters(),
        }
        if self.caution:
            record["caution"] = self.caution
        if self.substitutes:
            record["substitutes"] = dict(self.substitutes)
        if self.trained_on:
            record["trained_on"] = list(self.trained_on)
        write_text(path, json.dumps(record, indent=2, ensure_ascii=False, allow_nan=False) + "\n")

    def _format_version(self) -> int:
        return 1

    def _scores_in(self, table: pd.DataFrame) -> Floats:
        name, table = self.name or "The model", as_pandas(table)
        if not isinstance(table, pd.DataFrame):
            raise IqaError(f"{name} needs a DataFrame with the columns {listing(self.metrics)}.")
        replaced = {
            metric: other for metric, other in self.substitutes if metric not in table and other in table
        }
        columns = [replaced.get(metric, metric) for metric in self.metrics]
        if missing := [column for column in columns if column not in table]:
            raise IqaError(f"{name} needs columns that the table lacks: {listing(missing)}.")
        for metric, other in replaced.items():
            note(f"{name} reads the table's {other}. The paper's variant is {metric}, whose scores differ.")
        try:
            return table[columns].to_numpy(np.float64)
        except (TypeError, ValueError) as error:
            raise IqaError(f"The scores of {listing(columns)} must be numbers: {error}.") from error

    @classmethod
    @functools.cache
    def _parameter_types(cls) -> dict[str, Any]:
        common, types = {field.name for field in fields(Model)}, get_type_hints(cls)
        return {field.name: types[field.name] for field in fields(cls) if field.name not in common}

    def _convert_parameters(self) -> None:
        """Give each parameter its declared type, or refuse it: it may come from a damaged file."""
        for name, declared in self._parameter_types().items():
            object.__setattr__(self, name, _converted(getattr(self, name), declared, name))


def as_pandas(table: Any) -> Any:
    """Another library's table, such as polars', as a DataFrame. Anything else stays as it is."""
    names = getattr(table, "column_names", getattr(table, "columns", None))  # Arrow's, or polars'.
    if isinstance(table, pd.DataFrame) or not isinstance(names, list):
        return table
    return pd.DataFrame({name: np.asarray(table[name]) for name in names})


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

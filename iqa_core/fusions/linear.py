"""A weighted sum of scaled metric scores: the form of lrSIM and rSIM, and its training data."""

import math
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from iqa_core.fusions.base import Model
from iqa_core.support.errors import IqaError, listing


@dataclass(frozen=True, kw_only=True)
class LinearModel(Model):
    """Ŝ = B0 + Σ Bm · Qm / Dm, Eq. 1 of both [oszust2017lasso] and [oszust2016rsim].

    A score of +∞, such as the PSNR of identical images, counts as its divisor: the largest score
    met in training. A score of NaN or −∞ gives NaN.

    Attributes:
        coefficients: Bm, one for each metric.
        divisors: Dm, one for each metric; positive.
        intercept: B0.
        capped: The metrics whose finite scores also count as their divisor at most.
        beta: The five parameters of a logistic that came with the model, for `stats.Logistic`, or
            none. Predictions are Ŝ, without that mapping.

    >>> model = LinearModel(metrics=("mad", "vif"), coefficients=(2, -1), divisors=(100, 1), intercept=1)
    >>> model.predict(pd.DataFrame({"mad": [50.0], "vif": [0.25]})).tolist()
    [1.75]
    """

    kind: ClassVar[str] = "linear"

    coefficients: tuple[float, ...]
    divisors: tuple[float, ...]
    intercept: float = 0.0
    capped: tuple[str, ...] = ()
    beta: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        if not len(self.metrics) == len(self.coefficients) == len(self.divisors):
            raise IqaError("A linear model needs one coefficient and one divisor for each metric.")
        for value in (*self.coefficients, *self.divisors, self.intercept, *self.beta):
            if isinstance(value, bool | str) or not math.isfinite(value):
                raise IqaError(f"A linear model holds finite numbers, not {value!r}.")
        if any(divisor <= 0 for divisor in self.divisors):
            raise IqaError("The divisors of a linear model must be positive.")
        if strangers := [metric for metric in self.capped if metric not in self.metrics]:
            raise IqaError(f"A linear model can cap only its own metrics, not {listing(strangers)}.")
        if len(self.beta) not in (0, 5):
            raise IqaError(f"A logistic has five parameters, not {len(self.beta)}.")

    def evaluate(self, scores: NDArray[np.float64]) -> NDArray[np.float64]:
        caps = [1.0 if metric in self.capped else np.inf for metric in self.metrics]
        with np.errstate(over="ignore", invalid="ignore"):
            scaled = np.minimum(scale(scores, self.divisors), caps)
            predictions = self.intercept + (scaled * self.coefficients).sum(axis=1)
        return np.where(np.isfinite(predictions), predictions, np.nan)

    def rescaled(self, table: pd.DataFrame) -> Self:
        """The model with each divisor set to its metric's maximum in `table`, as the papers evaluate it.

        A prediction then depends on the other rows of the table.
        """
        if missing := [metric for metric in self.metrics if metric not in table.columns]:
            raise IqaError(
                f"{self.name or 'The model'} needs columns that the table lacks: {listing(missing)}."
            )
        return replace(self, divisors=maxima(table[list(self.metrics)].to_numpy(np.float64)))

    def parameters(self) -> dict[str, Any]:
        return {
            "intercept": self.intercept,
            "coefficients": list(self.coefficients),
            "divisors": list(self.divisors),
            "capped": list(self.capped),
            "beta": list(self.beta),
        }

    @classmethod
    def from_parameters(cls, parameters: dict[str, Any], **common: Any) -> Self:
        return cls(
            intercept=parameters["intercept"],
            coefficients=tuple(parameters["coefficients"]),
            divisors=tuple(parameters["divisors"]),
            capped=tuple(parameters["capped"]),
            beta=tuple(parameters["beta"]),
            **common,
        )


@dataclass(frozen=True)
class Design:
    """Metric columns divided by their maxima (`x`), and the opinion scores (`y`)."""

    metrics: tuple[str, ...]
    divisors: tuple[float, ...]
    infinite: tuple[int, ...]
    x: NDArray[np.float64]
    y: NDArray[np.float64]

    @classmethod
    def of(cls, scores: pd.DataFrame, subjective: Any, *, least: int) -> "Design":
        """Check a table that must have at least `least` rows."""
        if not isinstance(scores, pd.DataFrame) or scores.shape[1] == 0:
            raise IqaError("The scores must be a DataFrame with a column for each metric.")
        metrics = tuple(scores.columns)
        if not all(isinstance(name, str) for name in metrics) or len(set(metrics)) < len(metrics):
            raise IqaError(f"Each metric column needs a name of its own, unlike {listing(metrics, 20)}.")
        y = _numbers(subjective, "The subjective scores")
        if y.shape != (len(scores),):
            raise IqaError(f"There are {len(scores)} rows of metric scores, but {y.size} subjective scores.")
        if len(y) < least:
            raise IqaError(f"This fit needs at least {least} rows, and got {len(y)}.")
        if not np.isfinite(y).all():
            raise IqaError("Some subjective scores are missing or infinite: leave those rows out.")
        if np.ptp(y) == 0:
            raise IqaError(f"The subjective scores are constant ({y[0]:g}), so there is nothing to fit.")
        raw = np.column_stack([_numbers(scores[name], f"The scores of {name!r}") for name in metrics])
        divisors = maxima(raw)
        x = scale(raw, divisors)
        for name, column in zip(metrics, x.T, strict=True):
            if bad := int((~np.isfinite(column)).sum()):
                raise IqaError(f"The column {name!r} is empty or -inf in {bad} rows: leave those rows out.")
            if np.ptp(column) == 0:
                raise IqaError(f"The column {name!r} is constant, so it cannot be fitted: leave it out.")
        return cls(metrics, divisors, tuple(np.isposinf(raw).sum(axis=0).tolist()), x, y)

    def model(
        self,
        chosen: NDArray[np.intp],
        coefficients: NDArray[np.float64],
        method: str,
        beta: tuple[float, ...] = (),
    ) -> LinearModel:
        """The model on the chosen columns whose mean prediction is the mean opinion score."""
        capped = "".join(
            f" {self.metrics[i]} was infinite in {self.infinite[i]} rows, and counts there as "
            f"{self.divisors[i]:g}."
            for i in chosen
            if self.infinite[i]
        )
        return LinearModel(
            metrics=tuple(self.metrics[i] for i in chosen),
            coefficients=tuple(coefficients.tolist()),
            divisors=tuple(self.divisors[i] for i in chosen),
            intercept=float(self.y.mean() - self.x[:, chosen].mean(axis=0) @ coefficients),
            beta=beta,
            note=f"{method}, fitted to {len(self.y)} images.{capped}",
        )


def _numbers(values: Any, what: str) -> NDArray[np.float64]:
    try:
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise IqaError(f"{what} must be numbers: {error}.") from error


def maxima(scores: NDArray[np.float64]) -> tuple[float, ...]:
    """The divisor of each column: its largest finite magnitude, or 1 if it has none above zero."""
    largest = np.abs(scores).max(axis=0, where=np.isfinite(scores), initial=0.0)
    return tuple(np.where(largest > 0, largest, 1.0).tolist())


def scale(scores: NDArray[np.float64], divisors: tuple[float, ...]) -> NDArray[np.float64]:
    """Each column over its divisor, with 1 for +∞."""
    return np.where(np.isposinf(scores), 1.0, scores / np.array(divisors))

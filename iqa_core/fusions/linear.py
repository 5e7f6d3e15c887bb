"""A weighted sum of scaled metric scores: the form of lrSIM and rSIM, and its training data."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from iqa_core.fusions.base import Floats, Model, Vector
from iqa_core.fusions.training import as_arrays, unbounded, variant_caution
from iqa_core.support.errors import IqaError, listing


@dataclass(frozen=True, kw_only=True)
class LinearModel(Model):
    """Ŝ = B0 + Σ Bm · Qm / Dm, Eq. 1 of both [oszust2017lasso] and [oszust2016rsim].

    A score of +∞, such as the PSNR of identical images, counts as its divisor: the largest score
    met in training. A score of NaN or −∞ gives NaN.

    Attributes:
        intercept: B0.
        coefficients: Bm, one for each metric.
        divisors: Dm, one for each metric; positive.
        capped: The metrics whose finite scores also count as their divisor at most.
        beta: The five parameters of a logistic that came with the model, for `stats.Logistic`, or
            none. Predictions are Ŝ, without that mapping.

    Raises:
        IqaError: If the lengths disagree, a number is not finite, or a divisor is not positive.

    Examples:
        >>> model = LinearModel(metrics=("mad", "vif"), coefficients=(2, -1), divisors=(100, 1), intercept=1)
        >>> model.predict(pd.DataFrame({"mad": [50.0], "vif": [0.25]})).tolist()
        [1.75]
    """

    kind: ClassVar[str] = "linear"

    intercept: float = 0.0
    coefficients: Vector
    divisors: Vector
    capped: tuple[str, ...] = ()
    beta: Vector = ()

    def __post_init__(self) -> None:
        self._convert_parameters()
        if not len(self.metrics) == len(self.coefficients) == len(self.divisors):
            raise IqaError("A linear model needs one coefficient and one divisor for each metric.")
        if any(divisor <= 0 for divisor in self.divisors):
            raise IqaError("The divisors of a linear model must be positive.")
        if unknown := [metric for metric in self.capped if metric not in self.metrics]:
            raise IqaError(f"A linear model can cap only its own metrics, not {listing(unknown)}.")
        if len(self.beta) not in (0, 5):
            raise IqaError(f"A logistic has five parameters, not {len(self.beta)}.")

    def evaluate(self, scores: Floats) -> Floats:
        caps = [1.0 if metric in self.capped else np.inf for metric in self.metrics]
        with np.errstate(over="ignore", invalid="ignore"):
            scaled = np.minimum(scale(scores, self.divisors), caps)
            predictions = self.intercept + (scaled * self.coefficients).sum(axis=1)
        return np.where(np.isfinite(predictions), predictions, np.nan)

    def rescaled(self, table: pd.DataFrame) -> Self:
        """Scale each metric by its maximum in a table, as the papers do on the benchmark under test.

        A prediction then depends on the other rows of the table.

        Args:
            table: A score table with the model's columns.

        Returns:
            A copy of the model with those maxima as its divisors.

        Raises:
            IqaError: If a column is absent.
        """
        return replace(self, divisors=maxima(self._scores_in(table)))


class Design:
    """Metric columns divided by their maxima (`x`), and the opinion scores (`y`), of `least` rows or more."""

    def __init__(self, scores: pd.DataFrame, subjective: Any, *, least: int) -> None:
        raw, self.y = as_arrays(scores, subjective, least=least)
        self._scores = scores
        self.metrics, self.divisors = tuple(scores.columns), maxima(raw)
        self.x, self.infinite = scale(raw, self.divisors), np.isposinf(raw).sum(axis=0)
        for name, column in zip(self.metrics, self.x.T, strict=True):
            if bad := int((~np.isfinite(column)).sum()):
                raise IqaError(f"The column {name!r} is empty or -inf in {bad} rows: leave those rows out.")
            if np.ptp(column) == 0:
                raise IqaError(f"The column {name!r} is constant, so it cannot be fitted: leave it out.")

    def model(self, chosen: NDArray[np.intp], coefficients: Floats, method: str) -> LinearModel:
        """The model on the chosen columns whose mean prediction is the mean opinion score."""
        capped = "".join(
            f" {self.metrics[i]} was infinite in {self.infinite[i]} rows, and counts there as "
            f"{self.divisors[i]:g}."
            for i in chosen
            if self.infinite[i]
        )
        metrics = tuple(self.metrics[i] for i in chosen)
        return LinearModel(
            metrics=metrics,
            capped=unbounded(self._scores, metrics),
            caution=variant_caution(self._scores, metrics),
            coefficients=tuple(coefficients.tolist()),
            divisors=tuple(self.divisors[i] for i in chosen),
            intercept=float(self.y.mean() - self.x[:, chosen].mean(axis=0) @ coefficients),
            note=f"{method}, fitted to {len(self.y)} images.{capped}",
        )


def maxima(scores: Floats) -> Vector:
    """The divisor of each column: its largest finite magnitude, or 1 if it has none above zero."""
    largest = np.abs(scores).max(axis=0, where=np.isfinite(scores), initial=0.0)
    return tuple(np.where(largest > 0, largest, 1.0).tolist())


def scale(scores: Floats, divisors: Vector) -> Floats:
    """Each column over its divisor, with 1 for +∞."""
    return np.where(np.isposinf(scores), 1.0, scores / np.array(divisors))

"""The checked and scaled training data of the linear fusions."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from iqa_core.fusions.linear import LinearModel, maxima, scale
from iqa_core.support.errors import IqaError, listing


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

"""Okarma's two families of combined metrics: the weighted product CM and the sum of powers CM+.

A power needs a positive, finite base. Such a score enters the formula as it is. For the others:

- A fitted model has stand-ins. A score of zero or less counts as the least positive score of that
  metric in training, and an infinite one as the greatest finite score.
- A printed model has none. A negative score counts as zero, and the result is the formula's limit,
  which may be infinite, or NaN where there is no limit (zero times infinity).

A missing score gives NaN.
"""

from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from iqa_core.fusions.base import Floats, Model, Vector
from iqa_core.support.errors import IqaError, listing


@dataclass(frozen=True, kw_only=True)
class PowerModel(Model):
    """What the two families share. A prediction is `offset + gain * formula`.

    Attributes:
        exponents: The paper's w, one for each metric.
        gain, offset: A straight line onto the opinion scale. It leaves absolute correlations as they are.
        for_zero: For each metric, what stands in for a score of zero or less; empty for no stand-ins.
        for_infinity: The same for an infinite score.
        clip: Whether every score is first held between those two. The paper does not do this; it keeps
            a large exponent from running away outside the training range.
        capped: The metrics whose finite scores also count as `for_infinity` at most.
    """

    exponents: Vector
    gain: float = 1.0
    offset: float = 0.0
    for_zero: Vector = ()
    for_infinity: Vector = ()
    clip: bool = False
    capped: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        self._convert_parameters()
        if unknown := [metric for metric in self.capped if metric not in self.metrics]:
            raise IqaError(f"A model can cap only its own metrics, not {listing(unknown)}.")
        for name, values in self.parameters().items():
            is_stand_in = name in ("for_zero", "for_infinity")
            if name == "capped" or (is_stand_in and not values):
                continue
            if isinstance(values, list) and len(values) != len(self.metrics):
                raise IqaError(f'"{name}" must hold one number for each of {len(self.metrics)} metrics.')
            if is_stand_in and min(values) <= 0:
                raise IqaError(f'"{name}" must hold positive numbers.')

    def parameters(self) -> dict[str, Any]:
        return {name: value for name, value in super().parameters().items() if name != "capped" or value}

    @classmethod
    def from_parameters(cls, parameters: dict[str, Any], **common: Any) -> Self:
        return super().from_parameters({"capped": (), **parameters}, **common)

    def _format_version(self) -> int:
        return 2 if self.capped else 1

    def _bases(self, scores: Floats) -> Floats:
        if self.clip:
            return np.clip(scores, self.for_zero or 0.0, self.for_infinity or np.inf)
        bases = np.where(scores <= 0, self.for_zero or 0.0, scores)
        capped = np.isposinf(bases) | [metric in self.capped for metric in self.metrics]
        return np.where(capped, np.minimum(bases, self.for_infinity or np.inf), bases)

    def _finished(self, formula: Floats, scores: Floats) -> Floats:
        return np.where(np.isnan(scores).any(axis=1), np.nan, self.offset + self.gain * formula)


@dataclass(frozen=True, kw_only=True)
class ProductModel(PowerModel):
    """CM = Π Qᵢ^wᵢ, Eq. 5 of `okarma2021multi`. CQM and CISI are of this form.

    >>> ProductModel(metrics=("a", "b"), exponents=(2, -1)).evaluate(np.array([[4.0, 2.0]])).round(9)
    array([8.])
    """

    kind: ClassVar[str] = "product"

    def evaluate(self, scores: Floats) -> Floats:
        exponents = np.array(self.exponents)
        with np.errstate(all="ignore"):  # Limits at zero and infinity are meant.
            logs = np.where(exponents == 0, 0.0, exponents * np.log(self._bases(scores)))
            return self._finished(np.exp(logs.sum(axis=1)), scores)  # Eq. 5


@dataclass(frozen=True, kw_only=True)
class PowerSumModel(PowerModel):
    """CM+ = Σ aᵢ Qᵢ^wᵢ, Eq. 6 of `okarma2021multi`.

    Attributes:
        multipliers: The paper's a. Those of a fitted model sum to 1.
    """

    kind: ClassVar[str] = "power-sum"

    multipliers: Vector

    def evaluate(self, scores: Floats) -> Floats:
        multipliers = np.array(self.multipliers)
        with np.errstate(all="ignore"):  # Limits at zero and infinity are meant.
            terms = multipliers * self._bases(scores) ** np.array(self.exponents)
            return self._finished(np.where(multipliers == 0, 0.0, terms).sum(axis=1), scores)  # Eq. 6

"""The model behind `fused`: a monotone sum of losses, times a bounded correction that fades.

    d_j = the loss of metric j: 0 at its ideal, and growing as it worsens       (1)
    B   = Σ_j weight_j · asinh(max(d_j, 0) / knee_j)                            (2)
    z   = whitening · (asinh(d / unit) − centre)                                (3)
    c   = bound · tanh(output · tanh(hidden · z + bias)) / (1 + (‖z‖ / reach)⁴)  (4)
    P   = B · exp(c),  score = 1 / (1 + P²)                                     (5)

Whatever the numbers are, the score is 1 where B is 0 and less elsewhere; B never falls when a loss
grows; and |c| is below `bound` and vanishes far from the training scores. The correction itself is
not monotone.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from iqa_core.fusions.base import Floats, Model, Vector
from iqa_core.support.errors import IqaError, unknown_name

_LARGEST = 1e30  # An infinite loss counts as this, so that Eq. 3 stays finite.


class _Scale(NamedTuple):
    loss: Callable[[Floats], Floats]
    has_ideal: bool
    usual_limit: float


SCALES = {
    "similarity": _Scale(lambda score: 1 - score, True, 1.0),
    "distance": _Scale(lambda score: score, True, np.inf),
    "decibels": _Scale(lambda score: 10 ** (-np.maximum(score, -600) / 20), True, np.inf),
    # Its value for identical images depends on the picture, so it may inform the correction only.
    "information": _Scale(lambda score: 1 / (1 + np.maximum(score, 0)), False, 1.0),
}


def losses(scores: Floats, scales: Sequence[str]) -> Floats:
    """Eq. 1, for one column of scores on each scale."""
    columns = [SCALES[scale].loss(column) for scale, column in zip(scales, scores.T, strict=True)]
    return np.column_stack(columns).clip(-_LARGEST, _LARGEST)


def fading(z: Floats, reach: float) -> Floats:
    """The last factor of Eq. 4."""
    return 1 / (1 + ((z**2).sum(axis=1) / reach**2) ** 2)


@dataclass(frozen=True, kw_only=True)
class MonotoneModel(Model):
    """Eqs 1 to 5 of this module, whose symbols name the fields.

    Attributes:
        scales: For each metric `similarity` (1 is ideal), `distance` (0 is), `decibels` (infinity is) or
            `information` (larger is better, with no fixed ideal).
        hidden: A row for each hidden unit. With none, the model is monotone in every metric.
        inverted: Whether it gives 1 − score, which rises with a DMOS.
    """

    kind: ClassVar[str] = "monotone"

    scales: tuple[str, ...]
    weights: Vector
    knees: Vector
    units: Vector
    centre: Vector
    whitening: tuple[Vector, ...]
    reach: float
    hidden: tuple[Vector, ...]
    bias: Vector
    output: Vector
    bound: float
    inverted: bool = False

    def __post_init__(self) -> None:
        self._convert_parameters()
        size, width = len(self.metrics), len(self.hidden)
        per_metric = (self.weights, self.knees, self.units, self.centre, *self.whitening, *self.hidden)
        if any(len(part) != size for part in (self.scales, self.whitening, *per_metric)):
            raise IqaError(f"The model has {size} metrics, and needs that many of each of their parameters.")
        if len(self.bias) != width or len(self.output) != width:
            raise IqaError(f"The model has {width} hidden units, and needs a bias and an output for each.")
        numbers = np.concatenate([*per_metric, self.bias, self.output, [self.reach, self.bound]])
        if not (np.abs(numbers) <= _LARGEST).all():
            raise IqaError(f"The model's parameters must be numbers of at most {_LARGEST:g} in size.")
        if min(*self.knees, *self.units, self.reach) < 1 / _LARGEST or not 0 <= self.bound <= 100:
            raise IqaError("The model's knees, units and reach must be positive, and its bound 0 to 100.")
        if min(self.weights) < 0 or max(self.weights) == 0:
            raise IqaError("The model's weights cannot be negative, and one must be positive.")
        for metric, scale, weight in zip(self.metrics, self.scales, self.weights, strict=True):
            if scale not in SCALES:
                raise unknown_name("scale", str(scale), SCALES)
            if weight and not SCALES[scale].has_ideal:
                raise IqaError(f"{metric} has no fixed ideal, so its weight must be 0.")

    def backbone(self, loss: Floats) -> Floats:
        """B of Eq. 2, for rows of `losses`."""
        used = np.greater(self.weights, 0)
        return sum((np.arcsinh(np.maximum(loss, 0) / self.knees) * self.weights).T[used], np.zeros(len(loss)))

    def whitened(self, loss: Floats) -> Floats:
        """z of Eq. 3, for rows of `losses`."""
        return _times(np.arcsinh(loss / self.units) - self.centre, self.whitening)

    def correction(self, loss: Floats) -> Floats:
        """c of Eq. 4, for rows of `losses`."""
        z = self.whitened(loss)
        activity = np.tanh(_times(z, self.hidden) + self.bias)
        return self.bound * np.tanh(_times(activity, (self.output,))[:, 0]) * fading(z, self.reach)

    def evaluate(self, scores: Floats) -> Floats:
        loss = losses(scores, self.scales)
        backbone = self.backbone(loss)
        # Where nothing is lost, the metrics without a fixed ideal need not even be known.
        penalty = np.where(backbone == 0, 0.0, backbone * np.exp(self.correction(loss)))
        return (penalty**2 if self.inverted else 1) / (1 + penalty**2)  # Eq. 5


def _times(rows: Floats, matrix: tuple[Vector, ...]) -> Floats:
    """rows · matrixᵀ without BLAS, whose last digits depend on how many rows there are."""
    product = np.zeros((len(rows), len(matrix)))
    for column, factors in zip(rows.T, zip(*matrix, strict=True), strict=False):
        product += column[:, None] * factors
    return product

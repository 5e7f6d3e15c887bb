"""By how much one metric beats another on the same images, and how sure that is."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from iqa_core.stats._samples import Floats, paired
from iqa_core.stats.bootstrap import Bootstrap, references_to_draw
from iqa_core.stats.groups import LEAST_REFERENCES
from iqa_core.support.errors import IqaError, unknown_name


@dataclass(frozen=True)
class Gain:
    """A metric's lead over a rival, with its confidence interval. A positive gain is in its favour.

    Attributes:
        value: The gain on the images as they are.
        low, high: The ends of the interval.
        references: How many references were resampled.
    """

    value: float
    low: float
    high: float
    references: int

    @property
    def significant(self) -> bool | None:
        """Whether the whole interval lies above zero. None if there are too few references to tell."""
        return self.low > 0 if self.references >= LEAST_REFERENCES else None


def paired_gains(
    scores: ArrayLike,
    rivals: Mapping[str, ArrayLike],
    subjective: ArrayLike,
    groups: ArrayLike,
    *,
    index: str = "srcc",
    resamples: int = 1000,
    level: float = 0.95,
    seed: int = 0,
) -> dict[str, Gain]:
    """A metric's gain over each rival, with an interval from drawing the references with replacement.

    The metric and its rivals are judged on the same draws. Correlations keep their sign, so turn each
    column to run the same way as the opinion scores first. No mapping is fitted here.

    Args:
        scores: The metric's score for each image.
        rivals: For each rival's name, its scores for the same images.
        subjective: The opinion scores.
        groups: The reference of each image.
        index: `srcc`, `pcc`, or `rmse` for columns that are predicted opinion scores. The gain in RMSE is
            the rival's error less the metric's.
        resamples: How many times the references are drawn.
        level: The interval's confidence level. It is widened as in `bootstrap_interval`.
        seed: Seeds the draws.

    Returns:
        For each rival's name, the gain over it.

    Raises:
        IqaError: If the columns differ in length, have a gap or are constant, or there is one reference.

    Examples:
        >>> opinions, photographs = np.arange(20), np.repeat(range(10), 2)
        >>> muddled = opinions + np.tile([1, -1], 10)
        >>> gain = paired_gains(opinions, {"muddled": muddled}, opinions, photographs)["muddled"]
        >>> round(gain.value, 3), gain.significant
        (0.015, True)
    """
    members = references_to_draw(groups)
    reference_of = np.empty(sum(rows.size for rows in members), dtype=np.intp)
    for number, rows in enumerate(members):
        reference_of[rows] = number
    bootstrap = Bootstrap(len(members), resamples, seed)
    weights = bootstrap.times[:, reference_of]
    own, *others = weighted_index([scores, *rivals.values()], subjective, weights, index)
    gains, limit = {}, np.inf if index == "rmse" else 2.0
    for name, other in zip(rivals, others, strict=True):
        lead = other - own if index == "rmse" else own - other
        low, high = bootstrap.interval(lead, level)
        gains[name] = Gain(float(lead[0]), max(low, -limit), min(high, limit), len(members))
    return gains


def weighted_index(
    columns: Iterable[ArrayLike],
    subjective: ArrayLike,
    weights: Floats,
    index: str,
    *,
    constant: bool = False,
) -> list[Floats]:
    """For each column, its index on each draw. A row of `weights` says how often a draw holds each image.

    In this form a column is sorted once, and not once for each draw. `constant` allows constant columns.
    """
    if index not in ("srcc", "pcc", "rmse"):
        raise unknown_name("index", index, ("srcc", "pcc", "rmse"))
    pairs = [
        paired(x, subjective, task="A paired gain", least=3, infinite=index == "srcc", constant=constant)
        for x in columns
    ]
    opinions = pairs[0][1]
    if opinions.size != weights.shape[1]:
        raise IqaError(f"There are {opinions.size} scores, but references for {weights.shape[1]}.")
    target = _standardised(_ranks(opinions, weights) if index == "srcc" else opinions, weights)

    def on_each_draw(values: Floats) -> Floats:
        if index == "rmse":
            return np.sqrt(weights @ (values - opinions) ** 2 / weights.sum(axis=1))
        values = _standardised(_ranks(values, weights) if index == "srcc" else values, weights)
        return np.einsum("ij,ij,ij->i", weights, values, target)

    return [on_each_draw(values) for values, _ in pairs]


def _ranks(values: Floats, weights: Floats) -> Floats:
    """Each value's rank within each draw, less a half. Equal values share their mean rank."""
    order = np.argsort(values, kind="stable")
    _, starts, tie = np.unique(values[order], return_index=True, return_inverse=True)
    copies = np.add.reduceat(weights[:, order], starts, axis=1)
    ranks = np.cumsum(copies, axis=1) - copies / 2
    return ranks[:, tie[np.argsort(order)]]


def _standardised(values: Floats, weights: Floats) -> Floats:
    """With mean 0 and length 1 in each draw. Where a draw is constant it is 0, and correlates with none."""
    centred = values - (weights * values).sum(axis=1, keepdims=True) / weights.sum(axis=1, keepdims=True)
    length = np.sqrt(np.einsum("ij,ij,ij->i", weights, centred, centred))[:, None]
    return centred / np.where(length > 0, length, 1)

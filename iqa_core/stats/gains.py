"""By how much one metric beats another on the same images, and how sure that is."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from iqa_core.stats._samples import Floats, paired
from iqa_core.stats.groups import draw_groups, group_rows, percentile_interval
from iqa_core.support.errors import IqaError, unknown_name

#: With fewer references than this, a bootstrap over them gives intervals that are far too narrow.
LEAST_REFERENCES = 8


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
        level: The share of the resampled gains that the interval holds.
        seed: Seeds the draws.

    Returns:
        For each rival's name, the gain over it.

    Raises:
        IqaError: If the columns differ in length, have a gap or are constant, or there is one reference.

    Examples:
        >>> opinions, photographs = [1, 2, 3, 4, 5, 6], ["a", "a", "b", "b", "c", "c"]
        >>> gains = paired_gains(opinions, {"muddled": [2, 1, 4, 3, 6, 5]}, opinions, photographs)
        >>> round(gains["muddled"].value, 3), gains["muddled"].significant is None
        (0.171, True)
    """
    columns = [scores, *rivals.values()]
    own, *others = resampled(columns, subjective, groups, index=index, resamples=resamples, seed=seed)
    references = len(group_rows(groups))
    return {
        name: Gain(float(own[0] - other[0]), *percentile_interval(own[1:] - other[1:], level), references)
        for name, other in zip(rivals, others, strict=True)
    }


def resampled(
    columns: Iterable[ArrayLike],
    subjective: ArrayLike,
    groups: ArrayLike,
    *,
    index: str = "srcc",
    resamples: int = 1000,
    seed: int = 0,
) -> list[Floats]:
    """For each column, its index on the rows as they are, and then on each draw of the references.

    The draws are those of `bootstrap_interval`, but each column is sorted once and not once for each draw.
    RMSE is negated, so that higher is always better.
    """
    if index not in ("srcc", "pcc", "rmse"):
        raise unknown_name("index", index, ("srcc", "pcc", "rmse"))
    members, draws = draw_groups(groups, resamples, seed)

    # A draw is kept as the number of times that it holds each row. The first holds every row once.
    times_drawn = np.array([np.bincount(draw, minlength=len(members)) for draw in draws])
    weights = np.ones((1 + resamples, sum(rows.size for rows in members)))
    for group, rows in enumerate(members):
        weights[1:, rows] = times_drawn[:, [group]]

    pairs = [paired(x, subjective, task="A paired gain", least=3, infinite=index == "srcc") for x in columns]
    opinions = pairs[0][1]
    if opinions.size != weights.shape[1]:
        raise IqaError(f"There are {opinions.size} scores, but references for {weights.shape[1]}.")
    target = _standardised(_ranks(opinions, weights) if index == "srcc" else opinions, weights)

    def merit(values: Floats) -> Floats:
        if index == "rmse":
            return -np.sqrt(weights @ (values - opinions) ** 2 / weights.sum(axis=1))
        values = _standardised(_ranks(values, weights) if index == "srcc" else values, weights)
        return np.einsum("ij,ij,ij->i", weights, values, target)

    return [merit(values) for values, _ in pairs]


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

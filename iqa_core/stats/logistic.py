"""The five-parameter logistic that maps objective scores onto the subjective scale.

Q(x) = β1 · (1/2 − 1 / (1 + exp(β2 · (x − β3)))) + β4 · x + β5        [sheikh2006evaluation]
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from iqa_core.stats._logistic_fits import best_of_many_starts, from_one_start, sigmoid, steepness
from iqa_core.stats._samples import Floats, as_floats, paired
from iqa_core.support.errors import unknown_name

MAPPINGS = ("monotone", "published", "free")
#: The three fits of that curve, and two simpler curves: β4 = 0, and β1 = 0.
CURVES = (*MAPPINGS, "four-parameter", "linear")


@dataclass(frozen=True)
class Logistic:
    """A fitted mapping. Call it on scores to get predicted opinion scores.

    Attributes:
        beta: β1 to β5, in the units of the data, with β2 > 0.
        mapping: Which of `CURVES` fitted it.
        turns_back: Whether it both rises and falls between the least and the greatest score. Such a curve
            reorders the images, so its PCC and RMSE flatter the metric.
    """

    beta: tuple[float, ...]
    mapping: str = "free"
    turns_back: bool = False

    def __call__(self, x: ArrayLike) -> Floats:
        """Map scores onto the opinion scale.

        Args:
            x: The metric's scores, in an array of any shape.

        Returns:
            The predicted opinion scores, in the same shape.

        Raises:
            IqaError: If they are not numbers.
        """
        scores = as_floats(x, "The scores")
        height, slope, centre, gain, offset = self.beta
        return height * sigmoid(scores, slope, centre) + gain * scores + offset


def fit_logistic(x: ArrayLike, y: ArrayLike, mapping: str = "monotone") -> Logistic:
    """The logistic from scores `x` to opinion scores `y`. The result is deterministic.

    Args:
        x: The metric's score for each image.
        y: The opinion score for each image.
        mapping: `monotone` is the least-squares curve among those that never turn back over the scores,
            and `free` among all. Neither is worse than a straight line, nor depends on the units or
            the direction of `x`. `published` is 200 steps from one start, which gives most of the
            papers' printed values; it promises none of that. `four-parameter` is the least-squares curve
            without the linear term. `linear` is a straight line, after which PCC is the raw PCC.

    Returns:
        The curve. Call it on scores to get predicted opinion scores.

    Raises:
        IqaError: If the lengths differ or are under 6, a sample is constant or not finite, or the
            mapping is unknown.

    Examples:
        >>> scores = np.linspace(-3, 3, 20)
        >>> curve = fit_logistic(scores, 3 + 2 * np.tanh(scores))
        >>> curve([0, 3]).round(2)
        array([3.  , 4.99])
    """
    if mapping not in CURVES:
        raise unknown_name("mapping", mapping, CURVES)
    if mapping == "linear":
        return _line(*paired(x, y, task="A straight line", least=3))
    size = "five" if mapping in MAPPINGS else "four"
    scores, opinions = paired(x, y, task=f"The {size}-parameter logistic", least=6)
    order = _stable_order(scores)
    scores, opinions = scores[order], opinions[order]
    if mapping == "published":
        beta = from_one_start(scores, opinions)
    else:
        beta = best_of_many_starts(scores, opinions, mapping)
    height, slope, centre, gain, offset = map(float, beta)
    if slope < 0:
        height, slope = -height, -slope
    low, high = np.sort(height * steepness(slope, centre, scores[0], scores[-1]) + gain)
    turns_back = bool(min(-low, high) > 1e-9 * (high - low))
    return Logistic((height, slope, centre, gain, offset), mapping, turns_back)


def _stable_order(scores: Floats) -> NDArray[np.intp]:
    """As a stable argsort, in half the time: a quick sort, and then equal scores by their place."""
    order = np.argsort(scores)
    rank = np.cumsum(np.diff(scores[order], prepend=-np.inf) > 0)
    return np.sort(rank * scores.size + order) % scores.size


def _line(scores: Floats, opinions: Floats) -> Logistic:
    unit = np.ptp(scores)
    centred = (scores - scores.mean()) / unit
    gain = float(centred @ (opinions - opinions.mean()) / (centred @ centred) / unit)
    return Logistic((0.0, 1.0, 0.0, gain, float(opinions.mean() - gain * scores.mean())), "linear")

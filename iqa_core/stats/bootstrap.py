"""Confidence intervals from drawing whole references, since the versions of a photograph go together."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtr, stdtrit

from iqa_core.stats._samples import Floats, sample
from iqa_core.stats.groups import LEAST_REFERENCES, group_rows
from iqa_core.support.errors import IqaError, note

_MANY_REFERENCES = 100  # Beyond this the percentiles need no second opinion, which costs a draw for each.


def bootstrap_interval(
    statistic: Callable[[NDArray[np.intp]], float],
    groups: ArrayLike,
    *,
    resamples: int = 1000,
    level: float = 0.95,
    seed: int = 0,
) -> tuple[float, float]:
    """A confidence interval for any statistic, from drawing whole references with replacement.

    Args:
        statistic: Takes the row numbers of one draw, and returns a number.
        groups: The reference of each row.
        resamples: How many times the references are drawn.
        level: The interval's confidence level.
        seed: Seeds the draws.

    Returns:
        The lower and the upper end. They are widened for a small sample, and can then pass a bound of
        the statistic. With fewer than 8 references they are still too narrow, and a note says so.

    Raises:
        IqaError: If there is only one reference, a row has none, a setting is out of range, or the
            statistic is not finite.

    Examples:
        >>> values, references = np.arange(100), np.repeat(range(10), 10)
        >>> low, high = bootstrap_interval(lambda rows: values[rows].mean(), references)
        >>> 20 < low < 49.5 < high < 80
        True
    """
    members = references_to_draw(groups)
    bootstrap = Bootstrap(len(members), resamples, seed)
    draws = (np.repeat(range(len(members)), times) for times in bootstrap.times.astype(int))
    values = [statistic(np.concatenate([members[number] for number in draw])) for draw in draws]
    return bootstrap.interval(sample(values, "The resampled statistics"), level)


def references_to_draw(groups: ArrayLike) -> list[NDArray[np.intp]]:
    """The rows of each reference, if they are enough for a bootstrap. A note says if they barely are."""
    members = group_rows(groups)
    if len(members) < 2:
        raise IqaError("A bootstrap over references needs at least 2 of them, and got 1.")
    if len(members) < LEAST_REFERENCES:
        note(f"An interval from {len(members)} references is too narrow: it needs {LEAST_REFERENCES}.")
    return members


class Bootstrap:
    """Seeded draws of references, and the interval that a statistic's values on them give.

    Attributes:
        times: How often each reference (across) is in each draw (down). The first draw has each once. The
            `resamples` random ones follow. In a small sample, the last ones each leave one reference out.
    """

    def __init__(self, references: int, resamples: int, seed: int) -> None:
        if resamples < 2:
            raise IqaError(f"A bootstrap needs at least 2 resamples, not {resamples}.")
        self.references, self._random = references, slice(1, 1 + resamples)
        self._small = LEAST_REFERENCES <= references <= _MANY_REFERENCES
        draws = np.random.default_rng(seed).integers(references, size=(resamples, references))
        counts = [np.bincount(draw, minlength=references) for draw in draws]
        left_out = list(1 - np.eye(references)) if self._small else []
        self.times = np.array([np.ones(references), *counts, *left_out])

    def interval(self, values: Floats, level: float) -> tuple[float, float]:
        """The interval, from the statistic on each draw of `times`. Each end is the farther of two.

        Plain percentiles are too narrow for the few photographs of a benchmark. Both remedies are described
        in [hesterberg2015bootstrap], and docs/fusions.md has the coverage that they reach together.
        """
        if not 0 < level < 1:
            raise IqaError(f"A bootstrap needs a level between 0 and 1, not {level}.")
        n, tail = self.references, (1 - level) / 2
        reach = -np.sqrt(n / (n - 1)) * stdtrit(n - 1, tail)  # In standard errors: 2.5 for 95% at n = 8.
        ends = np.quantile(values[self._random], ndtr([-reach, reach]))  # The expanded percentiles.
        if self._small:
            ends = np.concatenate([ends, self._studentised(values, tail, limit=2 * reach)])
        return float(ends.min()), float(ends.max())

    def _studentised(self, values: Floats, tail: float, limit: float) -> Floats:
        """The bootstrap-t interval, which allows for skew: a few hard photographs decide many a figure.

        A draw's standard error comes from the influence of its references, measured by leaving each out.
        """
        n, times = self.references, self.times[self._random]
        influence = (n - 1) * (values[-n:].mean() - values[-n:])
        error = influence.std() / np.sqrt(n)
        variances = (times @ influence**2 / n - (times @ influence / n) ** 2) / n
        t = (values[self._random] - values[0]) / np.sqrt(np.maximum(variances, 1e-200))
        # A draw without the one odd photograph can have next to no spread, and so any t at all.
        return values[0] - error * np.quantile(t.clip(-limit, limit), [tail, 1 - tail])

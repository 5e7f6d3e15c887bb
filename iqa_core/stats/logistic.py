"""The five-parameter logistic that maps objective scores onto the subjective scale.

    Q(x) = β1 · (1/2 − 1 / (1 + exp(β2 · (x − β3)))) + β4 · x + β5        [sheikh2006evaluation]

Q is linear in β1, β4 and β5, so those are solved exactly and only the slope β2 and the centre β3
are searched for: on a grid first, then by Levenberg-Marquardt from the grid's best local minima.
β1 = 0 is always open to the fit, so it is never worse than a straight line.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import minimum_filter
from scipy.optimize import leastsq

from iqa_core.stats._samples import Floats, as_floats, paired

_PARAMETERS = 5
_STARTS = 4
_SEARCH_BINS = 150
_POLISH_BINS = 4000
# The limits of the search, for x in units of its interquartile range. Beyond the first the curve is a
# step that fits noise. Beyond the others it no longer changes shape, and β1 only grows.
_STEEPEST = 100.0
_FLATTEST_OVER_RANGE = 0.05
_FARTHEST_IN_WIDTHS = 10.0


@dataclass(frozen=True)
class Logistic:
    """A fitted mapping. Call it on scores to get predicted opinion scores.

    Attributes:
        beta: β1 to β5, in the units of the data, with β2 > 0.
    """

    beta: tuple[float, ...]

    def __call__(self, x: ArrayLike) -> Floats:
        scores = as_floats(x, "The scores")
        height, slope, centre, gain, offset = self.beta
        return height * _sigmoid(scores, slope, centre) + gain * scores + offset


def fit_logistic(x: ArrayLike, y: ArrayLike) -> Logistic:
    """The least-squares logistic from scores `x` to opinion scores `y`.

    The result is deterministic, and does not depend on the units or the direction of `x`. As in the
    papers, the curve is not forced to be monotonic.

    Raises:
        IqaError: If a sample is constant or not finite, or has no more rows than there are parameters.
    """
    scores, opinions = paired(x, y, task="The five-parameter logistic", least=_PARAMETERS + 1)
    order = np.argsort(scores, kind="stable")
    low, origin, high = np.quantile(scores, [0.25, 0.5, 0.75])
    unit = max(high - low, 1e-12 * np.ptp(scores)) if high > low else np.ptp(scores)
    level, spread = opinions.mean(), np.ptp(opinions)
    u, v = (scores[order] - origin) / unit, (opinions[order] - level) / spread

    coarse, fine = _Problem.binned(u, v, _SEARCH_BINS), _Problem.binned(u, v, _POLISH_BINS)
    found = [coarse.descend(start, tolerance=1e-6) for start in coarse.starts(_grid_centres(u))]
    best = fine.descend(min(found, key=fine.loss), tolerance=1e-10)

    whole = _Problem(u, v, np.ones_like(u))
    slope, centre = whole.limited(best)
    height, gain, offset = whole.linear_parameters(slope, centre)
    return Logistic(
        (
            float(height * spread),
            float(slope / unit),
            float(origin + centre * unit),
            float(gain * spread / unit),
            float(level + spread * (offset - gain * origin / unit)),
        )
    )


def _sigmoid(x: Floats, slope: float | Floats, centre: float | Floats) -> Floats:
    """1/2 − 1 / (1 + exp(slope · (x − centre))), in a form that cannot overflow."""
    return 0.5 * np.tanh(0.5 * slope * (x - centre))


def _grid_centres(u: Floats) -> Floats:
    inside = np.quantile(u, [0, 0.02, *np.linspace(0.06, 0.94, 17), 0.98, 1])
    return np.unique([u[0] - 1, *inside, *np.linspace(u[0], u[-1], 7), u[-1] + 1])


class _Problem:
    """Weighted least squares on sorted points, as a function of the point (log slope, centre)."""

    def __init__(self, u: Floats, v: Floats, counts: Floats) -> None:
        self.u, self.root = u, np.sqrt(counts)
        self.line, self.triangle = np.linalg.qr(np.column_stack([u * self.root, self.root]))
        self.weighted = v * self.root
        self.target = self._off_line(self.weighted)
        self.flattest = _FLATTEST_OVER_RANGE / (u[-1] - u[0])

    @classmethod
    def binned(cls, u: Floats, v: Floats, bins: int) -> "_Problem":
        """Means over bins that are both narrow and small, so that outliers keep bins of their own."""
        if u.size <= 2 * bins:
            return cls(u, v, np.ones_like(u))
        by_count = np.linspace(0, u.size, bins, endpoint=False).astype(np.intp)
        by_width = np.searchsorted(u, np.linspace(u[0], u[-1], bins, endpoint=False))
        edges = np.union1d(by_count, by_width)
        counts = np.diff(edges, append=u.size).astype(np.float64)
        return cls(np.add.reduceat(u, edges) / counts, np.add.reduceat(v, edges) / counts, counts)

    def limited(self, point: Floats) -> tuple[float, float]:
        """The slope and the centre at a point, held within the limits of the search."""
        slope = max(float(np.exp(min(point[0], np.log(_STEEPEST)))), self.flattest)
        reach = _FARTHEST_IN_WIDTHS / slope
        return slope, min(max(point[1], self.u[0] - reach), self.u[-1] + reach)

    def starts(self, centres: Floats) -> list[Floats]:
        """The best local minima of a grid."""
        slopes = np.union1d(np.geomspace(0.3, 40, 10), np.array([20, 60, 200]) * self.flattest)
        curves = self._off_line(self.root * _sigmoid(self.u, slopes[:, None, None], centres[:, None]))
        loss = -((curves @ self.target) ** 2) / ((curves**2).sum(axis=-1) + self._negligible())
        rows, columns = np.nonzero(loss == minimum_filter(loss, size=3, mode="nearest"))
        best = np.argsort(loss[rows, columns], kind="stable")[:_STARTS]
        return [np.array([np.log(slopes[rows[i]]), centres[columns[i]]]) for i in best]

    def descend(self, start: Floats, tolerance: float) -> Floats:
        """The local minimum next to `start`."""
        # MINPACK sizes its steps by the point's coordinates, so they are kept away from zero.
        shift = 10.0
        point, *_ = leastsq(
            lambda moved: self._residuals(start + moved - shift),
            np.full(2, shift),
            ftol=tolerance,
            xtol=tolerance,
            maxfev=200,
            epsfcn=1e-14,
            diag=(1.0, 1.0),
            factor=0.1,
            full_output=True,
        )
        return start + point - shift

    def loss(self, point: Floats) -> float:
        return float(np.sum(self._residuals(point) ** 2))

    def linear_parameters(self, slope: float, centre: float) -> tuple[float, float, float]:
        """β1, β4 and β5."""
        curve = self.root * _sigmoid(self.u, slope, centre)
        height = self._height(self._off_line(curve))
        gain, offset = np.linalg.solve(self.triangle, (self.weighted - height * curve) @ self.line)
        return height, gain, offset

    def _residuals(self, point: Floats) -> Floats:
        bend = self._off_line(self.root * _sigmoid(self.u, *self.limited(point)))
        return self.target - self._height(bend) * bend

    def _height(self, bend: Floats) -> float:
        energy = bend @ bend
        return float(bend @ self.target / energy) if energy > self._negligible() else 0.0

    def _negligible(self) -> float:
        """The energy below which a curve differs from a line by rounding errors only."""
        return 1e-20 * float(self.root @ self.root)

    def _off_line(self, values: Floats) -> Floats:
        """What the best straight line leaves of `values`."""
        return values - (values @ self.line) @ self.line.T

"""Two searches for the logistic's β, on rows sorted by score."""

from typing import Any

import numpy as np
from scipy.linalg.lapack import dgeqrf
from scipy.ndimage import minimum_filter
from scipy.optimize import leastsq

from iqa_core.stats._samples import Floats

_STARTS = 4
_SEARCH_BINS = 150
_POLISH_BINS = 4000
# The limits of the search, for x in units of its interquartile range. Beyond the first the curve is a
# step that fits noise. Beyond the others it no longer changes shape, and β1 only grows.
_STEEPEST = 100.0
_FLATTEST_OVER_RANGE = 0.05
_FARTHEST_IN_WIDTHS = 10.0


def sigmoid(x: Floats, slope: float | Floats, centre: float | Floats) -> Floats:
    """1/2 − 1 / (1 + exp(slope · (x − centre))), in a form that cannot overflow."""
    return 0.5 * np.tanh(0.5 * slope * (x - centre))


def steepness(slope: Any, centre: Any, low: float, high: float) -> Floats:
    """The least and the greatest derivative of the sigmoid between `low` and `high`."""
    farthest, nearest = np.maximum(centre - low, high - centre), np.maximum(low - centre, centre - high)
    decay = np.exp(-np.array([slope * farthest, slope * np.maximum(nearest, 0)]))
    return slope * decay / (1 + decay) ** 2


def from_one_start(x: Floats, y: Floats, steps: int = 200, tolerance: float = 1e-8) -> Floats:
    """Levenberg-Marquardt on the unscaled scores, with the settings of MATLAB's `nlinfit`.

    The papers do not give their start. Of nine that were tried, this one gives the most printed values.
    """
    u, v, counts = _binned(x, y, _POLISH_BINS if x.size <= 2 * _POLISH_BINS else _POLISH_BINS // 4)
    within_bins = max(np.sum((y - y.mean()) ** 2) - counts @ (v - y.mean()) ** 2, 0)
    root, epsilon = np.sqrt(counts), np.finfo(float).eps

    def curve_and_residuals(b: Floats) -> tuple[Floats, Floats]:
        curve = sigmoid(u, b[1], b[2])
        return curve, root * (v - b[0] * curve - b[3] * u - b[4])

    direction = np.copysign(1, (x - x.mean()) / np.ptp(x) @ y)
    deviation = np.ptp(x) * np.std(x / np.ptp(x), ddof=1)
    beta, damping = np.array([direction * np.ptp(y), 1 / deviation, x.mean(), 0, y.mean()]), 0.01
    curve, r = curve_and_residuals(beta)
    rounding, changes = epsilon * np.linalg.norm(y), np.empty((5, u.size))
    for _ in range(steps):
        nudges = np.cbrt(epsilon) * np.where(beta == 0, np.sqrt(np.hypot.reduce(beta)), beta)
        # How the fit changes as each β is nudged. It is linear in all but β2 and β3.
        weighted = root * curve
        changes[0] = nudges[0] * weighted
        changes[1] = beta[0] * (root * sigmoid(u, beta[1] + nudges[1], beta[2]) - weighted)
        changes[2] = beta[0] * (root * sigmoid(u, beta[1], beta[2] + nudges[2]) - weighted)
        changes[3] = nudges[3] * root * u
        changes[4] = nudges[4] * root
        norms = np.linalg.norm(changes, axis=1)
        norms[norms <= rounding] = np.inf  # Once the curve is a step, β2 and β3 change nothing, and stay.
        # With columns of unit length the damping λ · diag(JᵀJ) is λ · I, so one SVD serves every λ.
        # It is taken of R in J = QR, which is 5 by 5. With r as one more column, that column of R is Qᵀr.
        triangle = np.triu(dgeqrf(np.vstack([changes / norms[:, None], r]).T, overwrite_a=True)[0][:5])
        left, sizes, right = np.linalg.svd(triangle[:, :5])
        before, pull, first_try = r @ r, triangle[:, 5] @ left, True
        while True:
            step = (pull * sizes / (sizes**2 + damping)) @ right * nudges / norms
            curve, r = curve_and_residuals(beta + step)
            if r @ r <= before:
                break
            damping, first_try = 10 * damping, False
            if damping > 1e16:  # No step helps.
                return beta
        beta = beta + step
        if first_try:
            damping = max(damping / 10, epsilon)
        settled = np.hypot.reduce(step) < tolerance * np.hypot.reduce(beta)
        if settled or before - r @ r <= tolerance * (r @ r + within_bins):
            break
    return beta


def best_of_many_starts(x: Floats, y: Floats, mapping: str) -> Floats:
    """The least-squares β. β4 is 0 if `mapping` is `four-parameter`. Else a straight line is open to it.

    Q is linear in β1, β4 and β5, so those are solved exactly, and only the slope β2 and the centre β3 are
    searched for: on a grid first, then by Levenberg-Marquardt from the grid's best local minima.
    """
    low, origin, high = np.quantile(x, [0.25, 0.5, 0.75])
    unit = max(high - low, 1e-12 * np.ptp(x)) if high > low else np.ptp(x)
    level, spread = y.mean(), np.ptp(y)
    u, v = (x - origin) / unit, (y - level) / spread

    coarse, fine, whole = (_Problem(u, v, bins, mapping) for bins in (_SEARCH_BINS, _POLISH_BINS, u.size))
    inside = np.quantile(u, [0, 0.02, *np.linspace(0.06, 0.94, 17), 0.98, 1])
    centres = np.unique([u[0] - 1, *inside, *np.linspace(u[0], u[-1], 7), u[-1] + 1])
    found = [coarse.descend(start, tolerance=1e-6) for start in coarse.starts(centres)]
    best = min(found, key=lambda point: float(np.sum(fine.residuals(point) ** 2)))
    slope, centre = whole.limited(fine.descend(best, tolerance=1e-10))

    height, gain, _ = whole.solve(slope, centre)
    offset = np.mean(v - height * sigmoid(u, slope, centre) - gain * u) - gain * origin / unit
    return np.array(
        [height * spread, slope / unit, origin + centre * unit, gain * spread / unit, level + spread * offset]
    )


def _binned(x: Floats, y: Floats, bins: int) -> tuple[Floats, Floats, Floats]:
    """Means and counts over bins that are both narrow and small, so that outliers keep bins of their own."""
    if x.size <= 2 * bins:
        return x, y, np.ones_like(x)
    by_count = np.linspace(0, x.size, bins, endpoint=False).astype(np.intp)
    by_width = np.searchsorted(x, np.linspace(x[0], x[-1], bins, endpoint=False))
    edges = np.union1d(by_count, by_width)
    counts = np.diff(edges, append=x.size).astype(np.float64)
    return np.add.reduceat(x, edges) / counts, np.add.reduceat(y, edges) / counts, counts


class _Problem:
    """Weighted least squares on binned rows, as a function of the point (log slope, centre)."""

    def __init__(self, u: Floats, v: Floats, bins: int, mapping: str) -> None:
        self.ends, self.mapping = (u[0], u[-1]), mapping
        self.flattest = _FLATTEST_OVER_RANGE / (u[-1] - u[0])
        self.u, v, counts = _binned(u, v, bins)
        self.root, self.shares = np.sqrt(counts), counts / u.size
        self.negligible = 1e-20 * u.size  # Less energy than this is rounding.
        self.line, self.target = self._centred(self.u), self._centred(v)
        self.line_energy = self.line @ self.line
        self.trend = self.target @ self.line / self.line_energy

    def solve(self, slope: Any, centre: Any) -> tuple[Floats, Floats, Floats]:
        """β1, β4 and the residuals, for one slope and centre or for arrays of them."""
        curve = self._centred(sigmoid(self.u, np.asarray(slope)[..., None], np.asarray(centre)[..., None]))
        if self.mapping == "four-parameter":
            height = curve @ self.target / (np.vecdot(curve, curve) + self.negligible)
            return height, np.zeros_like(height), self.target - height[..., None] * curve
        tilt = curve @ self.line / self.line_energy
        bend = curve - tilt[..., None] * self.line
        energy, pull = np.vecdot(bend, bend), bend @ self.target
        height = np.where(energy > self.negligible, pull / (energy + self.negligible), 0)
        gain = self.trend - height * tilt
        if self.mapping == "monotone":
            # Q' = β1 σ' + β4 is linear in σ', so Q is monotone if Q' has one sign at both extremes of σ'.
            # If it has not, the best monotone curve is level at one of them: there β4 = −β1 σ'.
            extremes = steepness(slope, centre, *self.ends)
            turns = np.prod(np.sign(height * extremes + gain), axis=0) < 0
            pulls = pull + (tilt - extremes) * self.trend * self.line_energy
            heights = pulls / (energy + (tilt - extremes) ** 2 * self.line_energy + self.negligible)
            first = heights[0] * pulls[0] >= heights[1] * pulls[1]
            height = np.where(turns, np.where(first, *heights), height)
            gain = np.where(turns, -height * np.where(first, *extremes), gain)
        return height, gain, self.target - height[..., None] * curve - gain[..., None] * self.line

    def residuals(self, point: Floats) -> Floats:
        return self.solve(*self.limited(point))[2]

    def limited(self, point: Floats) -> tuple[float, float]:
        """The slope and the centre at a point, held within the limits of the search."""
        slope = max(float(np.exp(min(point[0], np.log(_STEEPEST)))), self.flattest)
        reach = _FARTHEST_IN_WIDTHS / slope
        return slope, min(max(point[1], self.ends[0] - reach), self.ends[1] + reach)

    def starts(self, centres: Floats) -> list[Floats]:
        """The best local minima of a grid."""
        slopes = np.union1d(np.geomspace(0.3, 40, 10), np.array([20, 60, 200]) * self.flattest)
        loss = (self.solve(*np.meshgrid(slopes, centres, indexing="ij"))[2] ** 2).sum(axis=-1)
        rows, columns = np.nonzero(loss == minimum_filter(loss, size=3, mode="nearest"))
        best = np.argsort(loss[rows, columns], kind="stable")[:_STARTS]
        return [np.array([np.log(slopes[rows[i]]), centres[columns[i]]]) for i in best]

    def descend(self, start: Floats, tolerance: float) -> Floats:
        """The local minimum next to `start`."""
        shift = 10.0  # MINPACK sizes its steps by the point's coordinates, so they are kept away from zero.
        point, *_ = leastsq(
            lambda moved: self.residuals(start + moved - shift),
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

    def _centred(self, values: Floats) -> Floats:
        return self.root * (values - (values @ self.shares)[..., None])

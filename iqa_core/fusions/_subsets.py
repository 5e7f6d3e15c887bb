"""Eq. 7 of [oszust2016rsim]: the RMSE of a subset's regression, after a logistic with β ≥ 0."""

from itertools import product

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import leastsq, nnls

from iqa_core.fusions._design import Design
from iqa_core.fusions.linear import LinearModel

Floats = NDArray[np.float64]

# Slopes and centres from which the search for β starts, in standard deviations of the opinion scores.
_START_SLOPES = (1.5, 5.0, 16.0)
_START_CENTRES = (-1.5, -1.0, -0.5, 0.0, 0.5, 1.0, 1.5)
_DESCENTS = 2
_LOG_SLOPE_LIMIT = 4.0


class Subsets:
    """Regressions on subsets of a design's columns, each solved once. A subset is a boolean mask."""

    def __init__(self, design: Design) -> None:
        self.design, self.level, self.spread = design, float(design.y.mean()), float(design.y.std())
        self._centred = design.x - design.x.mean(axis=0)
        basis, self._triangle = np.linalg.qr(self._centred)
        self._target = (design.y - self.level) @ basis
        self._solved: dict[bytes, Floats] = {}

    def coefficients(self, subset: NDArray[np.bool_]) -> Floats:
        """The least-squares coefficients, with zeros outside the subset."""
        if (key := subset.tobytes()) not in self._solved:
            self._solved[key] = np.zeros(subset.size)
            self._solved[key][subset] = np.linalg.lstsq(self._triangle[:, subset], self._target)[0]
        return self._solved[key]

    def rmse(self, subsets: NDArray[np.bool_], betas: Floats) -> Floats:
        """The objective for each row of `subsets` with its row of `betas`."""
        height, slope, centre, gain, offset = betas.T[:, :, None]
        fitted = self.level + np.array([self.coefficients(subset) for subset in subsets]) @ self._centred.T
        mapped = height / 2 * np.tanh(slope / 2 * (fitted - centre)) + gain * fitted + offset  # Eq. 2
        return np.sqrt(np.mean((mapped - self.design.y) ** 2, axis=1))  # Eq. 6

    def best_beta(self, subset: NDArray[np.bool_]) -> tuple[float, Floats]:
        """The least objective of a subset, and its β: exact in β1, β4 and β5, searched in the others."""
        y = self.design.y / self.spread
        fitted = (self.level + self._centred @ self.coefficients(subset)) / self.spread

        def solve(point: Floats) -> tuple[Floats, Floats]:
            slope = np.exp(np.clip(point[0], -_LOG_SLOPE_LIMIT, _LOG_SLOPE_LIMIT))
            centre = max(y.mean() + point[1], 0.0)
            terms = np.column_stack([np.tanh(slope / 2 * (fitted - centre)) / 2, fitted, np.ones_like(y)])
            height, gain, offset = linear = nnls(terms, y)[0]
            return terms @ linear - y, np.array([height, slope, centre, gain, offset])

        def loss(point: Floats) -> float:
            return float(np.sum(solve(point)[0] ** 2))

        starts = [np.array(point) for point in product(np.log(_START_SLOPES), _START_CENTRES)]
        ends = [
            leastsq(lambda point: solve(point)[0], start, ftol=1e-5, maxfev=60, factor=1, full_output=True)[0]
            for start in sorted(starts, key=loss)[:_DESCENTS]
        ]
        residuals, beta = solve(min(ends, key=loss))
        return float(self.spread * np.sqrt(np.mean(residuals**2))), beta * self.spread ** np.array(
            [1, -1, 1, 0, 1]
        )

    def model(self, subset: NDArray[np.bool_], beta: Floats, method: str) -> LinearModel:
        chosen = np.flatnonzero(subset)
        return self.design.model(chosen, self.coefficients(subset)[chosen], method, tuple(beta.tolist()))

"""The two least-squares problems that train a `MonotoneModel`, and their solver.

Each database sees the penalty P through a link of its own, a·tanh(s·(P − 1) + t) + b, which is fitted
along and then dropped. A vector of parameters ends with s, t, a and b of all the databases.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from iqa_core.fusions.base import Floats

# The residuals at some parameters, and a function that gives their Jacobian there.
Residuals = tuple[Floats, Callable[[], Floats]]


@dataclass(frozen=True)
class Opinions:
    """Each row's target, which grows as quality falls, the root of its weight, and its database's number."""

    target: Floats
    root_weight: Floats
    database: NDArray[np.intp]

    def first_links(self) -> Floats:
        return np.repeat([1.0, 0.0, 2.0, 0.0], self.database.max() + 1)

    def residuals(self, penalty: Floats, slopes: Callable[[Floats], Floats], links: Floats) -> Residuals:
        """The misfit of `penalty`.

        `slopes` gives its derivatives by the model's parameters, with each row times a given factor.
        """
        s, t, a, b = links.reshape(4, -1)[:, self.database]
        curve = np.tanh(s * (penalty - 1) + t)

        def jacobian() -> Floats:
            steepness, rows = a * (1 - curve**2), np.arange(len(penalty))
            by_link = np.zeros((len(rows), 4, len(links) // 4))  # A row depends on its own database's only.
            for place, part in enumerate((steepness * (penalty - 1), steepness, curve, 1.0)):
                by_link[rows, place, self.database] = part * self.root_weight
            return np.hstack([slopes(steepness * s * self.root_weight), by_link.reshape(len(rows), -1)])

        return (a * curve + b - self.target) * self.root_weight, jacobian


def backbone_residuals(parameters: Floats, loss: Floats, opinions: Opinions) -> Residuals:
    """`loss` is in units of its median. The parameters are the logs of each term there, and of its knee."""
    size = loss.shape[1]
    heights, knees = np.exp(parameters[: 2 * size]).reshape(2, size)
    at_median = np.arcsinh(1 / knees)
    terms = heights * np.arcsinh(loss / knees) / at_median

    def slopes(factor: Floats) -> Floats:
        by_knee = (terms / np.hypot(1, knees) - heights * loss / np.hypot(loss, knees)) / at_median
        return np.hstack([terms, by_knee]) * factor[:, None]

    return opinions.residuals(terms.sum(axis=1), slopes, parameters[2 * size :])


class Points(NamedTuple):
    """Where the correction is evaluated: z with a column of ones, the most that |c| can be, and B."""

    z: Floats
    room: Floats
    backbone: Floats


class Probes(NamedTuple):
    """Made-up steps in which every loss grows. ln P should gain at least `margin` of what ln B gains."""

    before: Points
    after: Points
    margin: float
    weight: float


class _Network:
    """The correction c at some points, and its derivatives by the network's parameters."""

    def __init__(self, points: Points, hidden: Floats, output: Floats) -> None:
        self._points, self._output = points, output
        self._activity = np.tanh(points.z @ hidden.T)
        self._share = np.tanh(self._activity @ output)
        self.c = points.room * self._share

    def slopes(self, factor: Floats, which: NDArray[np.bool_] | slice = slice(None)) -> Floats:
        """A row for each of the points `which`, times its `factor`."""
        activity, z = self._activity[which], self._points.z[which]
        outer = (factor * self._points.room[which] * (1 - self._share[which] ** 2))[:, None]
        width = len(self._output)
        slopes = np.empty((len(z), width * z.shape[1] + width))
        by_hidden = slopes[:, :-width].reshape(len(z), width, z.shape[1])  # A view, filled in place.
        np.einsum("pu,pz->puz", outer * self._output * (1 - activity**2), z, out=by_hidden)
        slopes[:, -width:] = outer * activity
        return slopes


def correction_residuals(
    parameters: Floats, width: int, rows: Points, opinions: Opinions, probes: Probes
) -> Residuals:
    """The parameters are `width` rows of hidden weights, each ending with its bias, then the output."""
    count = width * rows.z.shape[1]
    hidden, output = parameters[:count].reshape(width, -1), parameters[count : count + width]
    links = parameters[count + width :]

    network = _Network(rows, hidden, output)
    penalty = rows.backbone * np.exp(network.c)
    misfit, misfit_jacobian = opinions.residuals(
        penalty, lambda factor: network.slopes(factor * penalty), links
    )
    if probes.weight == 0:
        return misfit, misfit_jacobian

    before, after = _Network(probes.before, hidden, output), _Network(probes.after, hidden, output)
    gain = np.log(probes.after.backbone / probes.before.backbone) + 1e-3  # A step can be clipped to nothing.
    root_weight = np.sqrt(probes.weight / len(gain))
    surplus = root_weight * (1 - probes.margin + (after.c - before.c) / gain)
    short = surplus < 0

    def jacobian() -> Floats:
        factor = root_weight / gain[short]
        by_network = after.slopes(factor, short) - before.slopes(factor, short)
        return np.vstack([misfit_jacobian(), np.pad(by_network, ((0, 0), (0, len(links))))])

    return np.concatenate([misfit, surplus[short]]), jacobian


def minimise(
    problem: Callable[[Floats], Residuals], start: Floats, prior: Floats, decay: Floats, steps: int
) -> Floats:
    """Levenberg-Marquardt on Σ residual² + Σ decay·(parameter − prior)².

    SciPy's `least_squares` needs a fixed number of residuals and factorises the whole Jacobian; these
    problems are tall, and their decay keeps the normal equations well conditioned.
    """

    def attempt(parameters: Floats) -> tuple[float, Floats, Callable[[], Floats]]:
        residual, jacobian = problem(parameters)
        return float(residual @ residual + decay @ (parameters - prior) ** 2), residual, jacobian

    best, damping = start, 1e-2
    cost, residual, jacobian = attempt(best)
    for _ in range(steps):
        slopes = jacobian()
        curvature, gradient = slopes.T @ slopes, slopes.T @ residual + decay * (best - prior)
        while True:
            trial = best - np.linalg.solve(curvature + np.diag(decay + damping), gradient)
            trial_cost, residual, jacobian = attempt(trial)
            if trial_cost < cost:
                break
            damping *= 4
            if damping > 1e6:
                return best
        best, cost = trial, trial_cost
        damping /= 3
    return best

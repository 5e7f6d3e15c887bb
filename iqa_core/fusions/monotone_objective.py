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

    def residuals(self, penalty: Floats, slopes: Callable[[], Floats], links: Floats) -> Residuals:
        """The misfit of `penalty`, whose derivatives by the model's parameters `slopes` gives."""
        s, t, a, b = links.reshape(4, -1)[:, self.database]
        curve = np.tanh(s * (penalty - 1) + t)

        def jacobian() -> Floats:
            steepness, member = a * (1 - curve**2), np.eye(len(links) // 4)[self.database]
            by_link = (steepness * (penalty - 1), steepness, curve, 1.0)
            blocks = [member * (part * self.root_weight)[:, None] for part in by_link]
            return np.hstack([slopes() * (steepness * s * self.root_weight)[:, None], *blocks])

        return (a * curve + b - self.target) * self.root_weight, jacobian


def backbone_residuals(parameters: Floats, loss: Floats, opinions: Opinions) -> Residuals:
    """`loss` is in units of its median. The parameters are the logs of each term there, and of its knee."""
    size = loss.shape[1]
    heights, knees = np.exp(parameters[: 2 * size]).reshape(2, size)
    at_median = np.arcsinh(1 / knees)
    terms = heights * np.arcsinh(loss / knees) / at_median

    def slopes() -> Floats:
        by_knee = (terms / np.hypot(1, knees) - heights * loss / np.hypot(loss, knees)) / at_median
        return np.hstack([terms, by_knee])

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


def correction_residuals(
    parameters: Floats, width: int, rows: Points, opinions: Opinions, probes: Probes
) -> Residuals:
    """The parameters are `width` rows of hidden weights, each ending with its bias, then the output."""
    count = width * rows.z.shape[1]
    hidden, output = parameters[:count].reshape(width, -1), parameters[count : count + width]

    def network(points: Points) -> tuple[Floats, Callable[[NDArray[np.bool_] | slice], Floats]]:
        activity = np.tanh(points.z @ hidden.T)
        share = np.tanh(activity @ output)

        def slopes(which: NDArray[np.bool_] | slice) -> Floats:
            outer, active = (points.room * (1 - share**2))[which, None], activity[which]
            by_hidden = (outer * output * (1 - active**2))[:, :, None] * points.z[which, None, :]
            return np.hstack([by_hidden.reshape(-1, count), outer * active])

        return points.room * share, slopes

    (c, c_slopes), (before, before_slopes), (after, after_slopes) = map(network, (rows, *probes[:2]))
    penalty, links = rows.backbone * np.exp(c), parameters[count + width :]
    misfit, misfit_jacobian = opinions.residuals(
        penalty, lambda: penalty[:, None] * c_slopes(slice(None)), links
    )
    gain = np.log(probes.after.backbone / probes.before.backbone) + 1e-3  # A step can be clipped to nothing.
    root_weight = np.sqrt(probes.weight / len(gain))
    surplus = root_weight * (1 - probes.margin + (after - before) / gain)
    short = surplus < 0

    def jacobian() -> Floats:
        by_network = root_weight * (after_slopes(short) - before_slopes(short)) / gain[short, None]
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
            if (outcome := attempt(trial))[0] < cost:
                break
            if (damping := damping * 4) > 1e6:
                return best
        best, damping, (cost, residual, jacobian) = trial, damping / 3, outcome
    return best

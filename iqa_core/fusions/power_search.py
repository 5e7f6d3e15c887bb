"""The search of `okarma2021multi`: all pairs and triples, then the best few grown a metric at a time."""

from collections.abc import Iterable
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from iqa_core.fusions.power_objective import MAX_LOG2, Floats, Problem, correlation
from iqa_core.fusions.power_simplex import maximise

Members = tuple[int, ...]

#: Combinations of up to this many metrics are all tried.
EXHAUSTIVE = 3
#: How far the criterion may differ across the last simplex: when ranking candidates, and in a final fit.
SCREENING, FINAL = 1e-6, 1e-11
MOVES_PER_EXPONENT, MAX_RESTARTS = 200, 8
#: The first step of an exponent, in units of 1 / (standard deviation of the metric's logarithm).
STEP = 0.25


class Fit(NamedTuple):
    """A combination of columns, its exponents, and the criterion that they reach."""

    members: Members
    exponents: Floats
    value: float


class Search:
    """Fits combinations of positive, finite columns. It draws no random numbers.

    Args:
        scores: (rows, metrics), with the rows of each database together and the largest first.
        subjective: The opinion score of each row.
        edges: Where each database starts, and where the last one ends.
        summed: CM+ rather than CM.
    """

    def __init__(self, scores: Floats, subjective: Floats, edges: NDArray[np.int64], summed: bool) -> None:
        self._logs = np.ascontiguousarray(np.log2(scores).T)
        self._edges, self._summed = edges, summed
        self._reach = np.abs(self._logs).max(axis=1)
        # The second term keeps the first steps within range, for scores such as 1000 ± 0.01.
        self._units = np.minimum(1 / np.log(scores).std(axis=0), MAX_LOG2 / 8 / self._reach)
        parts = [part - part.mean() for part in np.split(subjective, edges[1:-1])]
        self._target = np.concatenate([part / np.linalg.norm(part) for part in parts])
        largest = self._logs[:, : edges[1]]
        standard = (largest - largest.mean(axis=1, keepdims=True)) * self._units[:, None]
        self._gram, self._covariance = standard @ standard.T, standard @ self._target[: edges[1]]
        singles = [
            self._polish((i,), [np.array([start]) for start in (1.0, unit / 2, -unit / 2)])
            for i, unit in enumerate(self._units)
        ]
        self._singles = sorted(singles, key=lambda fit: -fit.value)
        self._alone = np.array([fit.exponents[0] for fit in singles])

    def problem(self, members: Members) -> Problem:
        """What the compiled criterion needs for one combination."""
        logs, reach = self._logs[list(members)], self._reach[list(members)]
        space = np.empty_like(logs), np.zeros(len(members))
        return Problem(logs, reach, self._target, self._edges, self._summed, *space)

    def fit(self, members: Members) -> Fit:
        """The best exponents found for these members, from several starts."""
        return self._polish(members, self._starts(members, self.problem(members)))

    def best_by_size(self, largest: int, beam: int) -> list[Fit]:
        """The best combination found of each size, from 1 to `largest`."""
        count, kept = len(self._logs), self._singles[:beam]
        path = [kept[0]]
        for size in range(2, largest + 1):
            # A grown combination starts where its parent ended, so the criterion never falls with size.
            screened: dict[Members, Fit] = {}
            for parent in kept:
                for new in sorted(set(range(count)) - set(parent.members)):
                    members, start = self._grown(parent, new)
                    if members not in screened:
                        screened[members] = self._climb(members, self.problem(members), start, SCREENING)
            for members in combinations(range(count), size) if size <= EXHAUSTIVE else ():
                problem = self.problem(members)
                fit = self._climb(members, problem, self._starts(members, problem)[0], SCREENING)
                if members not in screened or fit.value > screened[members].value:
                    screened[members] = fit
            finalists = [
                self._polish(members, [exponents, *self._starts(members, self.problem(members))])
                for members, exponents, _ in _best(screened.values(), 2 * beam)
            ]
            kept = _best(finalists, beam)
            path.append(kept[0])
        return path

    def _grown(self, parent: Fit, new: int) -> tuple[Members, Floats]:
        exponents = dict(zip(parent.members, parent.exponents, strict=True))
        exponents[new] = self._alone[new] if self._summed else 0.0
        members = tuple(sorted(exponents))
        return members, np.array([exponents[member] for member in members])

    def _starts(self, members: Members, problem: Problem) -> list[Floats]:
        """Starting exponents, the most promising first."""
        chosen = list(members)
        alone, units = self._alone[chosen], self._units[chosen]
        if self._summed:
            starts = [alone, np.minimum(1.0, units), units, -units / 4]
        else:
            # With small exponents a product is linear in the logarithms, so regression gives a direction.
            # Either sign may be right, and the simplex cannot cross the origin, where CM is constant.
            gram = self._gram[np.ix_(chosen, chosen)] + 1e-6 * self._edges[1] * np.eye(len(chosen))
            slopes = np.linalg.solve(gram, self._covariance[chosen])
            direction = slopes * units * np.sqrt(self._edges[1])
            best_alone = next(fit.members[0] for fit in self._singles if fit.members[0] in members)
            starts = [direction / 2, -direction / 2, np.where(np.array(chosen) == best_alone, alone, 0.0)]
        return sorted(starts, key=lambda start: -correlation(start, problem))

    def _climb(self, members: Members, problem: Problem, start: Floats, tolerance: float) -> Fit:
        exponents, steps = start.copy(), STEP * self._units[list(members)]
        value = maximise(problem, exponents, steps, tolerance, MOVES_PER_EXPONENT * len(members))
        return Fit(members, exponents, value)

    def _polish(self, members: Members, starts: list[Floats]) -> Fit:
        """Climb from every start, then restart the best until it gains no more: a simplex can collapse."""
        problem = self.problem(members)
        fit = _best([self._climb(members, problem, start, SCREENING / 10) for start in starts], 1)[0]
        for _ in range(MAX_RESTARTS):
            before, fit = fit.value, self._climb(members, problem, fit.exponents, FINAL)
            if fit.value - before < SCREENING:
                break
        return fit


def _best(fits: Iterable[Fit], count: int) -> list[Fit]:
    return sorted(fits, key=lambda fit: (-fit.value, fit.members))[:count]

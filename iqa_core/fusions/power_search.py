"""The search of `okarma2021multi`: all pairs and triples, then the best few grown a metric at a time."""

from collections.abc import Callable, Iterable, Sequence
from itertools import combinations, islice
from math import ceil, comb
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from iqa_core.fusions.base import Floats
from iqa_core.fusions.power_objective import MAX_LOG, Criterion, Integers

Members = tuple[int, ...]
Start = tuple[Members, Floats]

#: Combinations of up to this many metrics are all tried.
EXHAUSTIVE = 3
#: The paper's largest CM+. Beyond it a simplex crawls and stops short. L-BFGS does not, but its optimum has
#: exponents that run away outside the training range, so it serves only a model that clips its scores.
MOST_FOR_SIMPLEX = 7
#: How far the criterion may differ across the last simplex: when ranking candidates, and in a final fit.
SCREENING, FINAL = 1e-6, 1e-11
MOVES_PER_EXPONENT, MAX_RESTARTS = 200, 8
#: The first step of an exponent, in units of 1 / (standard deviation of the metric's logarithm).
STEP = 0.25
#: How many combinations are screened together. Of 200 metrics there are over a million triples.
_BATCH = 2000


def count_steps(columns: int, largest: int) -> int:
    """How often `Search.best_by_size` reports a step."""
    return sum(
        ceil(comb(columns, size) / _BATCH) if size <= EXHAUSTIVE else 1 for size in range(2, largest + 1)
    )


class Fit(NamedTuple):
    """A combination of columns, its exponents, and the criterion that they reach."""

    members: Members
    exponents: Floats
    value: float


class Search:
    """Fits combinations of a criterion's columns. It draws no random numbers."""

    def __init__(self, criterion: Criterion) -> None:
        self._criterion = criterion
        # The second term keeps the first steps within range, for scores such as 1000 ± 0.01.
        self._units = np.minimum(1 / criterion.logs.std(axis=1), MAX_LOG / 8 / criterion.reach)
        largest = criterion.logs[:, criterion.databases[0]]
        centred = largest - largest.mean(axis=1, keepdims=True)
        self._standard = centred * self._units[:, None] * np.log2(np.e)
        self._singles = self._polish(
            [((i,), np.array([w])) for i, unit in enumerate(self._units) for w in (1, unit / 2, -unit / 2)]
        )
        by_column = sorted(self._singles, key=lambda fit: fit.members)
        self._alone = np.array([fit.exponents[0] for fit in by_column])

    def fit(self, members: Members, *, clipped: bool = False) -> Fit:
        """The best exponents found for these members, from several starts."""
        starts = [(members, start) for start in self._starts([members])[0]]
        if clipped and self._criterion.summed and len(members) > MOST_FOR_SIMPLEX:
            return _ranked(self._by_gradient(*start) for start in starts)[0]
        return self._polish(starts)[0]

    def best_by_size(self, largest: int, beam: int, on_step: Callable[[], object] | None = None) -> list[Fit]:
        """The best combination found of each size, from 1 to `largest`."""
        columns, kept = range(len(self._units)), self._singles[:beam]
        path = [kept[0]]
        for size in range(2, largest + 1):
            # A grown combination starts where its best parent ended, so the criterion never falls with size.
            grown = dict(
                self._grown(fit, new) for fit in kept[::-1] for new in columns if new not in fit.members
            )
            starts, screened = list(grown.items()), list[Fit]()
            every = combinations(columns, size) if size <= EXHAUSTIVE else iter(())
            while (batch := list(islice(every, _BATCH))) or starts:
                if batch:
                    starts += zip(batch, self._starts(batch)[:, 0], strict=True)
                screened, starts = _ranked(screened + self._climb(starts, SCREENING))[: 2 * beam], []
                if on_step:
                    on_step()
            fresh = self._starts([fit.members for fit in screened])
            starts = [
                (fit.members, w)
                for fit, new_starts in zip(screened, fresh, strict=True)
                for w in (fit.exponents, *new_starts)
            ]
            kept = self._polish(starts)[:beam]
            path.append(kept[0])
        return path

    def _grown(self, parent: Fit, new: int) -> Start:
        exponents = dict(zip(parent.members, parent.exponents, strict=True))
        exponents[new] = self._alone[new] if self._criterion.summed else 0.0
        members = tuple(sorted(exponents))
        return members, np.array([exponents[member] for member in members])

    def _starts(self, candidates: Sequence[Members]) -> Floats:
        """Starting exponents as (candidate, start, member), each candidate's most promising first."""
        members = np.array(candidates)
        alone, units = self._alone[members], self._units[members]
        if self._criterion.summed:
            starts = [alone, np.minimum(1.0, units), units, -units / 4]
        else:
            # With small exponents a product is linear in the logarithms, so regression gives a direction.
            # Either sign may be right, and the simplex cannot cross the origin, where CM is constant.
            x, y = self._standard, self._criterion.targets[0]
            gram = (x @ x.T + 1e-6 * y.size * np.eye(len(x)))[members[:, :, None], members[:, None]]
            direction = np.linalg.solve(gram, (x @ y)[members, None])[..., 0] * units * np.sqrt(y.size)
            rank = np.argsort([fit.members[0] for fit in self._singles])[members]
            best_member_only = np.where(rank == rank.min(axis=1, keepdims=True), alone, 0.0)
            starts = [direction / 2, -direction / 2, best_member_only]
        order = np.argsort([-self._criterion(members, start) for start in starts], axis=0, kind="stable")
        return np.take_along_axis(np.array(starts), order[..., None], axis=0).swapaxes(0, 1)

    def _climb(self, starts: Sequence[Start], tolerance: float) -> list[Fit]:
        members, exponents = map(np.array, zip(*starts, strict=True))
        steps, moves = STEP * self._units[members], MOVES_PER_EXPONENT * members.shape[1]
        ends, values = nelder_mead(self._criterion, members, exponents, steps, tolerance, moves)
        return [Fit(start[0], *found) for start, *found in zip(starts, ends, values.tolist(), strict=True)]

    def _by_gradient(self, members: Members, start: Floats) -> Fit:
        chosen = np.array(members)
        units = self._units[chosen]

        def loss(x: Floats) -> tuple[float, Floats]:
            value, gradient = self._criterion.with_gradient(chosen, x * units)
            return -value, -gradient * units

        limit = 0.999 * MAX_LOG / self._criterion.reach[chosen] / units
        options = {"ftol": 1e-10, "gtol": 1e-7, "maxcor": 20}
        end = minimize(loss, start / units, jac=True, bounds=np.c_[-limit, limit], options=options)
        return Fit(members, end.x * units, -end.fun)

    def _polish(self, starts: Sequence[Start]) -> list[Fit]:
        """Climb from every start. A simplex can collapse, so restart each best until it gains no more."""
        fits = rising = _ranked(self._climb(starts, SCREENING / 10))
        for _ in range(MAX_RESTARTS):
            again = self._climb([fit[:2] for fit in rising], FINAL)
            fits = _ranked(again + fits)
            rising = [
                new for new, old in zip(again, rising, strict=True) if new.value - old.value >= SCREENING
            ]
            if not rising:
                break
        return fits


def _ranked(fits: Iterable[Fit]) -> list[Fit]:
    """The best fit of each combination, best first."""
    best: dict[Members, Fit] = {}
    for fit in sorted(fits, key=lambda fit: (-fit.value, fit.members)):
        best.setdefault(fit.members, fit)
    return list(best.values())


def nelder_mead(
    criterion: Criterion, members: Integers, starts: Floats, steps: Floats, tolerance: float, moves: int
) -> tuple[Floats, Floats]:
    """The best exponents that a simplex finds from each row of `starts`, and the criterion there.

    These are the steps of SciPy's Nelder-Mead, taken by all candidates together, since one at a time they
    cost several times the criterion. A simplex stops when its values lie within `tolerance`.
    """
    count, size = starts.shape
    simplex = starts[:, None] + np.eye(size + 1, size, -1) * steps[:, None]
    values = np.column_stack([criterion(members, vertex) for vertex in simplex.swapaxes(0, 1)])
    moving = np.arange(count)
    for _ in range(moves):
        moving = moving[np.ptp(values[moving], axis=1) > tolerance]
        if len(moving) == 0:
            break
        order = moving[:, None], np.argsort(-values[moving], axis=1, kind="stable")
        points, f, columns = simplex[order], values[order], members[moving]
        centroid = points[:, :-1].mean(axis=1)
        away = centroid - points[:, -1]
        new = centroid + away
        reached = criterion(columns, new)  # Reflect the worst vertex.
        expand, contract = reached > f[:, 0], reached <= f[:, -2]
        if len(second := np.flatnonzero(expand | contract)):
            stride = np.where(expand, 2, np.where(reached > f[:, -1], 0.5, -0.5))
            trial = (centroid + stride[:, None] * away)[second]
            tried = criterion(columns[second], trial)
            better = tried > np.maximum(reached, f[:, -1])[second]
            new[second[better]], reached[second[better]] = trial[better], tried[better]
            contract[second[better]] = False
        points[~contract, -1], f[~contract, -1] = new[~contract], reached[~contract]
        if contract.any():  # Nothing helped these, so they shrink towards their best vertex.
            for vertex in range(1, size + 1):
                points[contract, vertex] = (points[contract, 0] + points[contract, vertex]) / 2
                f[contract, vertex] = criterion(columns[contract], points[contract, vertex])
        simplex[moving], values[moving] = points, f
    best = np.arange(count), values.argmax(axis=1)
    return simplex[best], values[best]

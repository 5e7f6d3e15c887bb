"""The criterion of CM and CM+, compiled: absolute raw PCC, averaged over databases by their size.

A search evaluates it millions of times, and nearly all of that is raising scores to powers.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from iqa_core.kernels.jit import kernel

Floats = NDArray[np.float64]

#: Exponents that could take a term beyond 2 to this power, up or down, score 0. Its square must be finite.
MAX_LOG2 = 400.0
#: A term whose standard deviation is less than this share of its mean is rounding noise on a constant.
MIN_SPREAD = 1e-7
#: A term is left out if the terms before it explain all but this share of its variance.
MIN_NOVELTY = 1e-10

_SERIES = tuple(math.log(2) ** n / math.factorial(n) for n in range(12, -1, -1))


class Problem(NamedTuple):
    """The members of one combination, with the rows of each database together."""

    logs: Floats  # (members, rows): log2 of the scores
    reach: Floats  # (members,): the greatest absolute value in each row of `logs`
    target: Floats  # (rows,): opinion scores, with mean 0 and norm 1 within each database
    edges: NDArray[np.int64]  # where each database starts, and where the last one ends
    summed: bool  # CM+ rather than CM
    terms: Floats  # (members, rows): working space
    multipliers: Floats  # (members,): where `correlation` leaves CM+'s best multipliers


@kernel
def _exp2(values: Floats, factor: float, out: Floats) -> None:
    """2^(factor * values) to 1e-15. The C library's is called one number at a time; this vectorises."""
    for i in range(out.size):
        power = factor * values[i]
        whole = np.floor(power + 0.5)
        fraction = power - whole
        series = 0.0
        for coefficient in _SERIES:
            series = series * fraction + coefficient
        out[i] = series * np.int64((np.int64(np.int32(whole)) + 1023) << 52).view(np.float64)


@kernel
def _dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for i in range(first.size):
        total += first[i] * second[i]
    return total


@kernel
def _centre(values: Floats) -> float:
    """Subtract the mean, and return the sum of squares. What is constant but for rounding becomes 0."""
    mean = squares = 0.0
    for i in range(values.size):
        mean += values[i]
    mean /= values.size
    for i in range(values.size):
        values[i] -= mean
        squares += values[i] * values[i]
    if squares > values.size * (MIN_SPREAD * mean) ** 2:
        return squares
    for i in range(values.size):
        values[i] = 0.0
    return 0.0


@kernel
def _product(exponents: Floats, problem: Problem) -> float:
    product, edges = problem.terms[0], problem.edges
    logs = np.zeros(product.size)
    for member in range(exponents.size):
        exponent, row = exponents[member], problem.logs[member]
        for i in range(logs.size):
            logs[i] += exponent * row[i]
    _exp2(logs, 1.0, product)
    total = 0.0
    for database in range(edges.size - 1):
        start, stop = edges[database], edges[database + 1]
        squares = _centre(product[start:stop])
        if squares > 0:
            covariance = _dot(product[start:stop], problem.target[start:stop])
            total += (stop - start) * abs(covariance) / math.sqrt(squares)
    return total / product.size


@kernel
def _solve(system: Floats, solution: Floats) -> None:
    """Solve normal equations [G | c] in place, from G's upper triangle. Redundant terms get 0."""
    size = solution.size
    for i in range(size):
        solution[i] = MIN_NOVELTY * system[i, i]
    for i in range(size):
        if system[i, i] <= solution[i]:
            system[i, i] = np.inf
        for j in range(i + 1, size):
            factor = system[i, j] / system[i, i]
            for k in range(j, size + 1):
                system[j, k] -= factor * system[i, k]
    for i in range(size - 1, -1, -1):
        rest = system[i, size]
        for j in range(i + 1, size):
            rest -= system[i, j] * solution[j]
        solution[i] = rest / system[i, i]


@kernel
def _best_multipliers(moments: Floats, edges: NDArray[np.int64], best: Floats) -> float:
    """Maximise Σ n|r| over the multipliers a, where r = a·c / σ and σ² = a·Ga in each database.

    For one database that is least squares. For several, the gradient vanishes where
    (Σ n|r| G / σ²) a = Σ n sign(r) c / σ, which is iterated from the first database's solution.
    """
    databases, size = moments.shape[0], best.size
    system, trial = np.zeros((size, size + 1)), np.zeros(size)
    on_gram, on_covariance = np.zeros(databases), np.zeros(databases)
    on_gram[0] = on_covariance[0] = 1.0
    record = -1.0
    for _ in range(1 if databases == 1 else 50):
        for i in range(size):
            for j in range(i, size + 1):
                system[i, j] = 0.0
                for d in range(databases):
                    system[i, j] += (on_gram[d] if j < size else on_covariance[d]) * moments[d, i, j]
        _solve(system, trial)
        total = 0.0
        for d in range(databases):
            covariance = variance = 0.0
            for i in range(size):
                covariance += trial[i] * moments[d, i, size]
                for j in range(i, size):
                    variance += (1 if i == j else 2) * trial[i] * moments[d, i, j] * trial[j]
            on_gram[d] = on_covariance[d] = 0.0
            if variance > 0:
                share, deviation = (edges[d + 1] - edges[d]) / edges[databases], math.sqrt(variance)
                total += share * abs(covariance) / deviation
                on_gram[d] = share * abs(covariance) / deviation / variance
                on_covariance[d] = math.copysign(share / deviation, covariance)
        if not total > record + 1e-11:
            break
        record = total
        for i in range(size):
            best[i] = trial[i]
    return record


@kernel
def _power_sum(exponents: Floats, problem: Problem) -> float:
    size, terms, edges = exponents.size, problem.terms, problem.edges
    moments = np.zeros((edges.size - 1, size, size + 1))
    for member in range(size):
        _exp2(problem.logs[member], exponents[member], terms[member])
        for database in range(edges.size - 1):
            start, stop = edges[database], edges[database + 1]
            term = terms[member][start:stop]
            moments[database, member, member] = _centre(term)
            moments[database, member, size] = _dot(term, problem.target[start:stop])
            for other in range(member):
                moments[database, other, member] = _dot(term, terms[other][start:stop])
    return _best_multipliers(moments, edges, problem.multipliers)


@kernel
def correlation(exponents: Floats, problem: Problem) -> float:
    """The criterion at these exponents; for CM+, with the best multipliers that they allow."""
    extreme = 0.0
    for member in range(exponents.size):
        reach = abs(exponents[member]) * problem.reach[member]
        extreme = max(extreme, reach) if problem.summed else extreme + reach
    if extreme > MAX_LOG2:
        return 0.0
    return _power_sum(exponents, problem) if problem.summed else _product(exponents, problem)

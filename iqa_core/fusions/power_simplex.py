"""Nelder and Mead's simplex method, compiled together with the criterion of CM and CM+.

It takes the steps of scipy's `minimize(method="Nelder-Mead")`, whose own overhead for each
evaluation is several times the cost of the criterion.
"""

import numpy as np

from iqa_core.fusions.power_objective import Floats, Problem, correlation
from iqa_core.kernels.jit import exact_kernel

REFLECT, EXPAND, CONTRACT, SHRINK = 1.0, 2.0, 0.5, 0.5


@exact_kernel
def _insert(simplex: Floats, values: Floats, place: int, point: Floats, value: float) -> None:
    """Overwrite the vertex at `place`, and move it up past the worse ones before it."""
    while place > 0 and values[place - 1] < value:
        values[place] = values[place - 1]
        for i in range(point.size):
            simplex[place, i] = simplex[place - 1, i]
        place -= 1
    values[place] = value
    for i in range(point.size):
        simplex[place, i] = point[i]


@exact_kernel
def _probe(simplex: Floats, step: float, point: Floats, problem: Problem) -> float:
    """Evaluate a point on the line from the worst vertex through the centroid of the others."""
    size = point.size
    for i in range(size):
        total = 0.0
        for vertex in range(size):
            total += simplex[vertex, i]
        point[i] = (1 + step) * (total / size) - step * simplex[size, i]
    return correlation(point, problem)


@exact_kernel
def maximise(problem: Problem, exponents: Floats, steps: Floats, tolerance: float, max_moves: int) -> float:
    """Climb from `exponents`, which are overwritten with the best found, and return the criterion there.

    The first simplex adds each of `steps` to its exponent. The climb ends when the criterion differs
    by at most `tolerance` across the simplex, or after `max_moves`.
    """
    size = exponents.size
    simplex, values = np.zeros((size + 1, size)), np.zeros(size + 1)
    point, other = np.zeros(size), np.zeros(size)
    for vertex in range(size + 1):
        for i in range(size):
            point[i] = exponents[i] + (steps[i] if i == vertex - 1 else 0.0)
        _insert(simplex, values, vertex, point, correlation(point, problem))
    for _ in range(max_moves):
        if values[0] - values[size] <= tolerance:
            break
        reflected = _probe(simplex, REFLECT, point, problem)
        if reflected > values[0]:
            expanded = _probe(simplex, EXPAND, other, problem)
            _insert(simplex, values, size, other if expanded > reflected else point, max(expanded, reflected))
        elif reflected > values[size - 1]:
            _insert(simplex, values, size, point, reflected)
        else:
            outside = reflected > values[size]
            contracted = _probe(simplex, CONTRACT if outside else -CONTRACT, other, problem)
            if contracted >= reflected if outside else contracted > values[size]:
                _insert(simplex, values, size, other, contracted)
                continue
            for i in range(size):
                other[i] = simplex[0, i]
            for vertex in range(1, size + 1):
                for i in range(size):
                    point[i] = other[i] + SHRINK * (simplex[vertex, i] - other[i])
                _insert(simplex, values, vertex, point, correlation(point, problem))
    for i in range(size):
        exponents[i] = simplex[0, i]
    return values[0]

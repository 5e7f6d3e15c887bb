"""The compiled criterion, the simplex and the search, against numpy, scipy and brute force."""

from itertools import combinations, pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

from iqa_core.fusions.power_objective import _exp2, correlation
from iqa_core.fusions.power_search import Search
from iqa_core.fusions.power_simplex import maximise

ONE, THREE = np.array([0, 150]), np.array([0, 70, 120, 150])
EXPONENTS = st.lists(st.floats(0.05, 4) | st.floats(-4, -0.05), min_size=3, max_size=3).map(np.array)


def simulated(edges, seed=0, columns=3):
    """Correlated columns. The second database has another scale, and runs the other way."""
    random = np.random.default_rng(seed)
    loss = random.uniform(0, 1, (150, 3))
    scores = np.exp(-loss @ random.uniform(0, 1, (3, columns)) + random.normal(0, 0.05, (150, columns)))
    opinions = np.exp(-np.linalg.norm(loss, axis=1)) + random.normal(0, 0.02, 150)
    if len(edges) > 2:
        opinions[edges[1] : edges[2]] = 50 - 30 * (opinions + 0.3 * loss[:, 0])[edges[1] : edges[2]]
    return scores, opinions


def aggregate(values, opinions, edges):
    return sum((b - a) * abs(np.corrcoef(values[a:b], opinions[a:b])[0, 1]) for a, b in pairwise(edges)) / 150


def test_the_vectorised_power_of_two_is_numpys():
    powers, out = np.linspace(-400, 400, 10007), np.empty(10007)
    _exp2(powers, 1.0, out)
    np.testing.assert_allclose(out, np.exp2(powers), rtol=1e-15)


@pytest.mark.parametrize("edges", [ONE, THREE])
@given(EXPONENTS)
def test_the_products_criterion_is_the_weighted_absolute_pcc(edges, exponents):
    scores, opinions = simulated(edges)
    problem = Search(scores, opinions, edges, summed=False).problem((0, 1, 2))
    expected = aggregate((scores**exponents).prod(axis=1), opinions, edges)
    assert correlation(exponents, problem) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("edges", [ONE, THREE])
@given(EXPONENTS)
def test_scipy_finds_no_better_multipliers(edges, exponents):
    scores, opinions = simulated(edges)
    problem = Search(scores, opinions, edges, summed=True).problem((0, 1, 2))
    value, terms = correlation(exponents, problem), scores**exponents
    assert value == pytest.approx(aggregate(terms @ problem.multipliers, opinions, edges), abs=1e-10)
    terms /= terms.std(axis=0)
    assert value >= -minimize(lambda a: -aggregate(terms @ a, opinions, edges), np.sign(exponents)).fun - 1e-8


def test_constant_repeated_and_overflowing_terms_are_harmless():
    scores, opinions = simulated(ONE)
    alone = aggregate(scores[:, 0], opinions, ONE)
    problem = Search(scores[:, [0, 0, 1]], opinions, ONE, summed=True).problem((0, 1, 2))
    assert correlation(np.array([1.0, 1.0, 0.0]), problem) == pytest.approx(alone)
    assert problem.multipliers[1:].tolist() == [0, 0]
    assert correlation(np.array([1.0, 1.0, -1e4]), problem) == 0
    assert correlation(np.zeros(3), Search(scores, opinions, ONE, summed=False).problem((0, 1, 2))) == 0


@pytest.mark.parametrize("summed", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_the_simplex_takes_scipys_steps(summed, seed):
    scores, opinions = simulated(THREE, seed)
    problem = Search(scores, opinions, THREE, summed).problem((0, 1, 2))
    start, steps = np.random.default_rng(seed).normal(0, 3, (2, 3))  # Wild enough to make it shrink at times.
    options = {"initial_simplex": np.vstack([start, start + np.diag(steps)]), "maxiter": 41, "fatol": 0}
    theirs = minimize(lambda w: -correlation(w, problem), start, method="Nelder-Mead", options=options)
    value = maximise(problem, start, steps, 0.0, theirs.nit - 1)
    np.testing.assert_allclose(start, theirs.x, rtol=1e-9)
    assert value == pytest.approx(-theirs.fun, abs=1e-12)


@pytest.mark.parametrize("summed", [False, True])
@pytest.mark.parametrize("edges", [ONE, THREE])
def test_the_search_finds_the_best_pair_and_triple_and_never_loses_by_growing(summed, edges):
    search = Search(*simulated(edges, columns=7), edges, summed)
    path = search.best_by_size(6, beam=2)
    assert [len(fit.members) for fit in path] == [1, 2, 3, 4, 5, 6]
    assert all(larger.value >= smaller.value - 1e-9 for smaller, larger in pairwise(path))
    for size in (2, 3):
        best = max(search.fit(members).value for members in combinations(range(7), size))
        assert path[size - 1].value >= best - 1e-7

"""The criterion, the simplex and the search, against numpy, scipy and brute force."""

from itertools import combinations, pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import approx_fprime, minimize

from iqa_core.fusions.power_objective import Criterion
from iqa_core.fusions.power_search import Search, nelder_mead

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


def at(criterion, exponents):
    value, multipliers = criterion.with_multipliers(np.array([[0, 1, 2]]), np.array([exponents]))
    return value[0], multipliers[0]


@pytest.mark.parametrize("edges", [ONE, THREE])
@given(EXPONENTS)
def test_the_products_criterion_is_the_weighted_absolute_pcc(edges, exponents):
    scores, opinions = simulated(edges)
    expected = aggregate((scores**exponents).prod(axis=1), opinions, edges)
    assert at(Criterion(scores, opinions, edges, summed=False), exponents)[0] == pytest.approx(
        expected, abs=1e-12
    )


@pytest.mark.parametrize("edges", [ONE, THREE])
@given(EXPONENTS)
def test_scipy_finds_no_better_multipliers(edges, exponents):
    scores, opinions = simulated(edges)
    value, multipliers = at(Criterion(scores, opinions, edges, summed=True), exponents)
    terms = scores**exponents
    assert value == pytest.approx(aggregate(terms @ multipliers, opinions, edges), abs=1e-10)
    terms /= terms.std(axis=0)
    assert value >= -minimize(lambda a: -aggregate(terms @ a, opinions, edges), np.sign(exponents)).fun - 1e-8


@pytest.mark.parametrize("edges", [ONE, THREE])
def test_the_gradient_is_that_of_finite_differences(edges):
    criterion, exponents = Criterion(*simulated(edges), edges, summed=True), np.array([2.0, -1.0, 0.5])
    expected = approx_fprime(exponents, lambda w: at(criterion, w)[0], 1e-6)
    assert criterion.with_gradient(np.arange(3), exponents)[1] == pytest.approx(expected, abs=1e-6)


def test_a_wide_sum_of_powers_is_recovered():
    scores, exponents = np.random.default_rng(0).uniform(0.2, 1, (150, 8)), np.linspace(0.5, 4, 8)
    search = Search(Criterion(scores, (scores**exponents).sum(axis=1), ONE, summed=True))
    assert search.fit(tuple(range(8)), clipped=True).exponents == pytest.approx(exponents, abs=0.01)


def test_constant_repeated_and_overflowing_terms_are_harmless():
    scores, opinions = simulated(ONE)
    criterion = Criterion(scores[:, [0, 0, 1]], opinions, ONE, summed=True)
    value, multipliers = at(criterion, [1.0, 1.0, 0.0])
    assert value == pytest.approx(aggregate(scores[:, 0], opinions, ONE))
    assert multipliers[0] == pytest.approx(multipliers[1], rel=1e-2)
    assert multipliers[2] == 0
    assert at(criterion, [1.0, 1.0, -1e4])[0] == 0
    assert at(Criterion(scores, opinions, ONE, summed=False), np.zeros(3))[0] == 0


@pytest.mark.parametrize("summed", [False, True])
def test_each_simplex_takes_scipys_steps(summed):
    criterion = Criterion(*simulated(THREE), THREE, summed)
    starts, steps = np.random.default_rng(0).normal(
        0, 3, (2, 12, 3)
    )  # Wild enough to make it shrink at times.
    ends, values = nelder_mead(criterion, np.tile([0, 1, 2], (12, 1)), starts, steps, 0.0, 40)
    for start, step, end, value in zip(starts, steps, ends, values, strict=True):
        options = {"initial_simplex": np.vstack([start, start + np.diag(step)]), "maxiter": 41, "fatol": 0}
        theirs = minimize(lambda w: -at(criterion, w)[0], start, method="Nelder-Mead", options=options)
        np.testing.assert_allclose(end, theirs.x, rtol=1e-9)
        assert value == pytest.approx(-theirs.fun, abs=1e-12)


@pytest.mark.parametrize("summed", [False, True])
@pytest.mark.parametrize("edges", [ONE, THREE])
def test_the_search_finds_the_best_pair_and_triple_and_never_loses_by_growing(summed, edges):
    search = Search(Criterion(*simulated(edges, columns=6), edges, summed))
    path = search.best_by_size(6, beam=2)
    assert [len(fit.members) for fit in path] == [1, 2, 3, 4, 5, 6]
    assert all(larger.value >= smaller.value - 1e-9 for smaller, larger in pairwise(path))
    for size in (2, 3):
        best = max(search.fit(members).value for members in combinations(range(6), size))
        assert path[size - 1].value >= best - 1e-7

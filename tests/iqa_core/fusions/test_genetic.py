import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from linear_tables import TRUTH, linear_table

from iqa_core.fusions.genetic import ExhaustiveFusion, GeneticFusion, _stochastic_uniform
from iqa_core.stats import Logistic
from iqa_core.support.errors import IqaError


@pytest.mark.parametrize("k", [2, 3])
@pytest.mark.parametrize("seed", [0, 1])
def test_breeding_finds_the_best_subset_and_the_finalists_its_best_beta(k, seed):
    scores, opinions, _ = linear_table(noise=0.3, seed=seed)
    best = ExhaustiveFusion(k).fit(scores, opinions)
    bred = GeneticFusion(k, finalists=0, seed=seed).fit(scores, opinions)
    assert bred.model_.metrics == best.model_.metrics == tuple(TRUTH)[:k]
    assert GeneticFusion(k, finalists=3, seed=seed).fit(scores, opinions).rmse_ <= best.rmse_


@pytest.mark.parametrize("fusion", [GeneticFusion(), GeneticFusion(3, finalists=0), ExhaustiveFusion(3)])
def test_the_stored_beta_gives_the_objective_and_straightens_a_bend(fusion):
    scores, linear, _ = linear_table(noise=0)
    opinions = 50 + 40 * np.tanh((linear - linear.mean()) / linear.std())
    fitted, beta = fusion.fit(scores, opinions).predict(scores), fusion.model_.beta
    assert min(beta) >= 0
    assert np.sqrt(np.mean((Logistic(beta)(fitted) - opinions) ** 2)) == pytest.approx(fusion.rmse_)
    assert fusion.rmse_ < 0.5 * np.std(fitted - opinions)


@given(st.integers(1, 8), st.integers(0, 99))
def test_exactly_k_metrics_and_a_best_that_never_worsens(k, seed):
    fusion = GeneticFusion(k, population=10, generations=5, finalists=0, seed=seed).fit(*linear_table(2))
    assert len(fusion.model_.metrics) == k
    assert len(fusion.history_) == 6
    assert (np.diff(fusion.history_["best"]) <= 1e-12).all()


def test_the_seed_decides_the_result():
    first, again, other = (
        GeneticFusion(generations=5, finalists=0, seed=seed).fit(*linear_table()).model_ for seed in (1, 1, 2)
    )
    assert first == again != other


@given(st.integers(0, 99))
def test_stochastic_uniform_selection_gives_each_rank_its_share_to_within_one(seed):
    share = 1 / np.sqrt(np.arange(1, 101))
    counts = np.bincount(_stochastic_uniform(100, 176, np.random.default_rng(seed)), minlength=100)
    assert np.abs(counts - 176 * share / share.sum()).max() < 1


@pytest.mark.parametrize(
    ("fusion", "message"),
    [
        (GeneticFusion(0), "k must"),
        (ExhaustiveFusion(9), "k must"),
        (GeneticFusion(population=3), "population"),
    ],
)
def test_impossible_settings_are_refused(fusion, message):
    with pytest.raises(IqaError, match=message):
        fusion.fit(*linear_table())

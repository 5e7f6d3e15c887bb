"""Choosing the metrics of a regression by a genetic algorithm, and by trying every subset."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from itertools import combinations, product
from math import comb
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import leastsq, nnls

from iqa_core.fusions.base import Floats
from iqa_core.fusions.estimator import Fusion
from iqa_core.fusions.linear import Design, LinearModel
from iqa_core.fusions.training import model_size
from iqa_core.support.errors import IqaError

# The paper names its operators and leaves their settings to its toolbox. These are the project's.
_ELITE = 2
_CROSSOVER_SHARE = 0.8
_FLIP_DISTANCE = 1.3  # of a metric's gene from zero, in standard deviations of its mutation
_MOST_SUBSETS = 100_000
_BETAS = 5  # An individual's last genes, after those of the metrics.
# The first generation's β, for standardised scores: mean and standard deviation of each gene.
_BETA_MEAN = np.array([1.0, 2.0, 0.0, 0.6, 0.0])
_BETA_SPREAD = np.array([1.0, 1.5, 0.7, 0.3, 0.2])
# Slopes and centres from which the search for β starts, in standard deviations of the opinion scores.
_START_SLOPES = (1.5, 5.0, 16.0)
_START_CENTRES = (-1.5, -1.0, -0.5, 0.0, 0.5, 1.0, 1.5)
_DESCENTS = 2
_LOG_SLOPE_LIMIT = 4.0


class Subsets:
    """Eq. 7: the RMSE of a regression on some columns, after a logistic with β ≥ 0. A subset is a mask."""

    def __init__(self, scores: pd.DataFrame, subjective: Any, k: int | None) -> None:
        design = Design(scores, subjective, least=max(model_size(scores, k) + 2, _BETAS + 1))
        self.design = design
        self.level, self.spread = float(design.y.mean()), float(design.y.std())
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
        fitted = np.array([self.coefficients(subset) for subset in subsets]) @ self._centred.T
        fitted += self.level
        height, slope, centre, gain, offset = betas.T[:, :, None]
        # Eq. 2, less the opinion scores. It is worked in place, which is a third quicker.
        errors = fitted - centre
        errors *= slope / 2
        np.tanh(errors, out=errors)
        errors *= height / 2
        fitted *= gain
        errors += fitted
        errors += offset
        errors -= self.design.y
        return np.sqrt(np.square(errors, out=errors).mean(axis=1))  # Eq. 6

    def best_beta(self, subset: NDArray[np.bool_]) -> tuple[float, Floats]:
        """The least objective of a subset, and its β: exact in β1, β4 and β5, searched in the others."""
        y = self.design.y / self.spread
        fitted = (self.level + self._centred @ self.coefficients(subset)) / self.spread
        middle = y.mean()
        terms = np.column_stack([np.empty_like(y), fitted, np.ones_like(y)])  # Those of β1, β4 and β5.

        @cache  # The search comes back to its starts and its ends.
        def solve(log_slope: float, shift: float) -> tuple[Floats, Floats]:
            slope = np.exp(min(max(log_slope, -_LOG_SLOPE_LIMIT), _LOG_SLOPE_LIMIT))
            centre = max(middle + shift, 0.0)
            terms[:, 0] = np.tanh(slope / 2 * (fitted - centre)) / 2
            height, gain, offset = linear = nnls(terms, y)[0]
            return terms @ linear - y, np.array([height, slope, centre, gain, offset])

        def loss(point: Floats) -> float:
            return float(np.sum(solve(*point)[0] ** 2))

        starts = [np.array(point) for point in product(np.log(_START_SLOPES), _START_CENTRES)]
        settings = {"ftol": 1e-5, "maxfev": 60, "factor": 1, "full_output": True}
        ends = [
            # MINPACK may write into the residuals that it is given, so it gets a copy.
            leastsq(lambda point: solve(*point)[0].copy(), start, **settings)[0]
            for start in sorted(starts, key=loss)[:_DESCENTS]
        ]
        residuals, beta = solve(*min(ends, key=loss))
        units = self.spread ** np.array([1, -1, 1, 0, 1])
        return float(self.spread * np.sqrt(np.mean(residuals**2))), beta * units

    def model(self, subset: NDArray[np.bool_], beta: Floats, method: str) -> LinearModel:
        chosen = np.flatnonzero(subset)
        return replace(self.design.model(chosen, self.coefficients(subset)[chosen], method), beta=tuple(beta))


class GeneticFusion(Fusion):
    """The genetic algorithm of [oszust2016rsim], which minimises the RMSE of its Eq. 7.

    An individual has a gene for each metric and one for each of the logistic's five parameters, β ≥ 0.
    Its metrics are those whose genes are positive, or the `k` with the largest genes. Their coefficients
    come from least squares. A generation keeps its two best individuals; the others are bred from parents
    drawn by stochastic uniform selection on rank, 80% by scattered crossover and 20% by Gaussian mutation.

    Args:
        k: Exactly this many metrics; any number if None.
        population: Individuals in a generation.
        generations: Generations bred after the first.
        finalists: A β bred for one subset is unfair to its rivals, so this many of the best subsets met
            get their own best β at the end. The paper has no such step: 0 leaves it out.
        breed: Makes the next generation, in place of the paper's operators. `breed(ranked, steps, rng)`
            gets the individuals as rows, best first, and the size of a mutation for each gene.
        seed: Seeds all that is random.

    Attributes:
        model_: The best individual's regression, with its β.
        rmse_: Its objective, on the training rows.
        history_: The `best` and the `median` objective of each generation.

    Examples:
        >>> scores = pd.DataFrame(np.random.default_rng(0).random((60, 4)), columns=["a", "b", "c", "d"])
        >>> GeneticFusion(k=2, generations=10).fit(scores, 3 * scores["a"] + scores["c"]).model_.metrics
        ('a', 'c')
    """

    model_: LinearModel
    rmse_: float
    history_: pd.DataFrame

    def __init__(
        self,
        k: int | None = None,
        *,
        population: int = 100,
        generations: int = 200,
        finalists: int = 20,
        breed: Callable[[Floats, Floats, np.random.Generator], ArrayLike] | None = None,
        seed: int = 0,
    ) -> None:
        self.k = k
        self.population = population
        self.generations = generations
        self.finalists = finalists
        self.breed = breed
        self.seed = seed

    def fit(self, scores: ArrayLike, subjective: ArrayLike, references: ArrayLike | None = None) -> Self:
        table = self._training_table(scores)
        if self.population < _ELITE + 2 or self.generations < 1 or self.finalists < 0:
            raise IqaError(
                f"The search needs population >= {_ELITE + 2}, generations >= 1 and finalists >= 0."
            )
        subsets = Subsets(table, subjective, self.k)
        rng = np.random.default_rng(self.seed)
        genes = rng.normal(size=(self.population, table.shape[1] + _BETAS))
        history, met, met_rmse = [], [], []
        for generation in range(self.generations + 1):
            chosen, betas = self._decode(genes, subsets)
            rmse = subsets.rmse(chosen, betas)
            met.append(chosen)
            met_rmse.append(rmse)
            genes[:, : chosen.shape[1]] = np.where(chosen, _FLIP_DISTANCE, -_FLIP_DISTANCE)
            genes = genes[np.argsort(rmse, kind="stable")]
            history.append((rmse.min(), np.median(rmse)))
            if generation < self.generations:
                genes = self._next_generation(genes, generation, rng)
        results = [(float(rmse.min()), betas[rmse.argmin()], chosen[rmse.argmin()])]
        ranked = np.vstack(met)[np.argsort(np.concatenate(met_rmse), kind="stable")]
        for subset in pd.DataFrame(ranked).drop_duplicates().head(self.finalists).to_numpy():
            results.append((*subsets.best_beta(subset), subset))
        self.rmse_, beta, subset = min(results, key=lambda result: result[0])
        self.model_ = subsets.model(subset, beta, "Least squares on metrics chosen by a genetic algorithm")
        self.history_ = pd.DataFrame(history, columns=["best", "median"]).rename_axis("generation")
        return self

    def _next_generation(self, ranked: Floats, generation: int, rng: np.random.Generator) -> Floats:
        steps = np.ones(ranked.shape[1])
        steps[-_BETAS:] = (1 - generation / self.generations) ** 2  # Mutations of β shrink as time runs out.
        genes = np.array((self.breed or _breed)(ranked, steps, rng), float)
        # Where crossover leaves more or fewer than k metrics, chance decides which to drop or add.
        genes[_ELITE:, :-_BETAS] += rng.uniform(-0.01, 0.01, genes[_ELITE:, :-_BETAS].shape)
        return genes

    def _decode(self, genes: Floats, subsets: Subsets) -> tuple[NDArray[np.bool_], Floats]:
        """Each individual's subset, and its β in the units of the opinion scores."""
        keys = genes[:, :-_BETAS]
        rank = np.argsort(np.argsort(-keys, axis=1, kind="stable"), axis=1)
        chosen = (keys > 0) | (rank == 0) if self.k is None else rank < self.k
        # Genes of β are on the standardised scale, so that one size of mutation suits MOS and DMOS alike.
        height, slope, centre, gain, offset = (_BETA_MEAN + _BETA_SPREAD * genes[:, -_BETAS:]).T
        level, spread, gain = subsets.level, subsets.spread, np.maximum(gain, 0)
        beta = [
            spread * height,
            slope / spread,
            level + spread * centre,
            gain,
            level * (1 - gain) + spread * offset,
        ]
        return chosen, np.maximum(np.column_stack(beta), 0)


class ExhaustiveFusion(Fusion):
    """The best of all subsets of `k` metrics by the objective of `GeneticFusion`, to check that against.

    Args:
        k: The number of metrics. There may be at most 100,000 subsets of that size.

    Attributes:
        model_: The best subset's regression, with its β.
        rmse_: Its objective, on the training rows.
        ranking_: The `metrics` and the `rmse` of every subset, best first.
    """

    model_: LinearModel
    rmse_: float
    ranking_: pd.DataFrame

    def __init__(self, k: int) -> None:
        self.k = k

    def fit(self, scores: ArrayLike, subjective: ArrayLike, references: ArrayLike | None = None) -> Self:
        table = self._training_table(scores)
        subsets = Subsets(table, subjective, self.k)
        if (count := comb(table.shape[1], self.k)) > _MOST_SUBSETS:
            raise IqaError(f"{count:,} subsets are too many to try: the limit is {_MOST_SUBSETS:,}.")
        members = list(combinations(table.columns, self.k))
        masks = [table.columns.isin(names) for names in members]
        errors, betas = zip(*map(subsets.best_beta, masks), strict=True)
        best = int(np.argmin(errors))
        self.rmse_ = errors[best]
        self.model_ = subsets.model(masks[best], betas[best], "Least squares on the best subset")
        ranking = pd.DataFrame({"metrics": members, "rmse": errors})
        self.ranking_ = ranking.sort_values("rmse", kind="stable", ignore_index=True)
        return self


def _breed(ranked: Floats, steps: Floats, rng: np.random.Generator) -> Floats:
    """The next generation, from one that is sorted best first."""
    size, width = ranked.shape
    crossed = round(_CROSSOVER_SHARE * (size - _ELITE))
    mutated = size - _ELITE - crossed
    parents = ranked[rng.permutation(_stochastic_uniform(size, 2 * crossed + mutated, rng))]
    mothers, fathers, singles = np.split(parents, [crossed, 2 * crossed])
    scattered = np.where(rng.random((crossed, width)) < 0.5, mothers, fathers)
    return np.vstack([ranked[:_ELITE], scattered, singles + steps * rng.normal(size=singles.shape)])


def _stochastic_uniform(size: int, count: int, rng: np.random.Generator) -> NDArray[np.intp]:
    """Ranks under `count` evenly spaced pointers, on a line where rank r has the length 1 / √r."""
    line = np.cumsum(1 / np.sqrt(np.arange(1, size + 1)))
    return np.searchsorted(line / line[-1], (rng.random() + np.arange(count)) / count)

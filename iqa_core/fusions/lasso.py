"""The lasso, on raw scores or on pairwise score differences, and the elastic net.

Both minimise, over coefficients b of the standardised metrics,

    mean squared error / 2 + λ · (ρ · ‖b‖₁ + (1 − ρ) · ‖b‖₂² / 2)

with ρ = 1 for the lasso (Eq. 2 of [oszust2017lasso]). The opinion scores are standardised too, so
neither λ nor the choice of metrics depends on their units.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from sklearn.linear_model import enet_path, lars_path_gram

from iqa_core.fusions.base import Floats
from iqa_core.fusions.estimator import Fusion
from iqa_core.fusions.linear import Design, LinearModel
from iqa_core.fusions.training import model_size
from iqa_core.stats import reference_folds
from iqa_core.support.errors import IqaError, unknown_name

Rule = Literal["min", "1se"]

_PENALTIES = 100
_SMALLEST_PENALTY = 1e-4  # as a share of the one that removes every metric
_LEAST_ROWS = 6
_NO_SPREAD = 1e-13  # of scores scaled to at most 1: what is left of a constant after rounding
_RIDGE = 1e-10  # keeps the path defined when columns are collinear


@dataclass(frozen=True)
class Moments:
    """Sums of products, from which a linear fit and its error follow without the rows themselves.

    `products` is the mean of (z − mean)(z − mean)ᵀ over `count` rows z: the metrics, then the opinion.
    """

    count: int
    mean: Floats
    products: Floats

    @classmethod
    def of_rows(cls, values: Floats) -> Moments:
        mean = values.mean(axis=0)
        centred = values - mean
        return cls(len(values), mean, centred.T @ centred / len(values))

    @classmethod
    def of_pairs(cls, values: Floats, groups: NDArray[np.intp]) -> Moments:
        """The moments of all differences within groups, in time and memory linear in the rows.

        Over the n rows of a group, Σ_{i<j} (zi − zj)(zi − zj)ᵀ = n · Σ_i (zi − z̄)(zi − z̄)ᵀ. A pair
        has no order, so the mean difference counts as zero.
        """
        sizes = np.bincount(groups)
        sums = np.column_stack([np.bincount(groups, column) for column in values.T])
        centred = values - sums[groups] / sizes[groups, None]
        count = int((sizes * (sizes - 1) // 2).sum())
        products = centred.T @ (centred * sizes[groups, None]) / max(count, 1)
        return cls(count, np.zeros(values.shape[1]), products)

    def squared_error(self, coefficients: Floats, trained: Moments) -> Floats:
        """The mean squared error here of each row of `coefficients`, with the intercept of `trained`."""
        residual = np.column_stack([coefficients, -np.ones(len(coefficients))])
        bias = residual @ (self.mean - trained.mean)
        return np.maximum(((residual @ self.products) * residual).sum(axis=1) + bias**2, 0.0)


class _PenalisedFusion(Fusion):
    pairwise: bool
    l1_ratio: float
    k: int | None
    folds: int
    rule: Rule
    seed: int

    model_: LinearModel
    penalty_: float
    path_: pd.DataFrame
    errors_: pd.DataFrame

    def fit(self, scores: ArrayLike, subjective: ArrayLike, references: ArrayLike | None = None) -> Self:
        table = self._training_table(scores)
        if self.rule not in ("min", "1se"):
            raise unknown_name("rule", str(self.rule), ("min", "1se"))
        if not 0 < self.l1_ratio <= 1:
            raise IqaError(f"l1_ratio must be above 0 and at most 1, not {self.l1_ratio}.")
        design = Design(table, subjective, least=_LEAST_ROWS)
        unit = np.abs(design.y).max()
        values, groups = np.column_stack([design.x, design.y / unit]), self._groups(references, len(table))
        whole = self._moments(values, groups)
        if whole.count == 0:
            raise IqaError("Pairwise differences need two images of one reference, and no reference has two.")
        strongest = np.abs(_standardised(whole)[1][:-1, -1]).max()
        if strongest < 1e-9:
            where = " within references" if self.pairwise else ""
            raise IqaError(f"No metric varies with the subjective scores{where}, so there is nothing to fit.")

        # The first step of the grid is left out: it would be a model of no metric.
        penalties = strongest / self.l1_ratio * np.geomspace(1, _SMALLEST_PENALTY, _PENALTIES)[1:]
        path = _path(whole, penalties, self.l1_ratio) * unit
        error, uncertainty = self._cross_validate(values, groups, penalties)
        sizes = np.count_nonzero(path, axis=1)
        allowed = np.where(sizes <= max(model_size(table, self.k), sizes.min()), error, np.inf)
        best = int(allowed.argmin())
        if self.rule == "1se":
            best = int(np.argmax(allowed <= error[best] + uncertainty[best]))

        index = pd.Index(penalties, name="penalty")
        self.penalty_ = float(penalties[best])
        self.path_ = pd.DataFrame(path, index=index, columns=list(design.metrics))
        self.errors_ = pd.DataFrame({"mse": error, "standard_error": uncertainty}, index=index) * unit**2
        chosen = np.flatnonzero(path[best])
        method = "Lasso" if self.l1_ratio == 1 else "Elastic net"
        method += f" on {whole.count} pairwise differences" if self.pairwise else " on raw scores"
        self.model_ = design.model(chosen, path[best, chosen], f"{method} (lambda {self.penalty_:.3g})")
        return self

    def _groups(self, references: Any, rows: int) -> NDArray[np.intp]:
        if references is None:
            if self.pairwise:
                raise IqaError(
                    "Pairwise differences need the reference of each row. Give `references` to fit(), or "
                    'params={"references": ...} to scikit-learn\'s cross-validation; or set pairwise=False.'
                )
            return np.arange(rows)
        if np.shape(references) != (rows,):
            raise IqaError(f"There are {rows} rows of metric scores, but {np.size(references)} references.")
        groups = pd.factorize(pd.Series(references))[0]
        if groups.min() < 0:
            raise IqaError(f"Row {groups.argmin() + 1} has no reference.")
        return groups

    def _moments(self, values: Floats, groups: NDArray[np.intp]) -> Moments:
        return Moments.of_pairs(values, groups) if self.pairwise else Moments.of_rows(values)

    def _cross_validate(
        self, values: Floats, groups: NDArray[np.intp], penalties: Floats
    ) -> tuple[Floats, Floats]:
        """The mean squared error at each penalty on held-out references, and its standard error."""
        sizes = np.bincount(groups)
        useful = sizes[groups] > 1 if self.pairwise else np.ones(len(groups), dtype=bool)
        values, groups = values[useful], groups[useful]
        units, most = groups, len(np.unique(groups))
        if most == 1:
            # One reference cannot be held out, so its images are, at least two at a time.
            units, most = np.arange(len(groups)), len(groups) // 2
        if most < 2:
            raise IqaError("There are too few pairs of images of one reference to cross-validate on.")
        folds = reference_folds(units, min(self.folds, most), self.seed)
        errors, counts = [], []
        for fold in range(folds.max() + 1):
            held = folds == fold
            train, test = (self._moments(values[rows], groups[rows]) for rows in (~held, held))
            errors.append(test.squared_error(_path(train, penalties, self.l1_ratio), train))
            counts.append(test.count)
        standard_error = np.std(errors, axis=0, ddof=1) / np.sqrt(len(errors))
        return np.average(errors, axis=0, weights=counts), standard_error


class LassoFusion(_PenalisedFusion):
    """The lasso of [oszust2017lasso], with λ by cross-validation.

    Args:
        pairwise: Fit the differences between images of one reference, not the scores. The pairs are never
            built. The intercept, which differences cannot give, is set to match the mean opinion score.
        k: Only a λ that leaves at most this many metrics is chosen, if there is one. None sets no limit.
        folds: At most this many. They hold out whole references, or images if there is only one reference
            or none is given.
        rule: "min" takes the λ of least error; "1se" the largest within one standard error of that.
        seed: Deals the references into folds.

    Attributes:
        model_: The metrics with a coefficient other than zero.
        penalty_: The chosen λ.
        path_: The coefficients of the scaled metrics at each λ.
        errors_: The cross-validated `mse` at each λ, and its `standard_error`.

    Examples:
        >>> scores = pd.DataFrame(np.random.default_rng(0).random((60, 3)), columns=["a", "b", "c"])
        >>> opinions, references = 3 * scores["a"] + scores["b"], np.repeat(range(6), 10)
        >>> LassoFusion().fit(scores, opinions, references).model_.metrics
        ('a', 'b')
    """

    l1_ratio = 1.0

    def __init__(
        self,
        pairwise: bool = True,
        *,
        k: int | None = None,
        folds: int = 10,
        rule: Rule = "min",
        seed: int = 0,
    ) -> None:
        self.pairwise = pairwise
        self.k = k
        self.folds = folds
        self.rule = rule
        self.seed = seed


class ElasticNetFusion(_PenalisedFusion):
    """The elastic net on raw scores, as in section 3.4 of [oszust2016rsim].

    Args:
        l1_ratio: ρ, the lasso's share of the penalty: above 0, and at most 1. The paper does not give it.
        folds, rule, seed: How λ is chosen, as for `LassoFusion`.

    Attributes:
        model_, penalty_, path_, errors_: As for `LassoFusion`.
    """

    pairwise = False
    k = None

    def __init__(self, l1_ratio: float = 0.5, *, folds: int = 10, rule: Rule = "min", seed: int = 0) -> None:
        self.l1_ratio = l1_ratio
        self.folds = folds
        self.rule = rule
        self.seed = seed


def _standardised(moments: Moments) -> tuple[Floats, Floats]:
    """The spread of each column, and their correlations, which are zero for a constant one."""
    spread = np.sqrt(np.diag(moments.products))
    spread = np.where(spread > _NO_SPREAD, spread, np.inf)
    return spread, moments.products / np.outer(spread, spread)


def _path(moments: Moments, penalties: Floats, l1_ratio: float) -> Floats:
    """A row of coefficients for each penalty, in the units of the moments."""
    spread, correlation = _standardised(moments)
    size = len(spread) - 1
    gram, target = correlation[:-1, :-1] + _RIDGE * np.eye(size), correlation[:-1, -1].copy()
    if not target.any():
        return np.zeros((len(penalties), size))
    if l1_ratio == 1:
        # The lasso's path is piecewise linear, and LARS finds its corners exactly.
        corners, _, at_corners = lars_path_gram(
            target, gram, n_samples=1, method="lasso", alpha_min=penalties[-1]
        )
        path = np.column_stack([np.interp(-penalties, -corners, column) for column in at_corners])
    else:
        # A square design with these moments stands in for the rows.
        root = np.linalg.cholesky(gram)
        x, y = np.sqrt(size) * root.T, np.sqrt(size) * np.linalg.solve(root, target)
        path = enet_path(x, y, l1_ratio=l1_ratio, alphas=penalties, tol=1e-8, max_iter=1_000_000)[1].T
    return np.where(np.abs(path) > 1e-12, path, 0.0) * spread[-1] / spread[:-1]

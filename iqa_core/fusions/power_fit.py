"""Fitting CM and CM+ to a table of scores, by Nelder-Mead on the absolute raw PCC."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from numbers import Integral
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from iqa_core.fusions.base import Floats
from iqa_core.fusions.estimator import Fusion
from iqa_core.fusions.power_objective import Criterion
from iqa_core.fusions.power_search import Fit, Search
from iqa_core.fusions.powers import PowerModel, PowerSumModel, ProductModel
from iqa_core.fusions.training import as_arrays, database_rows, model_size, unbounded, variant_caution
from iqa_core.support.errors import IqaError, listing


class PowerFusion(Fusion):
    """What the estimators of CM and CM+ share."""

    _summed: ClassVar[bool]
    model_: PowerModel
    correlation_: float
    replaced_: dict[str, int]

    def __init__(
        self,
        k: int | None = None,
        *,
        beam: int = 5,
        clip: bool = False,
        on_step: Callable[[], object] | None = None,
    ) -> None:
        self.k = k
        self.beam = beam
        self.clip = clip
        self.on_step = on_step

    def fit(
        self,
        scores: ArrayLike,
        subjective: ArrayLike,
        references: ArrayLike | None = None,
        *,
        databases: ArrayLike | None = None,
    ) -> Self:
        """Learn `model_`, from one database or from several.

        Args:
            scores: A DataFrame with a row for each image and a column for each metric. The columns of a
                plain array are named x0, x1 and so on.
            subjective: The opinion score of each row.
            references: Not used.
            databases: The database of each row. The criterion is then the mean of their absolute
                correlations, weighted by size. Their opinion scales and directions may differ, and
                predictions follow those of the largest.

        Returns:
            The fusion itself.

        Raises:
            IqaError: If a score is missing, a column lacks two different positive scores, the rows are
                too few, or a setting is out of range.
        """
        table = self._training_table(scores)
        if not (isinstance(self.beam, Integral) and self.beam >= 1):
            raise IqaError(f"beam must be a whole number of at least 1, not {self.beam!r}.")
        size = model_size(table, self.k)
        parameters = 2 * size if self._summed else size
        values, opinions = as_arrays(table, subjective, least=parameters + 2)
        if len(gaps := table.columns[np.isnan(values).any(axis=0)]):
            raise IqaError(f"Scores are missing in {listing(gaps)}. Leave out those rows or columns.")
        groups = sorted(database_rows(databases, opinions, least=3), key=len, reverse=True)
        order, edges = np.concatenate(groups), np.cumsum([0, *map(len, groups)])
        values, opinions = values[order], opinions[order]

        ordinary = (values > 0) & np.isfinite(values)
        least = np.where(ordinary, values, np.inf).min(axis=0)
        greatest = np.where(ordinary, values, 0.0).max(axis=0)
        if len(flat := table.columns[greatest <= least * (1 + 1e-9)]):
            raise IqaError(
                f"Cannot fit a power of {listing(flat)}: a column needs at least two different scores "
                "that are positive and finite. Leave it out, or shift it above zero."
            )
        values = np.clip(values, least, greatest)
        counts = zip(table.columns, (~ordinary).sum(axis=0).tolist(), strict=True)
        self.replaced_ = {column: count for column, count in counts if count}

        criterion = Criterion(values, opinions, edges, self._summed)
        if self.k is None:
            fits = [Search(criterion).fit(tuple(range(size)), clipped=self.clip)]
        else:
            fits = Search(criterion).best_by_size(size, self.beam, self.on_step)
        self.path_: dict[int, PowerModel] = {}
        for fit in fits:
            chosen = list(fit.members)
            metrics = tuple(table.columns[chosen])
            model = replace(
                self._formula(criterion, fit, metrics),
                capped=() if self.clip else unbounded(table, metrics),
                caution=variant_caution(table, metrics),
                for_zero=tuple(least[chosen]),
                for_infinity=tuple(greatest[chosen]),
                clip=self.clip,
            )
            self.path_[len(chosen)] = _on_scale(model, values[: edges[1], chosen], opinions[: edges[1]])
        self.model_, self.correlation_ = self.path_[size], min(fits[-1].value, 1.0)
        return self

    def _formula(self, criterion: Criterion, fit: Fit, metrics: tuple[str, ...]) -> PowerModel:
        w, size = tuple(fit.exponents), len(metrics)
        note = f"Fitted to an absolute raw PCC of {fit.value:.4f} on its training rows."
        if replaced := [f"{self.replaced_[name]} of {name}" for name in metrics if name in self.replaced_]:
            note += f" Zero, negative or infinite scores took a stand-in: {', '.join(replaced)}."
        if not self._summed:
            return ProductModel(metrics=metrics, exponents=w, name=f"CM{size}", note=note)
        solved = criterion.with_multipliers(np.array([fit.members]), fit.exponents[None])[1][0]
        a = tuple(solved / (solved.sum() or 1.0))
        return PowerSumModel(metrics=metrics, exponents=w, multipliers=a, name=f"CM+{size}", note=note)


class ProductFusion(PowerFusion):
    """Fits CM = Π Qᵢ^wᵢ, the weighted product of [okarma2021multi], to the greatest absolute raw PCC.

    Args:
        k: The number of members to search for. None combines all the columns given.
        beam: How many of the best combinations of one size are grown to the next.
        clip: Whether the model holds each score within its training range. The paper does not.
        on_step: Called after each step of the search, to show progress.

    Attributes:
        model_: The fitted model. Its `gain` and `offset` put it on the opinion scale.
        correlation_: The criterion that it reaches on the training rows.
        path_: The best model of each size up to `k`, by size.
        replaced_: For each column that has any, the number of training scores that were zero,
            negative or infinite. `iqa_core.fusions.powers` says what stands in for them.

    Examples:
        >>> import pandas as pd
        >>> scores = pd.DataFrame(np.random.default_rng(0).uniform(0.5, 1, (40, 2)), columns=["a", "b"])
        >>> fusion = ProductFusion().fit(scores, scores["a"] ** 3 / scores["b"])
        >>> np.round(fusion.model_.exponents, 2)
        array([ 3., -1.])
    """

    _summed = False


class PowerSumFusion(PowerFusion):
    """Fits CM+ = Σ aᵢ Qᵢ^wᵢ, the sum of powers of [okarma2021multi], to the greatest absolute raw PCC.

    The simplex moves the exponents only. The multipliers are solved for at each step, and sum to 1.

    Args:
        k: The number of members to search for. None combines all the columns given.
        beam: How many of the best combinations of one size are grown to the next.
        clip: Whether the model holds each score within its training range. The paper does not. A model
            of all its columns, if they are more than seven, is then fitted by L-BFGS, which is quicker.
        on_step: As for `ProductFusion`.

    Attributes:
        model_, correlation_, path_, replaced_: As for `ProductFusion`.
    """

    _summed = True


def _on_scale(model: PowerModel, scores: Floats, opinions: Floats) -> PowerModel:
    """The model followed by the least-squares line onto the opinion scores."""
    formula = model.evaluate(scores)
    centred = formula - formula.mean()
    gain = float(centred @ (opinions - opinions.mean()) / (centred @ centred or 1.0))
    return replace(model, gain=gain, offset=float(opinions.mean() - gain * formula.mean()))

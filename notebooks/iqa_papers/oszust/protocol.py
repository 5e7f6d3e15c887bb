"""How scores are scaled, and which rows are trained and tested on."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from iqa_core.datasets.pixel_scores import PSNR_MARKER
from iqa_core.fusions import Fusion, LinearModel
from iqa_core.support.errors import IqaError
from iqa_papers.oszust.score_sets import SUBSETS, ScoreSet

Measure = str | LinearModel
Rows = NDArray[np.bool_]
AnyFusion = TypeVar("AnyFusion", bound=Fusion)


@dataclass(frozen=True, eq=False)
class Protocol:
    """The papers' procedure, or the strict one.

    | | published | strict |
    |---|---|---|
    | divisors | the maxima of the benchmark under test | those of the training rows |
    | TID2013's infinite PSNR | 100000 | the largest finite one |
    | test rows | all | the photographs that are in no benchmark's training subset |

    `failures` says which fits could not be made, and `homes` where each model was fitted.
    """

    sets: Sequence[ScoreSet]
    strict: bool
    mapping: str = "monotone"
    failures: list[str] = field(default_factory=list)
    homes: dict[Measure, ScoreSet] = field(default_factory=dict)

    @property
    def main(self) -> list[ScoreSet]:
        """The sets that count towards means and verdicts: a user's does only if it is alone."""
        return [on for on in self.sets if on.id != "user"] or list(self.sets)

    def find(self, name: str) -> ScoreSet | None:
        """The benchmark of this name in print, if it is present."""
        return next((found for found in self.sets if found.name == name), None)

    def scores(self, of: ScoreSet) -> pd.DataFrame:
        if self.strict or of.id != "tid2013" or "psnr" not in of.scores:
            return of.scores
        return of.scores.assign(psnr=np.minimum(of.scores["psnr"].to_numpy(), PSNR_MARKER))

    def pool(self, of: ScoreSet) -> list[str]:
        """The metrics that a fit may choose from: those that all benchmarks have, or all of a user's."""
        peers = self.main if of in self.main else []
        return [metric for metric in of.offered if all(metric in peer.offered for peer in peers)]

    def training(self, of: ScoreSet, subset: str = "a", *, by_rows: bool = False) -> Rows:
        """A fifth of the references; or, `by_rows`, a fifth of the rows as the lasso paper takes them.

        The strict protocol, and a user's table, always go by references.
        """
        by_rows = by_rows and not self.strict and of.id != "user"
        units = np.arange(len(of.opinions)) if by_rows else pd.factorize(of.photographs)[0]
        edges = np.round(np.linspace(0, units.max() + 1, len(SUBSETS) + 1))
        number = SUBSETS.index(subset)
        return (edges[number] <= units) & (units < edges[number + 1])

    def testing(self, of: ScoreSet, subset: str = "a") -> Rows:
        """The rows on which the models of one subset letter are compared."""
        if not self.strict:
            return np.ones(len(of.opinions), dtype=bool)
        seen = np.concatenate([other.photographs[self.training(other, subset)] for other in self.sets])
        return ~np.isin(of.photographs, seen)

    def fit(
        self, fusion: AnyFusion, of: ScoreSet, rows: Rows | None = None, metrics: Sequence[str] | None = None
    ) -> AnyFusion | None:
        """Fit on some rows, or all. If they are too few, give None and keep the reason in `failures`."""
        kept = np.ones(len(of.opinions), dtype=bool) if rows is None else rows
        scores = self.scores(of)[list(metrics or self.pool(of))]
        varying = scores[kept].replace(np.inf, np.nan).nunique() > 1
        try:
            fusion.fit(scores.loc[kept, varying], of.opinions[kept], of.groups[kept])
        except IqaError as error:
            self.failures.append(f"No {type(fusion).__name__} on {of.name}: {error}")
            return None
        assert isinstance(fusion.model_, LinearModel)
        model = replace(fusion.model_, higher_is_better=of.higher_is_better)
        if not self.strict:  # The same formula, written for the maxima of the whole benchmark.
            wide = model.rescaled(scores)
            coefficients = np.multiply(model.coefficients, wide.divisors) / model.divisors
            model = replace(wide, coefficients=tuple(coefficients.tolist()))
        fusion.model_, self.homes[model] = model, of
        return fusion

    def predict(self, measure: Measure, on: ScoreSet) -> NDArray[np.float64] | None:
        """A metric's or a model's finite score for every row, or None if a column is missing."""
        if not set(members(measure)) <= set(on.scores):
            return None
        scores = self.scores(on)
        if isinstance(measure, str):
            column = scores[measure].to_numpy()
            return np.minimum(column, column[np.isfinite(column)].max())
        return (measure if self.strict else measure.rescaled(scores)).predict(scores)


def members(measure: Measure) -> tuple[str, ...]:
    """The columns that a measure reads."""
    return (measure,) if isinstance(measure, str) else measure.metrics

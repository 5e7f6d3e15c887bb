"""How scores are scaled, and which rows are trained and tested on."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from iqa_bench.datasets.pixel_scores import PSNR_MARKER
from iqa_core.fusions import Fusion, LinearModel, shipped_model
from iqa_core.support.errors import IqaError
from iqa_papers.oszust.score_sets import BENCHMARKS, SUBSETS, ScoreSet, fifths

Measure = str | LinearModel
Rows = NDArray[np.bool_]
Part = Literal["references", "rows", "whole"]


@dataclass(frozen=True, eq=False)
class Protocol:
    """The papers' procedure, or the strict one.

    | | published | strict |
    |---|---|---|
    | divisors | the maxima of the benchmark under test | those of the training rows |
    | TID2013's infinite PSNR | 100000 | the largest finite one |
    | test rows | all | the photographs that are in no benchmark's training subset |

    `homes` says where each refit was fitted, and `seen` which photographs each model was trained on.
    """

    benchmarks: Sequence[ScoreSet]
    strict: bool
    mapping: str = "monotone"
    homes: dict[Measure, ScoreSet] = field(default_factory=dict)
    seen: dict[Measure, set[str]] = field(default_factory=dict)

    @property
    def main(self) -> list[ScoreSet]:
        """The benchmarks that count towards means and verdicts: a user's does only if it is alone."""
        return [benchmark for benchmark in self.benchmarks if benchmark.id != "user"] or list(self.benchmarks)

    @property
    def as_printed(self) -> bool:
        """Whether this is the papers' own experiment: their protocol, on their four whole benchmarks."""
        return not self.strict and [benchmark.name for benchmark in self.main] == list(BENCHMARKS.values())

    def scores(self, benchmark: ScoreSet) -> pd.DataFrame:
        """The metric columns, with TID2013's marker for infinity where the protocol keeps it."""
        if self.strict or benchmark.id != "tid2013" or "psnr" not in benchmark.scores:
            return benchmark.scores
        return benchmark.scores.assign(psnr=benchmark.scores["psnr"].clip(upper=PSNR_MARKER))

    def pool(self, benchmark: ScoreSet) -> list[str]:
        """The metrics that a fit may choose from: those that all benchmarks have, or all of a user's."""
        peers = self.main if benchmark in self.main else []
        return [metric for metric in benchmark.offered if all(metric in peer.offered for peer in peers)]

    def training(self, benchmark: ScoreSet, part: Part = "references", subset: str = "a") -> Rows:
        """A fifth of the references, a fifth of the rows, or the whole benchmark.

        The strict protocol, and any data but the papers' own, always take a fifth of the references.
        """
        rows = np.arange(len(benchmark.opinions))
        if self.strict or benchmark.id not in BENCHMARKS or part == "references":
            return fifths(benchmark.photographs) == SUBSETS.index(subset)
        return fifths(rows) == SUBSETS.index(subset) if part == "rows" else np.ones(len(rows), dtype=bool)

    def testing(self, benchmark: ScoreSet, subset: str = "a") -> Rows:
        """The rows on which the models of one subset letter are compared."""
        if not self.strict:
            return np.ones(len(benchmark.opinions), dtype=bool)
        seen = [other.photographs[self.training(other, subset=subset)] for other in self.benchmarks]
        return ~np.isin(benchmark.photographs, np.concatenate(seen))

    def fit(self, fusion: Fusion, home: ScoreSet, rows: Rows, metrics: Sequence[str] = ()) -> LinearModel:
        """The model that `fusion` learns from some rows of a benchmark, out of `metrics` or the pool."""
        scores = self.scores(home)[list(metrics or self.pool(home))]
        varying = scores[rows].replace(np.inf, np.nan).nunique() > 1
        try:
            fusion.fit(scores.loc[rows, varying], home.opinions[rows], home.groups[rows])
        except IqaError as error:
            raise IqaError(f"No fusion can be fitted to {rows.sum()} rows of {home.name}: {error}") from error
        assert isinstance(fusion.model_, LinearModel)
        model = replace(fusion.model_, higher_is_better=home.higher_is_better)
        if not self.strict:  # The same formula, written for the maxima of the whole benchmark.
            wide = model.rescaled(scores)
            coefficients = np.multiply(model.coefficients, wide.divisors) / model.divisors
            model = replace(wide, coefficients=tuple(coefficients.tolist()))
        self.homes[model], self.seen[model] = home, set(home.photographs[rows])
        return model

    def printed(self, pattern: str, part: Part) -> dict[str, LinearModel]:
        """The four printed models of a name such as `rSIM{}_k2`. Each saw a `part` of its benchmark."""
        found = {}
        for number, key in enumerate(BENCHMARKS, 1):
            model = shipped_model(pattern.format(number))
            assert isinstance(model, LinearModel)
            homes = [home for home in self.benchmarks if home.id == key]
            self.seen[model] = {
                name for home in homes for name in home.photographs[self.training(home, part)]
            }
            found[model.name] = model
        return found

    def on_trial(
        self, printed: dict[str, LinearModel], refits: dict[str, LinearModel]
    ) -> dict[str, LinearModel]:
        """The printed models on the papers' benchmarks under their protocol, and else the refits."""
        if self.strict or self.main[0].id not in BENCHMARKS:
            return refits
        return printed | {name: model for name, model in refits.items() if self.homes[model].id == "user"}

    def predict(self, measure: Measure, benchmark: ScoreSet) -> NDArray[np.float64] | None:
        """A metric's or a model's finite score for every row, or None if a column is missing.

        An estimate serves as the member of a model, and never as a metric of its own.
        """
        scores = self.scores(benchmark)
        if not set(members(measure)) <= set(scores):
            return None
        if isinstance(measure, LinearModel):
            return (measure if self.strict else measure.rescaled(scores)).predict(scores)
        if benchmark.sources[measure] == "estimated":
            return None
        column = scores[measure].to_numpy()
        return np.minimum(column, column[np.isfinite(column)].max())

    def scaled(self, model: LinearModel, benchmark: ScoreSet) -> pd.DataFrame:
        """A model's members, each divided by the model's divisor. An infinite PSNR counts as 1."""
        return (self.scores(benchmark)[list(model.metrics)] / model.divisors).replace(np.inf, 1.0)

    def sources(self, measure: Measure, benchmark: ScoreSet) -> set[str]:
        """Where the columns come from that a measure reads here, or could choose from when it was fitted."""
        found = {benchmark.sources.get(metric, "missing") for metric in members(measure)}
        if home := self.homes.get(measure):
            found |= {home.sources[metric] for metric in self.pool(home)}
        return found


def members(measure: Measure) -> tuple[str, ...]:
    """The columns that a measure reads."""
    return (measure,) if isinstance(measure, str) else measure.metrics

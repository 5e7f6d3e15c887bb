"""Which method, how many metrics, at what cost: every method at every size, on the same folds."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, clone

from iqa_bench.datasets.benchmark import Benchmark
from iqa_bench.fitting.costs import milliseconds
from iqa_bench.fitting.methods import METHODS, fusion_named
from iqa_bench.fitting.run import fitting_progress, has_references, search_steps, training_table
from iqa_core import stats
from iqa_core.fusions import BestMetric, Folds, Fusion, Model, held_out
from iqa_core.fusions.power_fit import PowerFusion
from iqa_core.support.errors import IqaError, listing, note

LARGEST = 5
SINGLE = "single"
_RESAMPLES = 1000


@dataclass(frozen=True)
class Survey:
    """Every candidate, with its held-out figures.

    Attributes:
        table: By candidate, such as `ga 3`: `method`, `k`, `srcc` with `low` and `high`, its `lead` over the
            best single metric with `lead_low` and `lead_high`, `milliseconds`, `members`, and whether it is
            `clearly_worse` than the best. With too few photographs there are no intervals.
        models: By candidate, the model that was fitted to all rows.
        best_single: The single metric with the greatest SRCC.
        photographs: How many were held out in turn.
    """

    table: pd.DataFrame
    models: dict[str, Model]
    best_single: str
    photographs: int

    @property
    def has_intervals(self) -> bool:
        return bool(self.table["low"].notna().all())

    @property
    def best(self) -> str:
        """The candidate with the greatest held-out SRCC. In a tie a single metric wins."""
        tied = self.table.at[self.best_single, "srcc"] >= self.table["srcc"].max() - 1e-12
        return self.best_single if tied else str(self.table["srcc"].idxmax())

    @property
    def saved(self) -> str:
        """The cheapest candidate that is not clearly worse than the best."""
        return self.good_enough[0]

    @property
    def good_enough(self) -> list[str]:
        """The candidates that are not clearly worse than the best, cheapest first.

        If the time of one is unknown, fewer members count as cheaper. With no intervals, only the best is.
        """
        if not self.has_intervals:
            return [self.best]
        rows = self.table[~self.table["clearly_worse"]]
        sizes = [len(self.models[name].metrics) for name in rows.index]
        rows = rows.assign(cost=rows["milliseconds"] if rows["milliseconds"].notna().all() else sizes)
        return list(rows.sort_values(["cost", "srcc"], ascending=[True, False], kind="stable").index)


class EachSize(BaseEstimator):
    """One method at each of its sizes, as a regressor that predicts a column for each."""

    def __init__(
        self, fusion: Fusion, sizes: list[int | str], on_step: Callable[[], object] | None = None
    ) -> None:
        self.fusion = fusion
        self.sizes = sizes
        self.on_step = on_step

    def fit(self, scores: pd.DataFrame, subjective: ArrayLike, references: ArrayLike) -> Self:
        scores = scores.loc[:, scores.nunique() > 1]
        fusion = clone(self.fusion)
        self.models_: dict[Any, Model] = {}
        if isinstance(fusion, PowerFusion):  # One search passes through all the sizes.
            path = fusion.set_params(on_step=self.on_step).fit(scores, subjective).path_
            self.models_ = {size: model for size, model in path.items() if size in self.sizes}
            return self
        for size in self.sizes:
            fusion.set_params(k=None if size == "any" else size)
            self.models_[size] = fusion.fit(scores, subjective, references).model_
            if self.on_step:
                self.on_step()
        return self

    def predict(self, scores: pd.DataFrame) -> pd.DataFrame:
        return pd.DataFrame({size: model.predict(scores) for size, model in self.models_.items()})


def survey(data: Benchmark, *, largest: int | None = None, folds: int = 5, seed: int = 0) -> Survey:
    """Fit and hold out each method with 2 to `largest` members. Without that, up to 5 and with any number."""
    table, splitter = training_table(data), Folds(folds, seed)
    columns = [name for name in data.metrics if table[name].replace(np.inf, np.nan).nunique() > 1]
    if flat := [name for name in data.metrics if name not in columns]:
        note(f"Left out, as constant: {listing(flat)}.")
    if len(columns) < 2:
        raise IqaError("--method all compares fusions, which need at least 2 metrics whose scores vary.")
    entrants = _entrants(table, columns, largest, seed, pairwise=has_references(data))

    labels: dict[str, tuple[str, int | str]] = {}
    models: dict[str, Model] = {}
    parts = []
    steps = sum(
        search_steps(one.fusion, len(members)) or len(one.sizes) for one, members in entrants.values()
    )
    with fitting_progress(steps, table, splitter) as on_step:
        for method, (entrant, members) in entrants.items():
            entrant.set_params(on_step=on_step)
            try:
                fitted = entrant.fit(table[members], table["subjective"], table["photograph"]).models_
                parts.append(held_out({method: entrant}, table, members, splitter, progress=False))
            except IqaError as error:
                note(f"{method} is left out. {error}")
                continue
            labels |= {f"{method} {size}": (method, size) for size in fitted}
            models |= {f"{method} {size}": model for size, model in fitted.items()}
    if not parts:
        raise IqaError(f"No method can be fitted to {data.name}.")
    # A single metric learns nothing but its direction, so it is judged as it is, as by `iqa evaluate`.
    images = table[["benchmark", "photograph", "subjective"]].assign(row=table.index)
    for column in columns:
        name, sign = f"{column} alone", np.copysign(1, stats.srcc(table[column], table["subjective"]))
        labels[name], models[name] = (
            (SINGLE, 1),
            BestMetric().fit(table[[column]], table["subjective"]).model_,
        )
        parts.append(images.assign(method=name, predicted=sign * table[column]))
    return _judged(pd.concat(parts), labels, models, seed)


def _entrants(
    table: pd.DataFrame, columns: list[str], largest: int | None, seed: int, *, pairwise: bool
) -> dict[str, tuple[EachSize, list[str]]]:
    """For each method, its regressor and the columns that it can read."""
    positive = [name for name in columns if table[name][table[name] > 0].nunique() > 1]
    if len(positive) < len(columns):
        lacking = listing(name for name in columns if name not in positive)
        note(f"A power needs positive scores, so product and power-sum do without {lacking}.")
    entrants = {}
    for name in METHODS:
        method = "lasso" if name == "lasso-psd" and not pairwise else name
        powers = method in ("product", "power-sum")
        members = positive if powers else columns
        most = min(largest or LARGEST, len(members))
        if most > 1:
            free = ["any"] if not (powers or largest) and most < len(members) else []
            fusion = fusion_named(method, len(members), k=most, seed=seed)
            entrants[method] = EachSize(fusion, [*range(2, most + 1), *free]), members
    return entrants


def _judged(rows: pd.DataFrame, labels: dict[str, Any], models: dict[str, Model], seed: int) -> Survey:
    def by_candidate(found: pd.DataFrame) -> pd.DataFrame:
        return found.set_index("method").rename_axis("candidate")

    def leads_over(rival: str) -> pd.DataFrame:
        return by_candidate(stats.gains_over(rows, rival, resamples=_RESAMPLES, seed=seed))

    table = pd.DataFrame.from_dict(labels, orient="index", columns=["method", "k"])
    table = table.join(
        by_candidate(stats.intervals(rows, resamples=_RESAMPLES, seed=seed))[["srcc", "low", "high"]]
    )
    best_single = str(table.loc[table["method"] == SINGLE, "srcc"].idxmax())
    table[["lead", "lead_low", "lead_high"]] = leads_over(best_single)[["gain", "low", "high"]]
    table.loc[best_single, "lead"] = 0.0
    table["clearly_worse"] = leads_over(str(table["srcc"].idxmax()))["high"].reindex(table.index) < 0
    table["milliseconds"] = [milliseconds(models[name].metrics) for name in table.index]
    table["members"] = [" ".join(models[name].metrics) for name in table.index]
    return Survey(table, models, best_single, rows["photograph"].nunique())

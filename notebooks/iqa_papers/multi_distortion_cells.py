"""The scorecard of the multi-distortion paper, and checks of its tables against each other.

A printed combination is compared only with a fit of the same members, never with what a search chose.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Literal

import pandas as pd

from iqa_core import METRICS
from iqa_core.datasets.benchmark import Benchmark
from iqa_core.fusions.loading import shipped_model
from iqa_core.fusions.power_fit import PowerSumFusion, ProductFusion
from iqa_core.fusions.powers import PowerModel
from iqa_papers.multi_distortion import DATABASES, EARLIER, earlier_fusion
from iqa_papers.raw_correlation import Pool, Run, label
from iqa_papers.scorecard import KEY, UNKNOWN_CAUSE, Scorecard, published

PAPER = "multi_distortion"
#: The numbers of images by which the paper weights its databases.
SIZES = {"LIVEMD": 270, "MDID13": 324, "MDID": 1600, "MDIVL": 750}

Source = Literal["archive", "pixels", "refit"]
_COMBINATION = re.compile(r"CM(?P<plus>\+?)(?P<size>\d)(?:_(?P<fitted_on>\w+))?")


class _LackingError(Exception):
    """A cell cannot be computed; the message says what it needs."""


def printed(table: int, dataset: str, metric: str, index: str) -> str:
    """A printed cell, to compare with."""
    return published(PAPER).set_index(KEY).at[(str(table), dataset, metric, index), "value"]


def weighted_slips() -> pd.DataFrame:
    """The cells of the printed Table 1 whose weighted mean does not follow from its four rows."""
    table = _printed_table("1").pivot(index=["metric", "index"], columns="dataset", values="value")
    mean = table[list(SIZES)] @ pd.Series(SIZES) / sum(SIZES.values())
    both = pd.DataFrame({"printed": table["Weighted"], "mean of the printed rows": mean})
    return both[(both["printed"] - mean).abs() > 1e-4]  # Rounding explains up to one unit of the last digit.


def repeats_in_table_5() -> pd.DataFrame:
    """For each index, in how many of the printed Table 5's cells CM6 equals CM5; and how many there are."""
    cells = _printed_table("5")
    cells[["model", "fitted on"]] = cells["metric"].str.split("_", expand=True)
    table = cells.pivot(index=["index", "fitted on", "dataset"], columns="model", values="value")
    return (table["CM5"] == table["CM6"]).groupby("index").agg(["sum", "size"])


def record(card: Scorecard, data: Mapping[str, Benchmark], *, strict: bool, folds: int, seed: int) -> None:
    """Give every printed cell a value, or say what it needs."""
    if not card.active:
        return
    for (metric, index), slip in weighted_slips().iterrows():
        reason = f"The paper's own four rows average to {slip.iloc[1]:.4f}."
        card.explain(reason, table="1", dataset="Weighted", metric=metric, index=index)
    fifth_and_sixth = [f"CM{size}_{name}" for size in (5, 6) for name in SIZES]
    card.explain(
        "The paper prints one KROCC for both CM5 and CM6.", table="5", metric=fifth_and_sixth, index="KRCC"
    )
    cells = _Cells(data, strict, folds, seed)
    for table, dataset, metric in cells.printed[["table", "dataset", "metric"]].drop_duplicates().to_numpy():
        where = {"table": table, "dataset": dataset, "metric": metric}
        try:
            indices, source, cause = cells.compute(dataset, metric)
        except _LackingError as lack:
            card.needs_data(str(lack), **where)
            continue
        for index, value in indices.items():
            card.record(table, dataset, metric, index, value, source)
        if (dataset, metric) == ("LIVEMD", "UNIQUE") and source == "archive":
            reason = "In part: the archive holds UNIQUE after a mapping onto this database's DMOS, not raw."
            card.explain(reason, index="PCC_raw", **where)
        card.explain(cause, **where)
        if indices.isna().any():
            card.needs_data(
                f"Needs scores on {dataset} that vary, from photographs not used in fitting.", **where
            )


def _printed_table(table: str) -> pd.DataFrame:
    cells = published(PAPER)
    return cells[cells["table"] == table].astype({"value": float})


class _Cells:
    """Computes printed rows, fitting each combination once."""

    def __init__(self, data: Mapping[str, Benchmark], strict: bool, folds: int, seed: int) -> None:
        self.printed = published(PAPER)
        listed = self.printed[self.printed["members"] != ""]
        self._members = dict(zip(listed["metric"], listed["members"].str.split(), strict=True))
        self._data = {
            name: data[key] for key, name in DATABASES.items() if key in data and not data[key].partial
        }
        self._protocol = (strict, folds, seed)
        self._runs: dict[str, Run] = {}

    def compute(self, dataset: str, metric: str) -> tuple[pd.Series, Source, str]:
        """The three indices, their source, and what can be said if they differ from the print."""
        if combination := _COMBINATION.fullmatch(metric):
            return self._refit(dataset, **combination.groupdict())
        if metric.startswith("ESIM"):
            raise _LackingError(f"Needs {metric}, whose members and exponents are not known.")
        members = shipped_model(EARLIER[metric]).metrics if metric in EARLIER else [metric]
        pool = self._pool(dataset, members)
        origins = {self._data[name].sources[column] for name in _databases(dataset) for column in pool.scores}
        source: Source = "archive" if origins == {"archive"} else "pixels"
        if metric in EARLIER:
            values = earlier_fusion(metric, pool.scores, strict=self._protocol[0])
            doubt = (
                "CISI's exponents are unconfirmed."
                if metric == "CISI"
                else "The paper does not state its scaling."
            )
            return pool.indices(values), source, f"{UNKNOWN_CAUSE} {doubt}{_inexact(pool)}"
        doubt = (
            " The archived scores are another group's, not the authors'."
            if source == "archive"
            else _inexact(pool)
        )
        return pool.indices(pool.scores.iloc[:, 0]), source, UNKNOWN_CAUSE + doubt

    def _refit(
        self, dataset: str, plus: str, size: str, fitted_on: str | None
    ) -> tuple[pd.Series, Source, str]:
        home = dataset if fitted_on in (None, "best") else str(fitted_on)
        name = f"CM{plus}{size}" + ("" if home == "Weighted" else f"_{home}")
        members = self._members[name]
        target = self._pool(dataset, members, also=home)
        if name not in self._runs:
            family = PowerSumFusion if plus else ProductFusion

            def fit(rows: Pool) -> Mapping[int, PowerModel]:
                return family().fit(rows.scores, rows.subjective, databases=rows.databases).path_

            self._runs[name] = Run(self._pool(home, members), fit, *self._protocol)
        run = self._runs[name]
        if home == dataset:
            indices = run.indices(len(members))
        else:
            target = run.test_rows(target)
            indices = target.indices(run.models[len(members)].predict(target.scores))
        cause = (
            f"{UNKNOWN_CAUSE} The same members were refitted; the paper prints no exponents to compare with."
        )
        return indices, "refit", cause + _inexact(target)

    def _pool(self, dataset: str, members: Sequence[str], also: str = "") -> Pool:
        """The members' scores on a database, or on all four. They must be present on `also` too."""
        if undefined := [member for member in members if member not in METRICS]:
            raise _LackingError(f"Needs {', '.join(undefined)}, for which no usable definition was found.")
        columns = [METRICS[member].id for member in members]
        needed = dict.fromkeys(_databases(dataset) + _databases(also or dataset))
        present = {name: self._data[name].metrics if name in self._data else [] for name in needed}
        if lacking := [name for name in needed if not set(columns) <= set(present[name])]:
            absent = [
                label(column) for column in columns if any(column not in present[name] for name in lacking)
            ]
            raise _LackingError(f"Needs the images of {', '.join(lacking)}, to score {', '.join(absent)}.")
        return Pool.of([self._data[name] for name in _databases(dataset)], columns)


def _databases(dataset: str) -> list[str]:
    return list(SIZES) if dataset == "Weighted" else [dataset]


def _inexact(pool: Pool) -> str:
    names = [label(column) for column in pool.scores if METRICS[column].fidelity != "authors"]
    return f" Not checked against the authors' program: {', '.join(names)}." if names else ""

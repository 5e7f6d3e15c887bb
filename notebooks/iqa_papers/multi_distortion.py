"""Bookkeeping for the notebook `multi_distortion`: its columns, its searches and the shape of its tables."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from iqa_core import IqaError, stats
from iqa_core.datasets import Benchmark
from iqa_core.fusions import LinearModel, shipped_model
from iqa_core.fusions.powers import PowerModel
from iqa_core.scoring.registry import select
from iqa_papers.raw_correlation import INDICES, Pool, Predictors, label

#: Benchmark id -> its name in the paper.
DATABASES = {"livemd": "LIVEMD", "mdid2013": "MDID13", "mdid": "MDID", "mdivl": "MDIVL"}
#: Singly distorted, but the archive has for them these members of the paper's combinations.
STAND_INS = ["tid2008", "csiq", "live"]
STAND_IN_METRICS = ["ssim", "ms_ssim", "iw_ssim", "fsim", "vsi", "ifc", "vif", "gmsd"]
# fmt: off
#: The demo set leaves out the slow metrics and those with downloaded weights.
DEMO_CANDIDATES = [
    "psnr", "ssim", "ms_ssim", "iw_ssim", "fsim", "fsimc", "vsi", "sr_sim", "rfsim", "gsm", "mad", "nqm",
    "ifc", "vif", "ifs", "gmsd", "haarpsi", "mcsd",
]
#: Every metric that the paper names, alone or within rSIM, and that has a usable definition.
CANDIDATES = [
    *DEMO_CANDIDATES, "uqi", "qilv", "cw_ssim", "iw_psnr", "vifp", "dss", "iqm2", "igm", "sff", "unique",
    "ms_unique", "mdsi", "rvsim", "cvssi", "wsnr", "psnr_hma", "vsnr", "gss", "m_svd",
]
# fmt: on
#: Table 4's fusions that were made for singly distorted images, and can be computed.
EARLIER = {"CISI": "cisi", "rSIM1": "rsim1", "rSIM2": "rsim2", "rSIM3": "rsim3", "rSIM4": "rsim4"}


def candidates(names: str, largest: int, *, simulated: bool) -> list[str]:
    """Registry ids for a comma-separated list; for none, the default. Checks both before any scoring."""
    if not isinstance(largest, int) or largest < 2:
        raise IqaError(f"largest must be a whole number of at least 2, not {largest!r}.")
    if chosen := [name.strip() for name in names.split(",") if name.strip()]:
        return [metric.id for metric in select(chosen)]
    return DEMO_CANDIDATES if simulated else CANDIDATES


def columns_of(benchmark: Benchmark, metrics: Sequence[str]) -> list[str]:
    """The columns that hold `metrics`, or another publisher's variant of one, and any of the user's own."""
    forms = [[name for name in (m, f"{m}__temel") if name in benchmark.metrics] for m in metrics]
    own = [name for name, source in benchmark.sources.items() if source == "user" and "__user" not in name]
    return list(dict.fromkeys([*(names[0] for names in forms if names), *own]))


def is_mapped(benchmark: Benchmark, column: str) -> bool:
    """Whether its publisher had already fitted this column to the benchmark's opinion scores."""
    return (benchmark.id, column, benchmark.sources.get(column)) == ("livemd", "unique", "archive")


def searchable(benchmark: Benchmark, metrics: Sequence[str]) -> list[str]:
    """Those of `columns_of` that are not mapped, and have two different positive scores to fit a power to."""
    scores = benchmark.table[[c for c in columns_of(benchmark, metrics) if not is_mapped(benchmark, c)]]
    return [name for name, x in scores.items() if x[x.between(0, np.inf, "neither")].nunique() > 1]


def omissions(benchmark: Benchmark, metrics: Sequence[str]) -> list[str]:
    """A footnote on what a search leaves out or replaces; none if there is nothing."""
    columns = searchable(benchmark, metrics)
    scores = Pool.of([benchmark], columns).scores
    phrases = [
        f"{label(name)} is left out, "
        + ("being fitted to the opinions" if is_mapped(benchmark, name) else "with no power to fit")
        for name in columns_of(benchmark, metrics)
        if name not in columns
    ]
    if dropped := len(benchmark.table) - len(scores):
        phrases.append(f"rows left out for a missing score: {dropped}")
    counts = ((scores <= 0) | np.isinf(scores)).sum()
    if replaced := [f"{count} of {label(name)}" for name, count in counts.items() if count]:
        phrases.append(f"zero, negative or infinite scores replaced: {', '.join(replaced)}")
    return [f"On {benchmark.name}, {'; '.join(phrases)}."] if phrases else []


@dataclass(frozen=True, eq=False)
class Run:
    """A search on a pool, each of whose results is computed once. `fit` gives a model for each size."""

    pool: Pool
    fit: Callable[[Pool], Mapping[int, PowerModel]]
    strict: bool
    folds: int
    seed: int

    @cached_property
    def models(self) -> Mapping[int, PowerModel]:
        return self.fit(self.pool)

    @cached_property
    def trained(self) -> pd.DataFrame:
        """Predictions for the rows that were fitted, with a column for each size."""
        return self.pool.predicted(_predictors(self.models))

    @cached_property
    def held_out(self) -> pd.DataFrame:
        """The same from searches that did not see the row's reference."""
        return self.pool.held_out(lambda rows: _predictors(self.fit(rows)), self.folds, self.seed)

    @property
    def predictions(self) -> pd.DataFrame:
        """Those that the protocol reports."""
        return self.held_out if self.strict else self.trained

    @property
    def largest(self) -> PowerModel:
        return self.models[max(self.models)]

    @cached_property
    def single(self) -> str:
        """The column with the highest raw PCC."""
        return self.pool.scores.apply(self.pool.indices).loc["raw PCC"].idxmax()

    def test_rows(self, other: Pool) -> Pool:
        """Another database's rows; if `strict`, only those of photographs that this run has not seen."""
        return other.rows(~np.isin(other.photographs, self.pool.photographs)) if self.strict else other

    @cached_property
    def table(self) -> pd.DataFrame:
        """The form of Tables 2, 3 and 6: the best single metric, then the best combination of each size."""
        rows = {"best single": [label(self.single), *self.pool.indices(self.pool.scores[self.single])]}
        order: dict[str, None] = {}
        for size, model in list(self.models.items())[1:]:
            order |= dict.fromkeys(model.metrics)
            members = ", ".join(label(column) for column in order if column in model.metrics)
            rows[f"{model.name} (refit)"] = [members, *self.pool.indices(self.predictions[size])]
        return pd.DataFrame(list(rows.values()), pd.Index(rows, name="model"), ["members", *INDICES])


def _predictors(models: Mapping[int, PowerModel]) -> Predictors:
    return {size: model.predict for size, model in models.items()}


def higher_than(table: pd.DataFrame, rival: pd.DataFrame) -> NDArray[np.bool_]:
    """Where one `Run.table` beats another of the same shape, as printed."""
    ours, theirs = (frame[list(INDICES)].round(4).to_numpy(float) for frame in (table, rival))
    return np.column_stack([np.zeros(len(table), bool), ours > theirs])


def earlier_fusions(benchmark: Benchmark, *, strict: bool) -> dict[str, pd.Series]:
    """The indices of those of `EARLIER` whose members are present.

    An rSIM goes through its printed logistic, and is scaled on this benchmark unless `strict`.
    """
    found = {}
    for name, model_id in EARLIER.items():
        if set((model := shipped_model(model_id)).metrics) <= set(benchmark.metrics):
            pool = Pool.of([benchmark], model.metrics)
            if isinstance(model, LinearModel):
                height, slope, centre, gain, offset = model.beta
                sums = (model if strict else model.rescaled(pool.scores)).predict(pool.scores)
                found[name] = pool.indices(stats.Logistic((height, slope, centre, gain, offset))(sums))
            else:
                found[name] = pool.indices(model.predict(pool.scores))
    return found

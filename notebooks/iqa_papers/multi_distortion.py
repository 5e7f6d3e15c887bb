"""For the notebook `multi_distortion`: which metrics a search may use, and what it gives."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from iqa_bench.datasets import Benchmark
from iqa_core import IqaError, stats
from iqa_core.fusions import LinearModel, shipped_model
from iqa_core.fusions.powers import PowerModel
from iqa_core.registry import select
from iqa_papers.raw_correlation import BORROWED, INDICES, Pool, Predictors, label, listed

Names = tuple[str, ...]
#: Benchmark id -> its name in the paper.
DATABASES = {"livemd": "LIVEMD", "mdid2013": "MDID13", "mdid": "MDID", "mdivl": "MDIVL"}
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
#: With fewer metrics than this, about half of those above, a search is no trial of the paper's own.
LEAST_POOL = 18
POOL_RULE = f"With fewer than {LEAST_POOL} metrics, a win is over few rivals, and a miss decides nothing."
#: The footnote of a table that rests on `BORROWED`.
SMALL_POOL = (
    "Our pool is small, as the images are absent. MD_GD and WS_HV are not among the paper's metrics, "
    "and MD_GD may have been tuned on these databases."
)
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


def name_of(benchmark: Benchmark, column: str) -> str:
    """A column's name in print, which says so if it is mapped."""
    return f"{label(column)} (mapped)" if is_mapped(benchmark, column) else label(column)


def searchable(benchmarks: Sequence[Benchmark], metrics: Sequence[str]) -> Names:
    """The columns that all `benchmarks` offer to a search, with `BORROWED` if there are not two."""

    def shared(names: Sequence[str]) -> Names:
        offers = [[c for c in columns_of(b, names) if _has_power(b, c)] for b in benchmarks]
        return tuple(column for column in offers[0] if all(column in offer for offer in offers))

    return shared(metrics) if len(shared(metrics)) > 1 else shared([*metrics, *BORROWED])


def _has_power(benchmark: Benchmark, column: str) -> bool:
    """Whether the column is not mapped, and has two different positive scores to fit an exponent to."""
    scores = benchmark.table[column]
    return not is_mapped(benchmark, column) and scores[scores.between(0, np.inf, "neither")].nunique() > 1


def crossable(benchmarks: Sequence[Benchmark], metrics: Sequence[str]) -> tuple[Names, Names]:
    """The names of two or more databases with a pool in common, and that pool; or else nothing.

    They are those scored from their images if there are several, else those with the borrowed scores.
    """
    scored = [b for b in benchmarks if "pixels" in b.sources.values()]
    group = scored if len(scored) > 1 else [b for b in benchmarks if set(BORROWED) <= set(b.metrics)]
    shared = searchable(group, metrics) if len(group) > 1 else ()
    return (tuple(b.name for b in group), shared) if len(shared) > 1 else ((), ())


def basis(pools: Mapping[str, Names]) -> str:
    """What a verdict rests on, from the pool of each database that tests it."""
    sizes = listed({name: len(pool) for name, pool in pools.items()}, "d")
    text = f"Our refits on {len(pools)} of the paper's 4 databases. Metrics in the pool: {sizes}."
    return f"{text} {SMALL_POOL}" if any("md_gd" in pool for pool in pools.values()) else text


def omissions(benchmark: Benchmark, metrics: Sequence[str]) -> str:
    """What a search leaves out or replaces."""
    columns = searchable([benchmark], metrics)
    scores = Pool.of([benchmark], columns).scores
    phrases = [name_of(benchmark, name) for name in columns_of(benchmark, metrics) if name not in columns]
    if dropped := len(benchmark.table) - len(scores):
        phrases.append(f"{dropped} rows with a missing score")
    counts = ((scores <= 0) | np.isinf(scores)).sum()
    phrases += [f"{n} scores of {label(name)} (replaced)" for name, n in counts.items() if n]
    return ", ".join(phrases) or "nothing"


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

    @property
    def small(self) -> bool:
        """Whether the search had far fewer metrics to choose from than the paper's."""
        return len(self.pool.scores.columns) < LEAST_POOL

    def outcome(self, passed: bool | None) -> bool | None:
        """A test's result. A miss with a small pool may be our shortfall, and decides nothing."""
        return None if self.small and not passed else passed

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
        for size, model in list(self.models.items())[1:]:
            members = ", ".join(map(label, model.metrics))
            rows[f"{model.name} (refit)"] = [members, *self.pool.indices(self.predictions[size])]
        return pd.DataFrame(list(rows.values()), pd.Index(rows, name="model"), ["members", *INDICES])


def _predictors(models: Mapping[int, PowerModel]) -> Predictors:
    return {size: model.predict for size, model in models.items()}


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

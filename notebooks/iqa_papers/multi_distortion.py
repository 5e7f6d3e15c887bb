"""Plumbing for the notebook `multi_distortion`: its data, its searches and its tables."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from iqa_core import METRICS, stats
from iqa_core.datasets.benchmark import Benchmark
from iqa_core.fusions.linear import LinearModel
from iqa_core.fusions.loading import shipped_model
from iqa_core.fusions.powers import PowerSumModel
from iqa_core.scoring.registry import select
from iqa_core.support.errors import IqaError
from iqa_papers.raw_correlation import INDICES, Pool, Run, label, raw_indices

#: Benchmark id -> its name in the paper.
DATABASES = {"livemd": "LIVEMD", "mdid2013": "MDID13", "mdid": "MDID", "mdivl": "MDIVL"}
#: Singly distorted, but the archive has many metrics for them.
STAND_INS = ["tid2013", "tid2008", "csiq", "live"]
# fmt: off
#: The metrics that the archive has for the stand-ins.
ARCHIVED = [
    "psnr", "ssim", "ms_ssim", "iw_ssim", "fsim", "fsimc", "vsi", "sr_sim", "rfsim", "gsm", "mad", "nqm",
    "ifc", "vif",
]
#: With those, every metric that the paper names and that has a usable definition.
CANDIDATES = [
    *ARCHIVED, "uqi", "qilv", "cw_ssim", "iw_psnr", "vifp", "dss", "iqm2", "igm", "ifs", "sff", "unique",
    "ms_unique", "mdsi", "gmsd", "haarpsi", "rvsim", "cvssi", "wsnr", "psnr_hma", "vsnr", "mcsd", "gss",
    "m_svd",
]
# fmt: on
#: The demo set is scored afresh, so it leaves out the slow metrics and those with downloaded weights.
DEMO_CANDIDATES = [*ARCHIVED, "ifs", "gmsd", "haarpsi", "mcsd"]
#: Table 4's fusions that were made for singly distorted images, and can be computed.
EARLIER = {"CISI": "cisi", "rSIM1": "rsim1", "rSIM2": "rsim2", "rSIM3": "rsim3", "rSIM4": "rsim4"}

_STAND_IN = " (stand-in)"


def candidates(names: str, largest: int, *, simulated: bool) -> list[str]:
    """Registry ids for a comma-separated list; for none, the default. Checks both before any scoring."""
    if not isinstance(largest, int) or largest < 2:
        raise IqaError(f"largest must be a whole number of at least 2, not {largest!r}.")
    if chosen := [name.strip() for name in names.split(",") if name.strip()]:
        return [metric.id for metric in select(chosen)]
    return DEMO_CANDIDATES if simulated else CANDIDATES


def multiply_distorted(benchmark: Benchmark) -> Benchmark:
    """LIVEMD without its singly distorted images; any other benchmark as it is."""
    return benchmark.subset(benchmark.table["multiply"]) if benchmark.id == "livemd" else benchmark


def as_stand_in(benchmark: Benchmark) -> Benchmark:
    """The benchmark under a name that marks it as none of the paper's."""
    return replace(benchmark, name=benchmark.name + _STAND_IN)


def columns_of(benchmark: Benchmark, metrics: Sequence[str]) -> list[str]:
    """The columns to combine: `metrics`, or another publisher's variant of one, and any of the user's own.

    A column with no two different positive scores has no power to fit, and is left out.
    """
    present = benchmark.metrics
    forms = [[name for name in (metric, f"{metric}__temel") if name in present] for metric in metrics]
    chosen = dict.fromkeys([*(names[0] for names in forms if names), *_own_columns(benchmark)])
    scores = benchmark.table[list(chosen)]
    return [name for name in chosen if scores[name][scores[name].between(0, np.inf, "neither")].nunique() > 1]


def omissions(benchmark: Benchmark, columns: Sequence[str]) -> list[str]:
    """A phrase for each thing that a search of these columns leaves out or replaces."""
    scores = Pool.of([benchmark], columns).scores
    unusable = [name for name in _own_columns(benchmark) if name not in columns]
    phrases = [f"{label(name)} is left out, having no two different positive scores" for name in unusable]
    if dropped := len(benchmark.table) - len(scores):
        phrases.append(f"rows left out for a missing score: {dropped}")
    counts = ((scores <= 0) | np.isinf(scores)).sum()
    if replaced := [f"{count} of {label(name)}" for name, count in counts.items() if count]:
        phrases.append(f"zero, negative or infinite scores replaced: {', '.join(replaced)}")
    return phrases


def _own_columns(benchmark: Benchmark) -> list[str]:
    return [
        name for name, source in benchmark.sources.items() if source == "user" and not name.endswith("__user")
    ]


def shared_columns(benchmarks: Sequence[Benchmark], metrics: Sequence[str]) -> list[str]:
    """The columns that all the benchmarks can combine."""
    each = [columns_of(benchmark, metrics) for benchmark in benchmarks]
    return [name for name in each[0] if all(name in columns for columns in each)] if each else []


def table_1(data: Mapping[str, Benchmark], metrics: Sequence[str]) -> pd.DataFrame:
    """Each metric's indices on each database, and their weighted mean where all but the user's have it."""
    parts = {}
    for key, benchmark in data.items():
        table, columns = benchmark.table, columns_of(benchmark, metrics)
        rows = [raw_indices(table[column], table["subjective"]) for column in columns]
        parts[key] = pd.DataFrame(rows, [label(column) for column in columns], INDICES, dtype=float)
    sizes = {key: len(benchmark.table) for key, benchmark in data.items() if key != "user"}
    named = {data[key].name: part for key, part in parts.items()}
    if len(sizes) > 1:
        named["Weighted"] = sum(parts[key] * size for key, size in sizes.items()) / sum(sizes.values())
    return pd.concat(named, axis=1).dropna(axis=1, how="all").rename_axis("metric")


def path_table(runs: Mapping[str, Run]) -> pd.DataFrame:
    """The form of Tables 2, 3 and 6: the best single metric, then the best combination of each size."""
    rows = {}
    for name, run in runs.items():
        single, indices = run.best_single
        rows[name, "single"] = [label(single), *indices]
        order: dict[str, None] = {}
        for size, model in list(run.models.items())[1:]:
            order |= dict.fromkeys(model.metrics)
            members = ", ".join(label(column) for column in order if column in model.metrics)
            rows[name, model.name] = [members, *run.indices(size)]
    index = pd.MultiIndex.from_tuples(rows, names=["database", "model"])
    return pd.DataFrame(list(rows.values()), index, ["members", *INDICES])


def higher_than(table: pd.DataFrame, rival: pd.DataFrame) -> NDArray[np.bool_]:
    """Where one `path_table` beats another of the same shape, as printed."""
    better = table[INDICES].round(4).to_numpy(float) > rival[INDICES].round(4).to_numpy(float)
    return np.column_stack([np.zeros(len(table), bool), better])


def earlier_fusion(name: str, table: pd.DataFrame, *, strict: bool) -> NDArray[np.float64]:
    """One of `EARLIER`. An rSIM has its printed logistic, and is scaled on `table` unless `strict`."""
    model = shipped_model(EARLIER[name])
    if not isinstance(model, LinearModel):
        return model.predict(table)
    height, slope, centre, gain, offset = model.beta
    values = (model if strict else model.rescaled(table)).predict(table)
    return stats.Logistic((height, slope, centre, gain, offset))(values)


def table_4(benchmarks: Iterable[Benchmark], *families: Mapping[str, Run]) -> pd.DataFrame:
    """The best single metric, the earlier fusions that can be computed, and the largest CM and CM+."""
    rows = {}
    for benchmark in benchmarks:
        runs = [family[benchmark.name] for family in families]
        single, indices = runs[0].best_single
        rows[benchmark.name, label(single)] = indices
        for name, model_id in EARLIER.items():
            if set(members := shipped_model(model_id).metrics) <= set(benchmark.metrics):
                pool = Pool.of([benchmark], members)
                rows[benchmark.name, name] = pool.indices(
                    earlier_fusion(name, pool.scores, strict=runs[0].strict)
                )
        rows |= {(benchmark.name, run.models[run.largest].name): run.indices(run.largest) for run in runs}
    return pd.DataFrame(rows).T.rename_axis(["database", "metric"])


def table_5(runs: Mapping[str, Run]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each database's models on the others, and where they beat the best single metric on the same rows."""
    rows, bars = {}, {}
    for name, run in runs.items():
        others = {key: run.test_rows(other.pool) for key, other in runs.items() if key != name}
        singles = {key: pool.indices(pool.scores[runs[key].best_single[0]]) for key, pool in others.items()}
        for model in list(run.models.values())[1:]:
            cells = {key: pool.indices(model.predict(pool.scores)) for key, pool in others.items()}
            rows[name, model.name], bars[name, model.name] = pd.concat(cells), pd.concat(singles)
    columns = pd.MultiIndex.from_product([list(runs), INDICES])
    table, bar = (pd.DataFrame(cells).T.reindex(columns=columns) for cells in (rows, bars))
    narrow = table.rename(columns=lambda name: name.removesuffix(_STAND_IN))  # The rows say it.
    return narrow.rename_axis(["fitted on", "model"]), table > bar


def table_6(product: Run, power_sum: Run) -> tuple[pd.DataFrame, NDArray[np.bool_]]:
    """Both families' universal models, and where each beats the other."""
    first, second = (path_table({"": run}).droplevel("database") for run in (product, power_sum))
    bold = np.vstack([higher_than(first, second), higher_than(second, first)[1:]])
    return pd.concat([first, second.iloc[1:]]), bold


def weights_table(model: PowerSumModel) -> pd.DataFrame:
    """Table 7's form. The numbers are text, since they span many orders of magnitude."""
    columns = {"multiplier a": model.multipliers, "exponent w": model.exponents}
    names = pd.Index(
        [label(name) if name in METRICS else name.upper() for name in model.metrics], name="metric"
    )
    return pd.DataFrame({key: [f"{value:.6g}" for value in values] for key, values in columns.items()}, names)


def gain_with_size(
    run: Run, index: Callable[[ArrayLike, ArrayLike], float], resamples: int
) -> dict[str, float]:
    """What an index gains from two members to the most: in training, and held out with a 95% interval."""
    frames = run.trained, run.held_out, run.clipped
    trained, held_out, clipped = (frame[[2, run.largest]].to_numpy() for frame in frames)

    def gain(predictions: NDArray[np.float64], rows: NDArray[np.intp]) -> float:
        rows = rows[np.isfinite(predictions[rows]).all(axis=1)]
        few, many = (index(values, run.pool.subjective[rows]) for values in predictions[rows].T)
        return many - few

    everything = np.arange(len(trained))
    low, high = stats.bootstrap_interval(
        partial(gain, held_out), run.pool.photographs, resamples=resamples, seed=run.seed
    )
    return {
        "in training": gain(trained, everything),
        "held out": gain(held_out, everything),
        "2.5%": low,
        "97.5%": high,
        "held out, clipped": gain(clipped, everything),
    }

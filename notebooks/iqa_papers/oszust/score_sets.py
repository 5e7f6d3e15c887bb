"""Benchmarks cut down to what the two papers use: complete columns of the fused metrics."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import iqa_core
from iqa_bench.datasets.benchmark import Benchmark
from iqa_bench.datasets.pixel_scores import PSNR_MARKER
from iqa_bench.report.escaping import for_markdown
from iqa_core.support.errors import IqaError, unknown_name
from iqa_papers.oszust import estimates

BENCHMARKS = {"tid2013": "TID2013", "tid2008": "TID2008", "csiq": "CSIQ", "live": "LIVE"}
FUSED = (
    *("vsi", "fsim", "fsimc", "gsm", "ifc", "iw_ssim", "mad", "ms_ssim"),
    *("nqm", "psnr", "rfsim", "sr_sim", "ssim", "vif", "ifs", "sff"),
)
SUBSETS = "abcde"

_SUBSTITUTES = {"sr_sim": "sr_sim__temel"}
_QUOTED = {"gmsd": "gmsd", "igm": "igm__unchecked"}  # Rivals that the papers quote, by archived column.
_LEAST_ROWS = 6  # in each fifth, for a fit
_MOST_VERSIONS = 250  # of a reference, beyond which its pairs are too many to evaluate on


@dataclass(frozen=True, eq=False)
class ScoreSet:
    """One benchmark's scores.

    Attributes:
        tag: What stands in the names of the models trained on it: the papers' 1 to 4, or -A, -B, -U.
        scores: A column for each metric, with no gaps. An infinite PSNR is infinite.
        offered: The columns that a fit may choose from.
        groups: The rows between which differences are taken, numbered from 0: normally the references.
        photographs: The rows that are trained on or held out together, also across benchmarks.
        sources: For each column `archive`, `pixels`, `user`, `estimated`, or `substitute` for another form.
    """

    id: str
    name: str
    tag: str
    scores: pd.DataFrame
    offered: Sequence[str]
    opinions: NDArray[np.float64]
    higher_is_better: bool
    groups: NDArray[np.intp]
    references: NDArray[np.str_]
    photographs: NDArray[np.str_]
    distortions: NDArray[np.str_]
    sources: Mapping[str, str]


def metric_ids(names: Sequence[str]) -> list[str]:
    """The registry's ids for a notebook's parameter; the papers' 16 if it is empty."""
    listed = names.split(",") if isinstance(names, str) and names else names
    if unknown := [name for name in listed if name not in iqa_core.METRICS]:
        raise unknown_name("metric", unknown[0].strip(), iqa_core.METRICS)
    ids = list(dict.fromkeys(iqa_core.METRICS[name].id for name in listed or FUSED))
    if len(ids) < 2:
        raise IqaError("A fusion needs at least two metrics.")
    return ids


def metric_name(column: str) -> str:
    """A metric's name in print. A user's own column keeps its name."""
    return iqa_core.METRICS[column].name if column in (*FUSED, *_QUOTED) else column


def fifths(units: NDArray[np.generic]) -> NDArray[np.intp]:
    """For each row 0 to 4: the fifth that its unit is in, counting the units as they first appear."""
    numbers = pd.factorize(units)[0]
    edges = np.round(np.linspace(0, numbers.max() + 1, len(SUBSETS) + 1))
    return np.searchsorted(edges, numbers, side="right") - 1


def score_sets(data: Mapping[str, Benchmark], pool: Sequence[str]) -> tuple[list[ScoreSet], list[str]]:
    """The benchmarks that can be fused, and remarks in Markdown on all that was left out or substituted."""
    sets, remarks = [], []
    for key, benchmark in data.items():
        said: list[str] = []
        if (found := _score_set(key, benchmark, pool, said)) is not None:
            sets.append(found)
        remarks += [f"{benchmark.name}: {remark}" for remark in said]
    if not sets:
        raise IqaError(" ".join(["No benchmark can be fused.", *remarks]))
    return sets, [for_markdown(remark) for remark in remarks]


def _score_set(key: str, benchmark: Benchmark, pool: Sequence[str], said: list[str]) -> ScoreSet | None:
    if key in BENCHMARKS:  # The printed models need all 16, whatever a fit may choose from.
        benchmark = benchmark.with_scores(FUSED)
    scores, sources = _columns(benchmark, benchmark.metrics if key == "user" else [*FUSED, *pool], said)
    kept = (scores > -np.inf).all(axis=1) & np.isfinite(benchmark.table["subjective"])
    if not kept.all():
        said.append(f"{np.count_nonzero(~kept)} rows with an empty cell are left out.")
    rows, scores = benchmark.subset(kept), scores[kept].reset_index(drop=True)
    if key in BENCHMARKS and set(estimates.PREDICTORS) <= set(scores) and not {"ifs", "sff"} <= set(scores):
        for metric, column in estimates.estimate(scores).drop(columns=list(scores), errors="ignore").items():
            scores[metric], sources[metric] = column, "estimated"
    offered = [metric for metric in scores if key == "user" or metric in pool]
    if len(scores) < 5 * _LEAST_ROWS or len(offered) < 2 or rows.table["subjective"].nunique() < 2:
        said.append(f"skipped, since a fusion needs two metrics and {5 * _LEAST_ROWS} rows that differ.")
        return None
    for metric, column in _QUOTED.items():
        if key in BENCHMARKS and metric not in scores and column in benchmark.sources:
            scores[metric], sources[metric] = rows.table[column], benchmark.sources[column]

    photographs = _photographs(rows, said)
    if len(offered) > (most := np.bincount(fifths(photographs)).min() - 2):
        said.append(f"a fifth of it has rows for only {most} metrics, so a fit may choose from the first.")
        offered = offered[:most]
    numbered = pd.Series(pd.factorize(photographs)[0])
    blocks = numbered.groupby(numbered).cumcount() // _MOST_VERSIONS
    if blocks.any():
        said.append(f"differences are taken within blocks of {_MOST_VERSIONS} images of a reference.")
    return ScoreSet(
        key,
        *_name_and_tag(key, benchmark),
        scores=scores,
        offered=offered,
        opinions=rows.table["subjective"].to_numpy(float),
        higher_is_better=benchmark.higher_is_better,
        groups=pd.factorize(numbered + blocks * len(numbered))[0],
        references=rows.table["reference"].to_numpy(str),
        photographs=photographs,
        distortions=rows.table["distortion"].map(benchmark.distortion_names).fillna("").to_numpy(str),
        sources=sources,
    )


def _photographs(benchmark: Benchmark, said: list[str]) -> NDArray[np.str_]:
    """Each row's photograph, unless some fifth of them would have too few rows and pairs for a fit."""
    names = benchmark.photographs.to_numpy(str)
    has_partner = benchmark.photographs.duplicated(keep=False).to_numpy()
    if np.bincount(fifths(names)[has_partner], minlength=len(SUBSETS)).min() >= _LEAST_ROWS:
        return names
    said.append(
        "its references cannot be cut into five parts to train on, so ten arbitrary groups of rows stand in "
        "for them. Its held-out figures may then come from photographs that the fit saw."
    )
    return np.char.mod("group %d", np.arange(len(names)) % 10)


def _name_and_tag(key: str, benchmark: Benchmark) -> tuple[str, str]:
    """Only a whole benchmark gets the papers' own, and is compared with them."""
    if key == "user":
        return f"{benchmark.name} (user)", "-U"
    if key not in BENCHMARKS:
        return benchmark.name, f"-{key.removeprefix('demo_')[0].upper()}"
    number = str(list(BENCHMARKS).index(key) + 1)
    return (f"{BENCHMARKS[key]} (part)", f"-{number}") if benchmark.partial else (BENCHMARKS[key], number)


def _columns(
    benchmark: Benchmark, metrics: Sequence[str], said: list[str]
) -> tuple[pd.DataFrame, dict[str, str]]:
    table, columns, sources = benchmark.table, {}, {}
    for metric in dict.fromkeys(metrics):
        column = metric if metric in benchmark.sources else _SUBSTITUTES.get(metric, "")
        if column not in benchmark.sources:
            continue
        values = table[column].replace(PSNR_MARKER, np.inf) if metric == "psnr" else table[column]
        if values.isna().mean() > 0.5 or values[np.isfinite(values)].nunique() < 2:
            said.append(f"the column {column} is constant or mostly empty, and is left out.")
            continue
        columns[metric] = values
        sources[metric] = benchmark.sources[column] if column == metric else "substitute"
    return pd.DataFrame(columns, index=table.index, dtype=float), sources

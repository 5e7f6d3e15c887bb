"""The SSVD paper's printed cells beside the computed ones, and the evidence for why some differ."""

import itertools
import math

import numpy as np
import pandas as pd
from scipy.optimize import leastsq

from iqa_core.datasets.benchmark import Benchmark
from iqa_core.stats import Logistic
from iqa_papers.scorecard import KEY, UNKNOWN_CAUSE, Scorecard, published, status_of
from iqa_papers.ssvd import (
    BENCHMARKS,
    INDICES,
    INFINITY_MARKER,
    METRICS,
    Data,
    rank_agreement,
    types_of,
)

_BENCHMARK_IDS = {name: key for key, name in BENCHMARKS.items()}
_METRIC_IDS = {name: key for key, name in METRICS.items()}
_SLIP = "a slip in the paper or in its extracted text"
_VARIANT_NAMES = {
    "vifp__tid": "the VIFp scores shipped with the database",
    "ms_ssim__tid": "the MS-SSIM scores shipped with the database",
}


def record(card: Scorecard, data: Data, table_1: pd.DataFrame, table_2: pd.DataFrame) -> None:
    """Give every printed cell a status, and each that differs a reason."""
    if not card.active:
        return
    whole = {key: data[key] for key in BENCHMARKS if key in data and not data[key].partial}
    gaps: dict[tuple[str, str], list[str]] = {}
    for table, dataset, metric, index in published("ssvd")[KEY].itertuples(index=False, name=None):
        name, _, kind = dataset.partition("/")
        column = _METRIC_IDS[metric]
        needed = [_BENCHMARK_IDS[name]] if name in _BENCHMARK_IDS else list(BENCHMARKS)
        sources = {key: whole[key].sources.get(column) if key in whole else None for key in needed}
        frame, row = (table_1, (name, kind)) if kind else (table_2, (name, index))
        if lacking := ", ".join(BENCHMARKS[key] for key, source in sources.items() if not source):
            reason = f"Needs the images of {lacking}: the archive has no {metric} scores there."
        elif math.isnan(value := frame[metric].get(row, math.nan)):
            reason = "Needs the name of each image's reference and distortion type."
        else:
            card.record(
                table, dataset, metric, index, value, "archive" if "archive" in sources.values() else "pixels"
            )
            continue
        gaps.setdefault((reason, metric), []).append(dataset)
    for (reason, metric), datasets in gaps.items():
        card.needs_data(reason, metric=metric, dataset=datasets)
    cells = card.compare()
    for cell in cells[cells["status"] == "differs"].to_dict("records"):
        card.explain(_cause(pd.Series(cell), cells, whole), **{key: cell[key] for key in KEY})


def columns_that_give(benchmark: Benchmark, cells: pd.DataFrame) -> list[str]:
    """The columns whose SRCC and KRCC on the whole benchmark match those printed in `cells`."""
    printed = cells.set_index("index")["published"]

    def matches(column: str, index: str) -> bool:
        value = rank_agreement(benchmark.table, column, kendall=index == "KRCC")
        return status_of(printed[index], value, index) == "match"

    return [column for column in benchmark.metrics if matches(column, "SRCC") and matches(column, "KRCC")]


def best_union_of_types(benchmark: Benchmark, cells: pd.DataFrame) -> tuple[int, int]:
    """The most cells of a row of Table 1 that one union of distortion types matches, and the unions tried."""
    types = types_of(benchmark)
    kinds = types.unique()
    unions = [union for size in range(1, len(kinds) + 1) for union in itertools.combinations(kinds, size)]

    def matches(rows: pd.DataFrame) -> int:
        return sum(
            status_of(printed, rank_agreement(rows, _METRIC_IDS[metric]), "SRCC") == "match"
            for metric, printed in zip(cells["metric"], cells["published"], strict=True)
        )

    slim = benchmark.table[["subjective", *cells["metric"].map(_METRIC_IDS)]]
    return max(matches(slim[types.isin(union)]) for union in unions), len(unions)


def single_start_rmse(benchmark: Benchmark, column: str) -> float:
    """The RMSE of a logistic fitted in the usual way: by one descent from a curve through the middle."""
    rows = benchmark.table[np.isfinite(benchmark.table[column])]
    x, y = rows[column].to_numpy(float), rows["subjective"].to_numpy(float)
    start = [y.max(), 1 / x.std(), x.mean(), 0, y.mean()]
    beta, *_ = leastsq(lambda b: Logistic(tuple(b))(x) - y, start, maxfev=20_000, full_output=True)
    return float(np.sqrt(np.mean((Logistic(tuple(beta))(x) - y) ** 2)))


def last_digits(cells: pd.DataFrame) -> pd.Series:
    """How Table 2's rank correlations were shortened, among those for which rounding and cutting disagree."""
    ranks = cells[(cells["table"] == "2") & cells["index"].isin(INDICES[:2]) & (cells["status"] == "match")]
    exact, printed = ranks["reproduced"] * 1000, (ranks["published"].astype(float) * 1000).round()
    telling = np.floor(exact) != exact.round()
    return pd.Series(
        {
            "cut off": (printed == np.floor(exact))[telling].sum(),
            "rounded": (printed == exact.round())[telling].sum(),
        }
    )


def one_digit_apart(printed: str, value: float) -> bool:
    """Whether changing or dropping one digit of `value`, to four decimals, gives the printed number."""
    text = f"{value:.4f}"
    return text != printed and any(
        text[:at] == printed[:at] and text[at + 1 :] in (printed[at:], printed[at + 1 :])
        for at in range(len(text))
    )


def _cause(cell: pd.Series, cells: pd.DataFrame, data: Data) -> str:
    name, _, kind = cell["dataset"].partition("/")
    if name not in _BENCHMARK_IDS:
        parts = cells[
            (cells["table"] == "2") & (cells["metric"] == cell["metric"]) & (cells["index"] == cell["index"])
        ]
        differing = parts["dataset"][(parts["status"] == "differs") & parts["dataset"].isin(_BENCHMARK_IDS)]
        return f"It averages cells that differ: {', '.join(differing)}." if len(differing) else UNKNOWN_CAUSE
    benchmark = data[_BENCHMARK_IDS[name]]
    found = _type_cause(cell, cells, benchmark, kind) if kind else ""
    if cell["metric"] == "SSVD":
        return found or "The cause is not known. SSVD follows the paper here, which leaves parts of it open."
    found = found if kind else _overall_cause(cell, cells, benchmark)
    if not found and one_digit_apart(cell["published"], cell["reproduced"]):
        found = f"One digit apart from the computed value: probably {_SLIP}."
    return found or UNKNOWN_CAUSE


def _overall_cause(cell: pd.Series, cells: pd.DataFrame, benchmark: Benchmark) -> str:
    siblings = cells[(cells["dataset"] == cell["dataset"]) & (cells["metric"] == cell["metric"])]
    if cell["index"] in INDICES[:2]:
        names = [_VARIANT_NAMES.get(column, column) for column in columns_that_give(benchmark, siblings)]
        return f"The printed SRCC and KRCC are those of {' and of '.join(names)}." if names else ""
    rmse = siblings.set_index("index").loc["RMSE"]
    same_scores = (siblings["status"][siblings["index"].isin(INDICES[:2])] == "match").any()
    if not same_scores or rmse["reproduced"] >= float(rmse["published"]):
        return ""
    better = f"The logistic fitted here has a lower RMSE ({rmse['reproduced']:.3f}) than the printed one"
    single = single_start_rmse(benchmark, _METRIC_IDS[cell["metric"]])
    if status_of(rmse["published"], single, "RMSE") == "match":
        return f"{better}, which is a local minimum: a fit from a single start stops there ({single:.4f})."
    return f"{better}. The paper's fit probably stopped short of the optimum; its start is not known."


def _type_cause(cell: pd.Series, cells: pd.DataFrame, benchmark: Benchmark, kind: str) -> str:
    row, types = cells[cells["dataset"] == cell["dataset"]], types_of(benchmark)
    scores = benchmark.table[_METRIC_IDS[cell["metric"]]]
    if infinite := int((scores[types == kind] >= INFINITY_MARKER).sum()):
        return (
            f"PSNR is infinite for {infinite} of these {(types == kind).sum()} images, so the SRCC "
            "rests on the few others. The paper's grey conversion is not known."
        )
    if (benchmark.id, cell["metric"]) == ("tid2008", "PSNR"):
        column = cells[cells["dataset"].str.startswith("TID2008/") & (cells["metric"] == "PSNR")]
        return (
            f"The cause is not known. {(column['status'] == 'differs').sum()} of the {len(column)} PSNR "
            "cells of TID2008 differ, though the same scores give its overall SRCC in Table 2."
        )
    if benchmark.id == "ivc" and (row["status"] == "differs").mean() > 0.5:
        return f"{UNKNOWN_CAUSE} Most of this row differs, so it seems to cover other images than it names."
    if benchmark.id == "csiq" and kind in ("GB", "GCD"):
        above = types.cat.categories[types.cat.categories.get_loc(kind) - 1]
        value = rank_agreement(benchmark.table[types == above], _METRIC_IDS[cell["metric"]])
        if status_of(cell["published"], value, "SRCC") == "match":
            return f"It is the value of the row above ({above}): {_SLIP}."
        return f"The cause is not known. Other cells of this row repeat the row above ({above})."
    return ""

"""The tables of the SSVD paper (`mansouri2019ssvd`), from whichever benchmarks are at hand.

A metric's scores are always the column that bears its id: from pixels if there are any, else the archive's.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from iqa_core import stats
from iqa_core.datasets.benchmark import Benchmark
from iqa_core.metrics.entry import Metric
from iqa_core.support.errors import IqaError

# Ids and the names that the paper gives them, in its order. It compares grey-level metrics (Section 4.3).
# fmt: off
METRICS = {
    "ms_ssim": "MS-SSIM", "vif": "VIF", "iw_ssim": "IW-SSIM", "ssim": "SSIM", "nqm": "NQM", "psnr": "PSNR",
    "ifc": "IFC", "fsim": "FSIM", "gmsd": "GMSD", "haarpsi_grey": "HaarPSI", "ssvd": "SSVD",
}
BENCHMARKS = {
    "tid2013": "TID2013", "tid2008": "TID2008", "toyama": "MICT", "vclfer": "VCL", "csiq": "CSIQ",
    "ivc": "IVC", "live": "LIVE", "wiq": "WIQ", "sdivl": "IVL_SD", "mdivl": "IVL_MD",
}
_TID_TYPES = (
    "AGN", "ANC", "SCN", "MN", "HFN", "IN", "QN", "GB", "DEN", "JPEG", "JP2K", "JGTE", "J2TE", "NEPN",
    "Block", "MS", "CTC", "CCS", "MGN", "CN", "LCNI", "ICQD", "CHA", "SSR",
)
_TYPES: dict[str, dict[str, str]] = {
    "tid2013": {str(code): name for code, name in enumerate(_TID_TYPES, 1)},
    "tid2008": {str(code): name for code, name in enumerate(_TID_TYPES[:17], 1)},
    "csiq": {
        "noise": "AGWN", "jpeg": "JPEG", "jpeg 2000": "JP2K", "fnoise": "AGPN", "blur": "GB",
        "contrast": "GCD",
    },
    "live": {"jp2k": "JP2K", "jpeg": "JPEG", "wn": "AWGN", "gblur": "GB", "fastfading": "FF"},
    "vclfer": {"AWGN": "AWGN", "GBLUR": "BLU (GB)", "JP2K": "J2K", "JPEG": "JPEG"},
    "toyama": {"JPEG": "JPEG", "JP2K": "J2K"},
    "ivc": {"jpeg": "JPEG", "flou": "Blur", "lar": "Lar", "j2000": "J2K"},
}
# fmt: on
INDICES = ["SRCC", "KRCC", "PCC", "RMSE"]
INFINITY_MARKER = 100_000  # What TID2013's score files hold for an infinite PSNR.

Data = Mapping[str, Benchmark]


def name_of(benchmark: Benchmark) -> str:
    """The paper's name for a benchmark. Other data never takes one of the paper's names."""
    if benchmark.id in BENCHMARKS and not benchmark.partial:
        return BENCHMARKS[benchmark.id]
    return f"{benchmark.name} (yours)" if benchmark.name in BENCHMARKS.values() else benchmark.name


def columns_of(benchmark: Benchmark) -> dict[str, str]:
    """The paper's metrics that a benchmark has, then the user's own columns, each with its label."""
    papers = {column: label for column, label in METRICS.items() if column in benchmark.sources}
    own = [column for column in benchmark.metrics if benchmark.sources[column] == "user"]
    return papers | {column: column for column in own if column not in papers}


def types_of(benchmark: Benchmark) -> pd.Series:
    """Each row's distortion type, by the paper's name where it has one, and ordered as in its Table 1."""
    names = _TYPES.get(benchmark.id, {})
    types = benchmark.table["distortion"].map(lambda code: names.get(str(code), str(code)))
    return types.astype(pd.CategoricalDtype(list(dict.fromkeys([*names.values(), *types]))))


def rank_agreement(rows: pd.DataFrame, column: str, *, kendall: bool = False) -> float:
    """The absolute SRCC or KRCC of a column. NaN if it is constant or has too few values."""
    known = rows[[column, "subjective"]].dropna().to_numpy(float)
    try:
        return abs((stats.krcc if kendall else stats.srcc)(*known.T))
    except IqaError:
        return np.nan


def predictions(benchmark: Benchmark, *, strict: bool = False, seed: int = 0) -> pd.DataFrame:
    """Each metric's scores after the logistic mapping; NaN where a score is not finite or nothing fits.

    If `strict`, each of five folds of references is mapped by a curve fitted to the others, and TID2013's
    marker counts as the infinity that it stands for.
    """
    table, mapped = benchmark.table, {}
    y, references = table["subjective"].to_numpy(float), table["reference"].nunique()
    everything = np.ones(len(table), bool)
    splits = [] if strict else [(everything, everything)]
    if strict and references > 1:
        folds = stats.reference_folds(table["reference"], min(5, references), seed)
        splits = [(folds != fold, folds == fold) for fold in np.unique(folds)]
    for column, label in columns_of(benchmark).items():
        x = table[column].to_numpy(float)
        usable = np.isfinite(x) & ~(
            strict & (benchmark.sources[column] == "archive") & (x == INFINITY_MARKER)
        )
        mapped[label] = np.full(len(x), np.nan)
        for train, test in splits:
            seen = x[train & usable]
            try:
                curve = stats.fit_logistic(seen, y[train & usable])
            except IqaError:
                continue
            mapped[label][test & usable] = curve(x[test & usable].clip(seen.min(), seen.max()))
    return pd.DataFrame(mapped, index=table.index)


@dataclass(frozen=True)
class Evaluation:
    """One benchmark's part of Table 2 and Fig. 8."""

    indices: pd.DataFrame
    residuals: pd.DataFrame

    @classmethod
    def of(cls, benchmark: Benchmark, *, strict: bool = False, seed: int = 0) -> "Evaluation":
        mapped, opinions = predictions(benchmark, strict=strict, seed=seed), benchmark.table["subjective"]
        residuals = mapped.sub(opinions, axis=0)
        indices = {
            label: [
                rank_agreement(benchmark.table, column),
                rank_agreement(benchmark.table, column, kendall=True),
                mapped[label].corr(opinions) if mapped[label].nunique() > 1 else np.nan,
                np.sqrt((residuals[label] ** 2).mean()),
            ]
            for column, label in columns_of(benchmark).items()
        }
        return cls(pd.DataFrame(indices, index=INDICES, dtype=float), residuals)

    def verdicts(self) -> pd.DataFrame:
        """Pitman-Morgan on the rows that all the mapped metrics have. Empty if there is nothing to test."""
        shared = self.residuals.dropna(axis=1, how="all").dropna()
        if shared.shape[1] < 2 or len(shared) < 3:
            return pd.DataFrame()
        matrix = stats.significance_matrix(shared, stats.pitman_morgan)
        return pd.DataFrame(matrix, index=shared.columns, columns=shared.columns)


def _stacked(rows: Mapping[tuple[str, str], Mapping[str, float]], inner: str) -> pd.DataFrame:
    index = pd.MultiIndex.from_tuples(list(rows), names=["benchmark", inner])
    labels = dict.fromkeys([*METRICS.values(), *(label for row in rows.values() for label in row)])
    return pd.DataFrame(list(rows.values()), index=index, columns=list(labels), dtype=float)


def table_1(data: Data) -> pd.DataFrame:
    """SRCC within each distortion type, for the benchmarks that have scores and more than one type."""
    rows = {}
    for benchmark in data.values():
        columns, types = columns_of(benchmark), types_of(benchmark)
        if columns and types.nunique() > 1:
            for kind, part in benchmark.table.groupby(types, observed=True):
                rows[name_of(benchmark), str(kind)] = {
                    label: rank_agreement(part, column) for column, label in columns.items()
                }
    return _stacked(rows, "distortion")


def averaged(data: Data) -> list[Benchmark]:
    """What Table 2's means cover: the paper's benchmarks, or their stand-ins, that have scores."""
    papers = [b for key, b in data.items() if key in BENCHMARKS or b.simulated]
    return [benchmark for benchmark in papers if columns_of(benchmark) and not benchmark.partial]


def table_2(data: Data, evaluations: Mapping[str, Evaluation]) -> pd.DataFrame:
    """The four indices on each benchmark, then the means of the metrics that all of `averaged` have."""
    rows = {
        (name_of(data[key]), index): evaluation.indices.loc[index].to_dict()
        for key, evaluation in evaluations.items()
        for index in (INDICES if len(evaluation.indices.columns) else [])
    }
    members = averaged(data)
    scope = "" if len(members) == len(BENCHMARKS) else f" of {len(members)}"
    for title, weights in {
        "Weighted mean": [len(b.table) for b in members],
        "Mean": [1] * len(members),
    }.items():
        for index in INDICES[:3] if members else []:
            values = pd.DataFrame([rows[name_of(b), index] for b in members]).dropna(axis=1)
            rows[title + scope, index] = {c: stats.weighted_mean(values[c], weights) for c in values}
    return _stacked(rows, "index")


def having(data: Data, metrics: Iterable[str | Metric]) -> list[Benchmark]:
    """The benchmarks with a usable column for each of these metrics, the largest first."""
    ids = [metric if isinstance(metric, str) else metric.id for metric in metrics]

    def usable(benchmark: Benchmark, column: str) -> bool:
        values = benchmark.table[column]
        return values[np.isfinite(values)].nunique() > 5 and benchmark.table["subjective"].nunique() > 1

    found = [b for b in data.values() if all(i in b.sources and usable(b, i) for i in ids)]
    return sorted(found, key=lambda benchmark: -len(benchmark.table))


def sweep(data: Data, variants: Mapping[Any, Metric], names: list[str]) -> pd.DataFrame:
    """SRCC with a row for each variant and a column for each benchmark that has them, then two means.

    The user's own data enters the means only if there is nothing else.
    """
    benchmarks = having(data, variants.values())
    columns = {name_of(b): [rank_agreement(b.table, m.id) for m in variants.values()] for b in benchmarks}
    frame = pd.DataFrame(columns, index=pd.Index(list(variants)).set_names(names))
    if members := [b for b in benchmarks if b is not data.get("user")] or benchmarks:
        values, sizes = frame[[name_of(b) for b in members]].to_numpy(), [len(b.table) for b in members]
        frame["Mean"], frame["Weighted mean"] = values.mean(axis=1), np.average(values, axis=1, weights=sizes)
    return frame


def unmapped(data: Data, evaluations: Mapping[str, Evaluation]) -> list[str]:
    """For each benchmark, the rows that its PCC and RMSE leave out, if any."""
    notes = []
    for key, evaluation in evaluations.items():
        gaps = evaluation.residuals.isna().sum()
        if counts := ", ".join(f"{count} for {label}" for label, count in gaps.items() if count):
            notes.append(f"{name_of(data[key])}: {counts}")
    return notes

"""The SSVD paper's names, and the layout of its tables for whichever data is at hand."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from iqa_core import stats
from iqa_core.datasets.benchmark import Benchmark
from iqa_core.datasets.pixel_scores import PSNR_MARKER
from iqa_core.metrics.entry import Metric
from iqa_core.metrics.ssvd_variants import SWEEP
from iqa_core.support.errors import IqaError, listing
from iqa_papers.study import Study

# In the paper's order. It compares grey-level metrics (Section 4.3).
# fmt: off
COLUMNS = {
    "MS-SSIM": "ms_ssim", "VIF": "vif", "IW-SSIM": "iw_ssim", "SSIM": "ssim", "NQM": "nqm", "PSNR": "psnr",
    "IFC": "ifc", "FSIM": "fsim", "GMSD": "gmsd", "HaarPSI": "haarpsi_grey", "SSVD": "ssvd",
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
METRICS = list(COLUMNS.values())

# What is scored where there are images: the same on every benchmark, and the costlier extras on few.
SCORED: list[str | Metric] = [*METRICS, "m_svd", *SWEEP]
EXTRAS: dict[str, list[str]] = {key: [] for key in BENCHMARKS}
EXTRAS |= {"tid2013": ["mad"], "ivc": ["mad", "rf", "r_svd"]}
NEEDS = {key: [*SCORED, *extras] for key, extras in EXTRAS.items()}

YOURS = " (yours)"

Data = Mapping[str, Benchmark]


def named(found: Data) -> dict[str, Benchmark]:
    """The benchmarks under the paper's names, which neither a part nor the user's data ever takes."""

    def name(key: str, benchmark: Benchmark) -> str:
        if key == "user":
            return benchmark.name + YOURS
        return (
            f"{BENCHMARKS.get(key, key)} (part)" if benchmark.partial else BENCHMARKS.get(key, benchmark.name)
        )

    return {name(key, b): replace(b, name=name(key, b)) for key, b in found.items()}


def columns_of(benchmark: Benchmark) -> dict[str, str]:
    """The label and column of the paper's metrics that a benchmark has, then of the user's own."""
    papers = {label: column for label, column in COLUMNS.items() if column in benchmark.sources}
    own = [c for c in benchmark.metrics if benchmark.sources[c] == "user" and c not in papers.values()]
    return papers | {column + YOURS * (column in papers): column for column in own}


def types_of(benchmark: Benchmark) -> pd.Series:
    """Each row's distortion type, by the paper's name where it has one, and ordered as in its Table 1."""
    names = _TYPES.get(benchmark.id, {})
    types = benchmark.table["distortion"].map(lambda code: names.get(str(code), str(code)))
    return types.astype(pd.CategoricalDtype(list(dict.fromkeys([*names.values(), *types]))))


def abbreviations(data: Data) -> list[str]:
    """The footnote that spells out Table 1's rows, if it needs one."""
    spelt: dict[str, str] = {}
    for benchmark in data.values():
        for code, name in benchmark.distortion_names.items():
            short = _TYPES.get(benchmark.id, {}).get(str(code), name)
            if short.lower() != name.lower():
                spelt.setdefault(short, f"{short}: {name}")
    return ["; ".join(sorted(spelt.values())) + "."] if spelt else []


def having(data: Data, rebuilt: Data, columns: Iterable[str]) -> list[Benchmark]:
    """Each benchmark that has all these columns, or failing that its rebuilt part. The largest is first."""
    wanted, found = [*columns, "subjective"], []
    for name, whole in data.items():
        for benchmark in (whole, rebuilt.get(name, whole)):
            values = benchmark.table.reindex(columns=wanted).replace([np.inf, -np.inf], np.nan).dropna()
            if len(values) > 5 and values.nunique().min() > 1:
                found.append(benchmark)
                break
    return sorted(found, key=lambda benchmark: -len(benchmark.table))


def supplied(part: Benchmark, whole: Benchmark) -> list[str]:
    """The metrics that were scored on a benchmark's rebuilt part, and not on all its images."""
    return [
        label
        for label, column in COLUMNS.items()
        if part.sources.get(column) == "rebuilt" and whole.sources.get(column) != "pixels"
    ]


def ranks(rows: pd.DataFrame, columns: Mapping[Any, str], measure: Callable = stats.srcc) -> pd.Series:
    """The absolute rank correlation of each column with opinion. NaN if it is constant or too short."""

    def agreement(column: str) -> float:
        try:
            return abs(measure(*rows[[column, "subjective"]].dropna().to_numpy(float).T))
        except IqaError:
            return np.nan

    return pd.Series({label: agreement(column) for label, column in columns.items()}, dtype=float)


class Fits(NamedTuple):
    """Each metric's scores after the logistic, and whether a curve of that metric turns back."""

    mapped: pd.DataFrame
    turned: pd.Series


def fits(benchmark: Benchmark, mapping: str, *, strict: bool = False, seed: int = 0) -> Fits:
    """Map each metric's finite scores to opinions. NaN is left for the others, and where nothing fits.

    If `strict`, each of five folds of references is mapped by a curve fitted to the others.
    """
    table, columns = benchmark.table, columns_of(benchmark)
    y, references = table["subjective"].to_numpy(float), table["reference"].nunique()
    everything = np.ones(len(table), bool)
    splits = [] if strict else [(everything, everything)]
    if strict and references > 1:
        folds = stats.reference_folds(table["reference"], min(5, references), seed)
        splits = [(folds != fold, folds == fold) for fold in np.unique(folds)]
    mapped, turned = pd.DataFrame(np.nan, table.index, list(columns)), pd.Series(False, list(columns))
    for label, column in columns.items():
        x = table[column].to_numpy(float)
        usable = np.isfinite(x) & ~((benchmark.id == "tid2013") & (x == PSNR_MARKER))
        for train, test in splits:
            seen = x[train & usable]
            try:
                curve = stats.fit_logistic(seen, y[train & usable], mapping)
            except IqaError:
                continue
            mapped.loc[test & usable, label] = curve(x[test & usable].clip(seen.min(), seen.max()))
            turned[label] |= curve.turns_back
    return Fits(mapped, turned)


def stacked(parts: Mapping[str, pd.DataFrame], inner: str) -> pd.DataFrame:
    """The benchmarks' frames one below the other, with the paper's metrics first."""
    rows = {(name, str(key)): row for name, part in parts.items() for key, row in part.iterrows() if len(row)}
    labels = list(dict.fromkeys([*COLUMNS, *(label for part in parts.values() for label in part)]))
    index = pd.MultiIndex.from_tuples(list(rows), names=["benchmark", inner])
    return pd.DataFrame([row.to_dict() for row in rows.values()], index, labels, dtype=float)


def means(parts: Mapping[str, pd.DataFrame], data: Data) -> dict[str, pd.DataFrame]:
    """Table 2's last rows. Their titles say how many benchmarks they cover, unless that is all ten."""
    members = [n for n, b in data.items() if (n in BENCHMARKS.values() or b.simulated) and parts[n].size]
    if not members:
        return {}
    scope = "" if len(members) == len(BENCHMARKS) else f" of {len(members)}"
    correlations = [parts[name].drop("RMSE") for name in members]
    return {
        title + scope: sum(w * part for w, part in zip(weights, correlations, strict=True)) / sum(weights)
        for title, weights in [
            ("Weighted mean", [len(data[name].table) for name in members]),
            ("Mean", [1] * len(members)),
        ]
    }


def public(frame: Any) -> Any:
    """The rows of a frame or series that are not on the user's own data."""
    return frame.loc[[not name.endswith(YOURS) for name in frame.index.get_level_values(0)]]


def write(study: Study, name: str, frame: pd.DataFrame, caption: str, **style: Any) -> None:
    """Write a table of `stacked`. Beside benchmarks the user's rows, with other columns, get their own."""
    benchmarks, yours = public(frame), frame.drop(public(frame).index).dropna(axis=1, how="all")
    if study.source != "user":
        remedy = "The missing values need the benchmarks' images; the command 'iqa data' says where."
        if study.protocol == "strict":
            remedy += " Under the strict protocol a logistic also needs the names of the references."
        study.table(name, benchmarks[list(COLUMNS)], caption, absent=remedy, **style)
    if len(yours):
        remedy = (
            "They need more rows with finite, varied scores, and under the strict protocol more references."
        )
        study.table(name + "_yours" * (study.source != "user"), yours, caption, absent=remedy, **style)


def tally(passed: pd.Series) -> str:
    """In how many cases a claim passed its test, and in which it did not."""
    if passed.empty:
        return "The data present has no scores for this."
    failed = [" ".join(case) if isinstance(case, tuple) else case for case in passed.index[~passed]]
    return f"True in {passed.sum()} of {len(passed)} cases" + (
        f"; not on {listing(failed, 6)}." if failed else "."
    )

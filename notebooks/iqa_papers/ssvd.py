"""The SSVD paper's names, and the layout of its tables for whichever data is at hand."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from iqa_bench import datasets
from iqa_bench.datasets.benchmark import Benchmark
from iqa_bench.datasets.pixel_scores import PSNR_MARKER
from iqa_core import stats
from iqa_core.metrics.entry import Metric
from iqa_core.metrics.ssvd_variants import SWEEP
from iqa_core.support.errors import IqaError
from iqa_papers.study import PaperStudy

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
LABELS = {column: label for label, column in COLUMNS.items()}

# What is scored where there are images: the same on every benchmark, and the costlier extras on few.
SCORED: list[str | Metric] = [*METRICS, "m_svd", *SWEEP]
EXTRAS: dict[str, list[str]] = {key: [] for key in BENCHMARKS}
EXTRAS |= {"tid2013": ["mad"], "ivc": ["mad", "rf", "r_svd"]}
NEEDS = {key: [*SCORED, *extras] for key, extras in EXTRAS.items()}

YOURS = " (yours)"
CIRCLE = "Our reading of SSVD was chosen on IVC and the rebuilt rows, so they are no independent check."

Data = Mapping[str, Benchmark]


def name_of(key: str, benchmark: Benchmark) -> str:
    """The paper's name for a benchmark, which neither a part of it nor the user's data ever takes."""
    if key == "user":
        return benchmark.name + YOURS
    name = BENCHMARKS.get(key, benchmark.name)
    return f"{name} (part)" if benchmark.partial else name


def load(study: PaperStudy) -> tuple[dict[str, Benchmark], dict[str, Benchmark]]:
    """The run's benchmarks by name, and the rebuilt parts of those that have no scores of SSVD."""
    data, rebuilt = {}, {}
    for key, found in study.benchmarks([*BENCHMARKS, "a57"], SCORED, demo=["demo_a", "demo_b"]).items():
        name = name_of(key, found)
        data[name] = replace(found.with_scores(EXTRAS.get(key, EXTRAS["ivc"])), name=name)
        if name in ("TID2013", "TID2008", "LIVE") and "ssvd" not in found.sources:
            rebuilt[name] = datasets.load_rebuilt(key).with_scores(SCORED)
    return data, rebuilt


def columns_of(benchmark: Benchmark) -> dict[str, str]:
    """The label and column of the paper's metrics that a benchmark has, then of the user's own."""
    papers = {label: column for label, column in COLUMNS.items() if column in benchmark.sources}
    own = [c for c in benchmark.metrics if benchmark.sources[c] == "user" and c not in papers.values()]
    return papers | {(column + YOURS if column in papers else column): column for column in own}


def _printed_ivc_row(image: str) -> str:
    """The row of Table 1 that holds an image of IVC. This was inferred from printed cells (errata, S1)."""
    if "_jpeg_r" in image:
        return "JPEG"
    if re.match("barba_flou|lenat_flou|lenat_j2000_r[2-5]", image):
        return "Blur"
    return "Lar" if "_lar_" in image and not re.match("boats_lar_r1|pimen_lar", image) else "J2K"


def types_of(benchmark: Benchmark, *, as_printed: bool = False) -> pd.Series:
    """Each image's type of distortion, named and ordered as in Table 1; `as_printed`, its row there."""
    names = _TYPES.get(benchmark.id, {})
    types = benchmark.table["distortion"].map(lambda code: names.get(str(code), str(code)))
    if as_printed and benchmark.name == "IVC":
        types = benchmark.table["image"].map(_printed_ivc_row)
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


def ranks(rows: pd.DataFrame, columns: Mapping[Any, str], measure: Callable = stats.srcc) -> pd.Series:
    """The absolute rank correlation of each column with opinion. NaN if absent, constant or too short."""

    def agreement(column: str) -> float:
        try:
            return abs(measure(*rows.reindex(columns=[column, "subjective"]).dropna().to_numpy(float).T))
        except IqaError:
            return np.nan

    return pd.Series({label: agreement(column) for label, column in columns.items()}, dtype=float)


def fits(benchmark: Benchmark, mapping: str, *, strict: bool, seed: int) -> tuple[pd.DataFrame, pd.Series]:
    """Each metric's finite scores mapped to opinions, else NaN; and whether its curve turns back.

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
    return mapped, turned


def stacked(parts: Mapping[str, pd.DataFrame], inner: str) -> pd.DataFrame:
    """The benchmarks' frames one below the other, with the paper's metrics first."""
    rows = {(name, str(key)): row for name, part in parts.items() for key, row in part.iterrows() if len(row)}
    labels = list(dict.fromkeys([*COLUMNS, *(label for part in parts.values() for label in part)]))
    index = pd.MultiIndex.from_tuples(list(rows), names=["benchmark", inner])
    return pd.DataFrame([row.to_dict() for row in rows.values()], index, labels, dtype=float)


def means(parts: Mapping[str, pd.DataFrame], data: Data) -> dict[str, pd.DataFrame]:
    """Two means over the paper's benchmarks or their stand-ins. The titles count them, unless all ten."""
    members = [n for n, b in data.items() if n in BENCHMARKS.values() or b.rebuilt or b.simulated]
    sizes = {name: len(data[name].table) for name in members if parts[name].size}
    if not sizes:
        return {}
    scope = "" if len(sizes) == len(BENCHMARKS) else f" of {len(sizes)}"
    return {
        f"Weighted mean{scope}": sum(parts[n] * size for n, size in sizes.items()) / sum(sizes.values()),
        f"Mean{scope}": sum(parts[name] for name in sizes) / len(sizes),
    }


def public(frame: Any) -> Any:
    """The rows of a frame or series that are not on the user's own data."""
    return frame.loc[[not name.endswith(YOURS) for name in frame.index.get_level_values(0)]]


def write(study: PaperStudy, name: str, frame: pd.DataFrame, caption: str, **style: Any) -> None:
    """Write a table of `stacked`. Beside benchmarks the user's rows, with other columns, get their own."""
    remedy = "A value needs varied scores or the images (see 'iqa data'); a strict fit also needs references."
    yours = frame.drop(public(frame).index).dropna(axis=1, how="all")
    if study.source != "user":
        study.table(name, public(frame)[list(COLUMNS)], caption, absent=remedy, **style)
        name += "_yours"
    if len(yours):
        study.table(name, yours, caption, absent=remedy, **style)


def tally(statement: str, passed: pd.Series) -> str:
    """A sentence on the sets of images where a statement is true. The user's own are not counted."""
    passed = public(passed).dropna().astype(bool)
    if passed.empty:
        return "No benchmark here has the scores for this."
    names = f": {', '.join(passed.index[passed])}" if passed.any() else ""
    return f"{statement} on {passed.sum()} of the {len(passed)} sets of images tried{names}."

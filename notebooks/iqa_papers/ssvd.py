"""For the notebook `ssvd`: the paper's benchmarks, under its names for metrics and types of distortion."""

import re
from dataclasses import replace
from typing import Any

import pandas as pd

from iqa_bench import datasets
from iqa_bench.datasets import Benchmark
from iqa_core.metrics.entry import Metric
from iqa_core.metrics.ssvd_variants import BY_FACTOR, SWEEP
from iqa_papers.study import PaperStudy

# In the paper's order. It compares grey-level metrics (Section 4.3).
# fmt: off
LABELS = {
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
METRICS = list(LABELS)
_OTHER_LABELS = {"mad": "MAD", "m_svd": "M-SVD", "rf": "RF", "r_svd": "R-SVD"}
_OTHER_LABELS |= {metric.id: f"{name} factor" for name, metric in BY_FACTOR.items()}

# What is scored where there are images: the same on every benchmark, and the costlier extras on few.
_SCORED: list[str | Metric] = [*METRICS, "m_svd", *SWEEP]
_EXTRAS: dict[str, list[str]] = {key: [] for key in BENCHMARKS}
_EXTRAS |= {"tid2013": ["mad"], "ivc": ["mad", "rf", "r_svd"]}
NEEDS = {key: [*_SCORED, *extras] for key, extras in _EXTRAS.items()}

_YOURS = " (yours)"


def load(study: PaperStudy, *, download_images: bool = False) -> dict[str, Benchmark]:
    """The run's benchmarks by name, and the rebuilt parts of those that have no scores of SSVD.

    Neither a part of a benchmark nor the user's data ever takes the paper's name for it.
    """
    data = {}
    for key, found in study.benchmarks([*BENCHMARKS, "a57"], _SCORED, demo=["demo_a", "demo_b"]).items():
        found = found.with_scores(_EXTRAS.get(key, _EXTRAS["ivc"]))
        if download_images and key in ("ivc", "a57") and not found.has_pixels:
            found = replace(found, files=datasets.load(key, download_images=True).files)
        name = BENCHMARKS.get(key, found.name) + (" (part)" if found.partial else "")
        name = found.name + _YOURS if key == "user" else name
        data[name] = _as_in_paper(replace(found, name=name), study.protocol)
        if name in ("TID2013", "TID2008", "LIVE") and "ssvd" not in found.sources:
            part = datasets.load_rebuilt(key).with_scores(_SCORED)
            study.uses(part, f"{key}_rebuilt")
            data[part.name] = _as_in_paper(part, study.protocol)
    return data


def _as_in_paper(benchmark: Benchmark, protocol: str) -> Benchmark:
    """With a column for each metric of the notebook, empty if need be, and for each of the user's own."""
    labels = {metric.id: metric.id for metric in SWEEP} | LABELS | _OTHER_LABELS
    for column, source in benchmark.sources.items():
        if source == "user" and column not in labels:
            labels[column] = column + _YOURS if column in labels.values() else column
    table = benchmark.table.reindex(columns=["image", "reference", "distortion", "subjective", *labels])
    table["distortion"] = table["distortion"].map(benchmark.distortion_names)
    table["table_1_row"] = types_of(benchmark, as_printed=protocol == "published")
    sources = {labels[column]: source for column, source in benchmark.sources.items() if column in labels}
    return replace(benchmark, table=table.rename(columns=labels), sources=sources)


def types_of(benchmark: Benchmark, *, as_printed: bool = False) -> pd.Series:
    """Each image's type of distortion, by its name in Table 1. With `as_printed`, its row there."""
    if as_printed and benchmark.name == "IVC":
        return benchmark.table["image"].map(_printed_ivc_row)
    names = _TYPES.get(benchmark.id, {})
    return benchmark.table["distortion"].map(lambda code: names.get(str(code), str(code)))


def _printed_ivc_row(image: str) -> str:
    """The row of Table 1 that holds an image of IVC. This was inferred from printed cells (erratum S1)."""
    if "_jpeg_r" in image:
        return "JPEG"
    if re.match("barba_flou|lenat_flou|lenat_j2000_r[2-5]", image):
        return "Blur"
    return "Lar" if "_lar_" in image and not re.match("boats_lar_r1|pimen_lar", image) else "J2K"


def write(study: PaperStudy, name: str, frame: pd.DataFrame, caption: str, **style: Any) -> None:
    """Write a table whose rows begin with a benchmark. The user's rows, with other columns, get their own."""
    remedy = "A value needs varied scores or the images (see 'iqa data'); a strict fit also needs references."
    is_yours = frame.index.get_level_values(0).str.endswith(_YOURS)
    if study.source != "user":
        columns = frame.columns.isin(LABELS.values()) | frame[~is_yours].notna().any()
        study.table(name, frame.loc[~is_yours, columns], caption, absent=remedy, **style)
        name += "_yours"
    if is_yours.any():
        study.table(name, frame[is_yours].dropna(axis=1, how="all"), caption, absent=remedy, **style)

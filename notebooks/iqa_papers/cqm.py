"""For the notebook `cqm`: the paper's databases, which column stands for each metric, and the scorecard."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from iqa_bench import datasets
from iqa_bench.datasets import Benchmark
from iqa_bench.datasets.catalogue import CATALOGUE
from iqa_bench.files.video import is_video
from iqa_core.fusions import shipped_model
from iqa_core.registry import select
from iqa_papers.raw_correlation import with_own_name
from iqa_papers.scorecard import published
from iqa_papers.study import PaperStudy

#: Benchmark id -> its name in the paper.
DATABASES = {
    "toyama": "Toyama",
    "a57": "A57",
    "csiq": "CSIQ",
    "ivc": "IRCCyN/IVC",
    "wiq": "WIQ",
    "live": "LIVE Image",
    "tid2008": "TID2008",
    "live_video": "LIVE Video",
    "live_wireless": "LIVE Wireless",
}
VIDEOS = ("live_video", "live_wireless")
#: The paper's single metrics, and the forms of each. Table 1 takes the first that a benchmark has.
FORMS = {
    "SSIM": ("ssim_full", "ssim", "ssim__tid"),
    "MS-SSIM": ("ms_ssim__tid", "ms_ssim_mux", "ms_ssim"),
    "VIF": ("vif__tid", "vif"),
    "R-SVD": ("r_svd",),
}
#: The forms among the published scores that are not the paper's.
SUBSTITUTES = ("ssim", "ssim__tid", "ms_ssim")
#: What is scored where there are pixels.
METRICS = ["ssim_full", "ms_ssim_mux", "vif", "r_svd"]


def programs(members: Sequence[str]) -> list[str]:
    """The id of each member's program: the paper's form of its own metrics, and else the usual one."""
    papers = dict(zip(FORMS, METRICS, strict=True))
    return [papers.get(member) or select([member])[0].id for member in members]


def load(study: PaperStudy, members: Sequence[str]) -> dict[str, Benchmark]:
    """The data of a run by id, with the paper's metrics and any others among `members`."""
    metrics = list(dict.fromkeys([*METRICS, *programs(members)]))
    data = with_own_name(study.benchmarks(list(DATABASES), metrics, demo=["demo_a", "demo_b"]))
    study.inventory(data, metrics)
    return {key: b.with_scores(["cqm"]) if _is_video(b) else b for key, b in data.items()}


def tidy(data: Mapping[str, Benchmark], members: Sequence[str]) -> pd.DataFrame:
    """One table, with a column for each metric under the paper's name. It is NaN where scores are absent.

    `printed CQM` is Eq. 5 with the printed exponents. Where `video` is true, it is the mean over the frames.
    """
    stacked = datasets.stack({benchmark.name: benchmark for benchmark in data.values()})
    parts = []
    for benchmark in data.values():
        rows = stacked[stacked["benchmark"] == benchmark.name]
        part = rows[["benchmark", "photograph", "higher_is_better", "subjective"]].copy()
        for metric in [*FORMS, *members]:
            part[metric] = rows.get(_form(benchmark, metric), np.nan)
        part["printed CQM"] = shipped_model("cqm").evaluate(part[["MS-SSIM", "VIF", "R-SVD"]].to_numpy())
        if "cqm" in benchmark.metrics:
            part["printed CQM"] = rows["cqm"]
        parts.append(part.assign(video=_is_video(benchmark)))
    return pd.concat(parts)


def _form(benchmark: Benchmark, metric: str) -> str:
    """The benchmark's column for a metric, or "" if it has none."""
    forms = FORMS.get(metric) or programs([metric])
    return next((form for form in forms if form in benchmark.metrics), "")


def _is_video(benchmark: Benchmark) -> bool:
    return benchmark.id in VIDEOS or any(map(is_video, benchmark.table.get("image", [])))


def substitutes(data: Mapping[str, Benchmark]) -> pd.DataFrame:
    """By database and metric, whether the scores are of another form of the metric than the paper's."""
    rows = {b.name: {metric: _form(b, metric) in SUBSTITUTES for metric in FORMS} for b in data.values()}
    return pd.DataFrame(rows).T


def printed() -> pd.DataFrame:
    """The paper's Table 1, under this project's names for the databases."""
    table = published("cqm").pivot(index="dataset", columns="metric", values="value").astype(float)
    return table.rename({name: CATALOGUE[key].name for key, name in DATABASES.items()})


def cells(correlations: pd.DataFrame, data: Mapping[str, Benchmark]) -> pd.DataFrame:
    """For the scorecard, from the raw PCC of each database and each column of `tidy`."""
    rows = []
    for key, name in DATABASES.items():
        for metric in [*FORMS, "CQM"]:
            cell = {"table": 1, "dataset": name, "metric": metric, "index": "PCC_raw"}
            column = "printed CQM" if metric == "CQM" else metric
            if key not in data or np.isnan(value := correlations.loc[data[key].name, column]):
                reason = f"Needs the {'videos' if key in VIDEOS else 'images'} of {name}."
                rows.append(cell | {"status": "needs-data", "reason": reason})
                continue
            form = _form(data[key], "R-SVD" if metric == "CQM" else metric)
            reason = f"{form} is a substitute: the paper's form needs the images (erratum C1)."
            cell |= {"reproduced": value, "source": data[key].sources[form]}
            rows.append(cell | {"reason": reason if form in SUBSTITUTES else ""})
    return pd.DataFrame(rows)

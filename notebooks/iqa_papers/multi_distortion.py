"""For the notebook `multi_distortion`: its data, and which metrics a search may use."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from iqa_bench.datasets import Benchmark, stored_scores
from iqa_bench.datasets.stacking import with_infinities
from iqa_core import METRICS, IqaError, stats
from iqa_core.fusions import LinearModel, shipped_model
from iqa_core.registry import select
from iqa_papers.raw_correlation import with_own_name
from iqa_papers.scorecard import published
from iqa_papers.study import PaperStudy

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
#: Published scores that fill a pool which is too small to search. The paper does not use these metrics.
BORROWED = {"md_gd": "MD_GD", "ws_hv": "WS_HV"}
#: Its publisher had already fitted LIVEMD's UNIQUE to all the opinion scores.
MAPPED = "UNIQUE (mapped)"
#: Table 4's fusions that were made for singly distorted images, and can be computed.
EARLIER = {"CISI": "cisi", "rSIM1": "rsim1", "rSIM2": "rsim2", "rSIM3": "rsim3", "rSIM4": "rsim4"}
#: The notebook allows a member for every eight images, and a combination has two members or more.
LEAST_ROWS = 16


def load(study: PaperStudy, names: str, largest: int) -> dict[str, Benchmark]:
    """The data of a run by id. `names` lists the candidates with commas, and is empty for the default.

    Metrics go by their names in print. Beside them stand the column `multiply`, which is false for
    LIVEMD's singly distorted images, and the earlier fusions whose members are present.
    """
    if not isinstance(largest, int) or largest < 2:
        raise IqaError(f"largest must be a whole number of at least 2, not {largest!r}.")
    chosen = [name.strip() for name in names.split(",") if name.strip()]
    default = DEMO_CANDIDATES if study.source == "demo" else CANDIDATES
    candidates = [metric.id for metric in select(chosen or default)]
    data = with_own_name(study.benchmarks(list(DATABASES), candidates, demo=["demo_multi", "demo_multi_b"]))
    study.inventory(data, candidates)
    strict = study.protocol == "strict"
    return {key: _as_in_paper(with_infinities(b), candidates, strict=strict) for key, b in data.items()}


def _as_in_paper(benchmark: Benchmark, candidates: Sequence[str], *, strict: bool) -> Benchmark:
    names = {}
    for metric in [*CANDIDATES, *candidates]:
        if metric in benchmark.metrics:
            names[metric] = METRICS[metric].name
        elif f"{metric}__temel" in benchmark.metrics:
            names[f"{metric}__temel"] = f"{METRICS[metric].name} (substitute)"
    for column, source in benchmark.sources.items():
        if source == "user" and "__user" not in column:
            names[column] = METRICS[column].name if column in METRICS else column
    names |= {column: name for column, name in BORROWED.items() if column in benchmark.metrics}
    if "unique" in names and (benchmark.id, benchmark.sources["unique"]) == ("livemd", "archive"):
        names["unique"] = MAPPED

    table = benchmark.table[["reference", "subjective", *names]].rename(columns=names)
    table["multiply"] = benchmark.table["multiply"] if benchmark.id == "livemd" else True
    earlier = _earlier_fusions(benchmark.table[table["multiply"]], strict=strict)
    unasked = {column for column in names if column.partition("__")[0] in set(CANDIDATES) - set(candidates)}
    sources = {
        name: benchmark.sources[column]
        for column, name in names.items()
        if column not in unasked or benchmark.sources[column] == "user"
    }
    return replace(benchmark, table=table.combine_first(earlier), sources=sources)


def _earlier_fusions(scores: pd.DataFrame, *, strict: bool) -> pd.DataFrame:
    """An rSIM is scaled on these images unless `strict`, and goes through its printed logistic."""
    found = pd.DataFrame(index=scores.index)
    for name, model in ((name, shipped_model(key)) for name, key in EARLIER.items()):
        if not set(model.metrics) <= set(scores):
            continue
        if isinstance(model, LinearModel):
            logistic = stats.Logistic(model.beta)
            found[name] = logistic((model if strict else model.rescaled(scores)).predict(scores))
            found[f"{name}, unscaled"] = logistic(scores[list(model.metrics)] @ np.array(model.coefficients))
        else:
            found[name] = model.predict(scores)
    return found


def pool(benchmarks: Sequence[Benchmark]) -> Names:
    """The metrics that all these databases offer to a search. It is empty if no search can be made.

    The borrowed ones come in only if there are not two others.
    """
    offered = [name for name in benchmarks[0].sources if all(_has_power(b, name) for b in benchmarks)]
    papers = [name for name in offered if name not in BORROWED.values()]
    names = papers if len(papers) > 1 else offered
    rows = min(len(benchmark.table.dropna(subset=names)) for benchmark in benchmarks)
    return tuple(names) if len(names) > 1 and rows >= LEAST_ROWS else ()


def _has_power(benchmark: Benchmark, name: str) -> bool:
    """Whether an exponent can be fitted: the scores are not mapped, are mostly there, and vary above 0."""
    if name == MAPPED or name not in benchmark.sources:
        return False
    scores = benchmark.table[name]
    return scores.notna().mean() > 0.5 and scores[scores.between(0, np.inf, "neither")].nunique() > 1


def shared_pool(benchmarks: Sequence[Benchmark]) -> tuple[Names, Names]:
    """The names of two or more databases with a pool in common, and that pool; or else nothing.

    They are those scored from their images if there are several, else those with the borrowed scores.
    """
    group = [b for b in benchmarks if "pixels" in b.sources.values()]
    if len(group) < 2:
        group = [b for b in benchmarks if set(BORROWED.values()) <= set(b.sources)]
    shared = pool(group) if len(group) > 1 else ()
    return (tuple(b.name for b in group), shared) if shared else ((), ())


def printed(table: int, index: str = "PCC_raw") -> pd.DataFrame:
    """One index of a printed table, by database and model, such as `CM+3` or `best single`."""
    cells = published("multi_distortion")
    cells = cells[(cells["table"] == str(table)) & (cells["index"] == index)]
    if table in (2, 3, 6):
        cells = cells.assign(metric=cells["metric"].str.extract(r"(CM\+?\d)")[0].fillna("best single"))
    return cells.astype({"value": float}).pivot_table("value", "dataset", "metric", sort=False)


def scores_on_ivc() -> pd.DataFrame:
    """This project's scores of IVC's images, by metric id. They need no download, and hold no opinion."""
    return pd.read_csv(stored_scores.path_of("ivc"), skiprows=1, index_col="image")

"""The one table of scores that the two notebooks work on. Missing and awkward data is dealt with here."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from iqa_bench.datasets import Benchmark, stack
from iqa_bench.datasets.stacking import with_infinities
from iqa_bench.report.escaping import for_markdown
from iqa_core import METRICS
from iqa_core.fusions import TrainOnAFifth
from iqa_core.support.errors import IqaError, listing, unknown_name
from iqa_papers.oszust import estimates
from iqa_papers.study import PaperStudy

BENCHMARKS = {"tid2013": "TID2013", "tid2008": "TID2008", "csiq": "CSIQ", "live": "LIVE"}
FUSED = (
    *("vsi", "fsim", "fsimc", "gsm", "ifc", "iw_ssim", "mad", "ms_ssim"),
    *("nqm", "psnr", "rfsim", "sr_sim", "ssim", "vif", "ifs", "sff"),
)
#: Rivals that the papers quote from other work, and the columns of their published scores.
QUOTED_RIVALS = {"gmsd": "gmsd", "igm": "igm__unchecked"}

_SUBSTITUTES = {"sr_sim": "sr_sim__temel"}
_LEAST_ROWS = 6  # in each fifth, for a fit
_MOST_VERSIONS = 250  # of a photograph, beyond which its pairs are too many to evaluate on


def load_scores(study: PaperStudy, metrics: str | Sequence[str] = "") -> tuple[pd.DataFrame, pd.DataFrame]:
    """Load a run's data, and show where each column comes from and what was left out.

    Args:
        study: The run. Under its `published` protocol TID2013 keeps 100000 for an infinite PSNR. Any other
            infinite score becomes the benchmark's largest finite one.
        metrics: What a fit may choose from; the papers' 16 if it is empty.

    Returns:
        The table has a row for each image: `benchmark`, `photograph`, `higher_is_better`, `reference`,
        `distortion`, `subjective`, and a column for each metric. A benchmark has all of a column or none.

        The second frame has a row for each benchmark: its `name`; the `tag` in the names of its models;
        `main`, which is false for a user's data beside the papers'; `higher_is_better`; the `pool` that a fit
        may choose from; the `rivals`, which are never estimates; the metrics that are `estimated`; and the
        `sources` of all its columns.

    Raises:
        IqaError: If a metric is unknown, or no benchmark has enough rows and metrics.
    """
    wanted = _metric_ids(metrics)
    data = study.benchmarks(list(BENCHMARKS), metrics=wanted, demo=["demo_a", "demo_b"])
    study.inventory(data, wanted)
    table, about, remarks = tidy(data, wanted, keep_marker=study.protocol == "published")
    setting = f"This run has the **{study.protocol}** protocol and the **{study.mapping}** mapping."
    study.say(" ".join([setting, *map(for_markdown, remarks)]))
    if about["estimated"].any():
        caption = "The estimates against true scores, on photographs that they were not trained on."
        study.table("estimate_errors", estimates.errors(), caption)
    else:
        study.say("It uses no estimates.")
    return table, about


def tidy(
    data: dict[str, Benchmark], wanted: Sequence[str], *, keep_marker: bool
) -> tuple[pd.DataFrame, pd.DataFrame, list[str]]:
    """The two frames of `load_scores`, and remarks on all that was left out."""
    parts, facts, remarks = [], [], []
    for key, benchmark in data.items():
        if key in BENCHMARKS:  # The printed models need all 16, whatever a fit may choose from.
            benchmark = benchmark.with_scores(FUSED)
        if not (keep_marker and key == "tid2013"):
            benchmark = with_infinities(benchmark)
        name, tag = _name_and_tag(key, benchmark)
        offered = benchmark.metrics if key == "user" else wanted
        said: list[str] = []
        rows, sources = _complete_rows(replace(benchmark, name=name), key, offered, said)
        if pool := _pool(rows, [metric for metric in sources if metric in offered], said):
            estimated = [metric for metric in sources if sources[metric] == "estimated"]
            rivals = [
                metric for metric in sources if metric in (*FUSED, *offered) and metric not in estimated
            ]
            parts.append(rows)
            facts.append(
                (name, tag, key != "user", benchmark.higher_is_better, pool, rivals, estimated, sources)
            )
        remarks += [f"{name}: {remark}" for remark in said]
    if not parts:
        raise IqaError(" ".join(["No benchmark can be fused.", *remarks]))
    columns = ["name", "tag", "main", "higher_is_better", "pool", "rivals", "estimated", "sources"]
    about = pd.DataFrame(facts, [name for name, *_ in facts], columns)
    about["main"] |= len(about) == 1
    # A fit on one of the main benchmarks is tested on all of them.
    shared = set.intersection(*map(set, about.loc[about["main"], "pool"]))
    about["pool"] = [
        [metric for metric in pool if metric in shared or not main]
        for pool, main in zip(about["pool"], about["main"], strict=True)
    ]
    return pd.concat(parts, ignore_index=True), about, remarks


def metric_name(column: str) -> str:
    """A metric's name in print. A user's own column keeps its name."""
    return METRICS[column].name if column in (*FUSED, *QUOTED_RIVALS) else column


def _metric_ids(names: str | Sequence[str]) -> list[str]:
    listed = names.split(",") if isinstance(names, str) and names else names
    if unknown := [name for name in listed if name not in METRICS]:
        raise unknown_name("metric", unknown[0].strip(), METRICS)
    ids = list(dict.fromkeys(METRICS[name].id for name in listed or FUSED))
    if len(ids) < 2:
        raise IqaError("A fusion needs at least two metrics.")
    return ids


def _name_and_tag(key: str, benchmark: Benchmark) -> tuple[str, str]:
    if key == "user":
        return f"{benchmark.name} (user)", "-U"
    if key not in BENCHMARKS:
        return benchmark.name, f"-{key.removeprefix('demo_')[0].upper()}"
    name = f"{BENCHMARKS[key]} (part)" if benchmark.partial else BENCHMARKS[key]
    return name, str(list(BENCHMARKS).index(key) + 1)


def _complete_rows(
    benchmark: Benchmark, key: str, offered: Sequence[str], said: list[str]
) -> tuple[pd.DataFrame, dict[str, str]]:
    """A benchmark's part of the table, and the source of each of its metrics."""
    rows = stack({benchmark.name: benchmark}, keep_marker=True)
    columns = {metric: metric for metric in (offered if key == "user" else (*FUSED, *offered))}
    if key in BENCHMARKS:
        columns = columns | {
            metric: column for metric, column in QUOTED_RIVALS.items() if metric not in columns
        }
    scores, sources = pd.DataFrame(index=rows.index), {}
    for metric, usual in columns.items():
        column = usual if usual in benchmark.sources else _SUBSTITUTES.get(metric, "")
        if column not in benchmark.sources:
            continue
        finite = rows[column].where(np.isfinite(rows[column]))
        if rows[column].isna().mean() > 0.5 or finite.nunique() < 2:
            said.append(f"the column {column} is constant or mostly empty, and is left out.")
            continue
        scores[metric] = rows[column].replace({np.inf: finite.max(), -np.inf: np.nan}).astype(float)
        sources[metric] = benchmark.sources[column] if column == usual else "substitute"
    lacking = [metric for metric in estimates.ESTIMATED if metric not in scores]
    if key in BENCHMARKS and lacking and set(estimates.PREDICTORS) <= set(scores):
        scores[lacking] = estimates.estimate(scores)[lacking]
        sources |= dict.fromkeys(lacking, "estimated")

    kept = scores.notna().all(axis=1) & np.isfinite(rows["subjective"])
    if not kept.all():
        said.append(f"{np.count_nonzero(~kept)} rows with an empty cell are left out.")
    labels = rows[["benchmark", "photograph", "higher_is_better"]].assign(
        reference=rows["reference"].astype(str),
        distortion=rows["distortion"].map(benchmark.distortion_names).fillna("").astype(str),
        subjective=rows["subjective"].astype(float),
    )
    rows = labels.join(scores)[kept]
    return rows.assign(photograph=_photographs(rows["photograph"], said)), sources


def _fifths(photographs: pd.Series) -> list[pd.Series]:
    """For each fifth of the photographs, whether a row is in it. There are none with under five."""
    if photographs.nunique() < 5:
        return []
    splits = TrainOnAFifth().named(photographs.to_frame(), photographs.to_numpy())
    return [pd.Series(train, photographs.index) for train, _ in splits.values()]


def _photographs(names: pd.Series, said: list[str]) -> pd.Series:
    """Each row's photograph, unless they give a fifth too few pairs to fit, or give too many."""
    caution = "Its held-out figures may then come from photographs that the fit saw."
    has_partner = names.duplicated(keep=False)
    if min((has_partner[fifth].sum() for fifth in _fifths(names)), default=0) < _LEAST_ROWS:
        said.append(f"its references cannot be cut into fifths, so ten arbitrary groups stand in. {caution}")
        names = pd.Series([f"group {row % 10}" for row in range(len(names))], names.index, str)
    blocks = names.groupby(names).cumcount() // _MOST_VERSIONS
    if blocks.any():
        said.append(f"each {_MOST_VERSIONS} versions of a reference count as a photograph. {caution}")
        return names + ", block " + blocks.astype(str)
    return names


def _pool(rows: pd.DataFrame, offered: list[str], said: list[str]) -> list[str]:
    """The metrics that every fifth can be fitted on. There are none if no fusion can be."""
    fifths = [rows[fifth] for fifth in _fifths(rows["photograph"])]
    versions = [fifth.groupby("photograph")[[*offered, "subjective"]] for fifth in fifths]
    flat = {column for part in versions for column, most in part.nunique().max().items() if most < 2}
    pool = [metric for metric in offered if metric not in flat]
    if len(rows) < 5 * _LEAST_ROWS or len(pool) < 2 or "subjective" in flat:
        said.append(f"skipped, since a fusion needs two metrics and {5 * _LEAST_ROWS} rows that differ.")
        return []
    if flat:
        said.append(
            f"no fit uses {listing(sorted(flat), None)}: in some fifth, no photograph's versions differ."
        )
    if len(pool) > (most := min(map(len, fifths)) - 2):
        said.append(f"a fifth of it has rows for only {most} metrics, so a fit may choose from the first.")
    return pool[:most]

"""Entering computed tables in the scorecard: what each printed cell needs, and why it differs."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import Literal

import numpy as np
import pandas as pd

from iqa_papers.oszust.comparison import DIRECT, WEIGHTED, Comparison, counts_towards
from iqa_papers.oszust.protocol import members
from iqa_papers.oszust.score_sets import BENCHMARKS, FUSED, metric_name
from iqa_papers.scorecard import KEY, Scorecard, published
from iqa_papers.study import Study

Key = tuple[str, str, str]  # dataset, metric and index, as printed

_COLUMNS = {metric_name(metric): metric for metric in FUSED}
_ALIASES = {"MAD [14]": "MAD"}
_RETRAINED = "It rests on the project's retrained IFS. How much of the gap that causes is not known."


def keyed(indices: pd.DataFrame, form: str = "{}") -> dict[Key, float]:
    """A table with rows (dataset, index) and a column for each measure, by the keys of printed cells.

    `form` turns a row's index into the printed one.
    """
    return {
        (dataset, label, form.format(index)): value
        for label, column in indices.items()
        for (dataset, index), value in column.items()
    }


def enter(
    card: Scorecard, table: int, values: Mapping[Key, float], comparison: Comparison, *, refit: bool = False
) -> None:
    """Give each cell of a printed table its value, or say what it lacks, or that the paper quotes it.

    A cell that comes from a `refit` needs all 16 metrics to have been on offer.
    """
    cells = card.cells()
    cells = cells[cells["table"] == str(table)]
    benchmarks = [name for name in BENCHMARKS.values() if name in set(cells["dataset"])]
    quoted, lacking = set(), defaultdict(list)
    for _, dataset, metric, index in cells[KEY].itertuples(index=False):
        label = _ALIASES.get(metric, metric)
        needed = FUSED if refit else _members(label, comparison)
        if not needed:
            quoted.add(metric)
            continue
        rival = index.partition(" with ")[2] or index.partition(" against ")[2]
        needed = (*needed, *_members(rival, comparison))
        over = [name for name in benchmarks if counts_towards(name, index)]
        origins = _origins(comparison, over if refit or dataset in (DIRECT, WEIGHTED) else [dataset], needed)
        if (lack := _lack(origins)) or np.isnan(value := values.get((dataset, label, index), np.nan)):
            lacking[lack or "There are too few rows to compute it.", dataset, metric].append(index)
        else:
            source: Literal["archive", "pixels"] = "pixels" if "pixels" in origins.values() else "archive"
            card.record(table, dataset, metric, index, value, "refit" if refit else source)
            if "ifs" in needed:
                card.explain(_RETRAINED, table=table, dataset=dataset, metric=metric, index=index)
    card.quoted(table=table, metric=quoted)
    for (reason, dataset, metric), indices in lacking.items():
        card.needs_data(reason, table=table, dataset=dataset, metric=metric, index=indices)


def explain_by_logistic(card: Scorecard, table: int) -> pd.DataFrame:
    """Blame the paper's logistic fit where the ranks agree and the RMSE found here is the lower one.

    Returns:
        The table's RMSE cells on single benchmarks that do not match, with `printed` as a number.
    """
    cells = card.compare(table).assign(printed=lambda frame: frame["published"].astype(float))
    errors = cells[cells["index"].str.startswith("RMSE") & cells["dataset"].isin(BENCHMARKS.values())]
    ranks = cells[cells["index"].str.startswith("SRCC")].set_index(["dataset", "metric"])["status"]
    misses = errors[errors["status"] != "match"]
    for miss in misses[misses["reproduced"] < misses["printed"]].itertuples():
        if ranks.get((miss.dataset, miss.metric)) == "match":
            reason = (
                f"The logistic fitted here on {miss.dataset} reaches an RMSE of {miss.reproduced:.4f}, below "
                f"the printed {miss.published}, while the SRCC matches: the paper's fit stopped short of "
                "this optimum."
            )
            indices = [miss.index, miss.index.replace("RMSE", "PCC")]
            card.explain(reason, table=table, dataset=miss.dataset, metric=miss.metric, index=indices)
            if miss.status == "differs":
                card.explain(
                    f"It is a mean. {reason}",
                    table=table,
                    dataset=[DIRECT, WEIGHTED],
                    metric=miss.metric,
                    index=indices,
                )
    return misses


def printed_table(paper: str, table: int, index: str) -> pd.DataFrame:
    """One index of a printed table, with a row for each measure. For comparison only."""
    cells = published(paper)
    cells = cells[(cells["table"] == str(table)) & (cells["index"] == index)]
    wide = cells.pivot(index="metric", columns="dataset", values="value").astype(float)
    order = [name for name in (*BENCHMARKS.values(), DIRECT, WEIGHTED) if name in wide]
    return wide.loc[cells["metric"].unique(), order].rename_axis(index="measure", columns=None)


def with_literature(computed: pd.DataFrame, study: Study, table: int, own: Collection[str]) -> pd.DataFrame:
    """Computed SRCCs, a row for each measure; on real data, under the rows that the paper quotes."""
    parts = {"computed": computed}
    if study.real:
        quoted = printed_table(study.paper, table, "SRCC")
        parts = {"quoted": quoted[[_ALIASES.get(name, name) not in own for name in quoted.index]]} | parts
    return pd.concat(parts, names=["origin", "measure"])


def _members(label: str, comparison: Comparison) -> Sequence[str]:
    if label in _COLUMNS:
        return (_COLUMNS[label],)
    return members(comparison.measures[label]) if label in comparison.measures else ()


def _origins(
    comparison: Comparison, datasets: Sequence[str], metrics: Sequence[str]
) -> dict[tuple[str, str], str]:
    found = {name: comparison.protocol.find(name) for name in datasets}
    return {
        (name, metric): on.sources.get(metric, "") if on else ""
        for name, on in found.items()
        for metric in metrics
    }


def _lack(origins: Mapping[tuple[str, str], str]) -> str:
    lacking = [key for key, origin in origins.items() if origin not in ("archive", "pixels")]
    datasets = ", ".join(dict.fromkeys(dataset for dataset, _ in lacking))
    metrics = ", ".join(dict.fromkeys(metric_name(metric) for _, metric in lacking))
    return f"Needs the images of {datasets}, for scores that this run lacks: {metrics}." if lacking else ""

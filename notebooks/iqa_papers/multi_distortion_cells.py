"""The scorecard of the multi-distortion paper.

A printed combination is compared only with a fit of the same members, never with what a search chose.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from iqa_bench.datasets import Benchmark
from iqa_core import METRICS
from iqa_core.fusions import shipped_model
from iqa_papers.multi_distortion import DATABASES, EARLIER, MAPPED, Names
from iqa_papers.raw_correlation import INDICES, absolute_indices
from iqa_papers.scorecard import UNKNOWN_CAUSE, published

#: From a family, its members, the databases that fit it and those that judge it, to its indices.
Refit = Callable[[str, Names, Names, Names], pd.Series]

_COMBINATION = re.compile(r"(CM\+?)\d(?:_(\w+))?")


def cells(data: Mapping[str, Benchmark], refit: Refit) -> pd.DataFrame:
    """A row for each printed cell, with its value or the reason that it has none."""
    whole = {key: benchmark for key, benchmark in data.items() if not benchmark.partial}
    present = {name: _as_printed(whole[key]) for key, name in DATABASES.items() if key in whole}
    printed = published("multi_distortion")
    members_of = {row.metric: str(row.members).split() for row in printed.itertuples() if row.members}
    rows = []
    for table, dataset, metric in printed[["table", "dataset", "metric"]].drop_duplicates().to_numpy():
        # Table 4 calls a database's own combination CM7_best, where Table 2 has CM7_MDID.
        model = metric.replace("_best", f"_{dataset}")
        members = (
            shipped_model(EARLIER[model]).metrics if model in EARLIER else members_of.get(model, [model])
        )
        entry = _entry(model, list(members), dataset, present, refit)
        for name, index in INDICES.items():
            cell = {"table": table, "dataset": dataset, "metric": metric, "index": index}
            rows.append(cell | entry | {"reproduced": entry.get(name)})
    return pd.DataFrame(rows).astype({"reproduced": float})


def _entry(
    model: str, members: list[str], dataset: str, present: Mapping[str, Benchmark], refit: Refit
) -> dict[str, Any]:
    """The indices of one printed row with their source, or else its status. Either has a reason."""
    if unknown := [member for member in members if member not in METRICS]:
        return {"status": "undefined", "reason": f"No usable definition was found for {', '.join(unknown)}."}
    combination = _COMBINATION.fullmatch(model)
    judged_on = list(DATABASES.values()) if dataset == "Weighted" else [dataset]
    fitted_on = [combination[2]] if combination and combination[2] else judged_on
    names = tuple(METRICS[member].name for member in members)
    complete = [name for name, benchmark in present.items() if set(names) <= set(benchmark.table)]
    if lacking := [name for name in dict.fromkeys(judged_on + fitted_on) if name not in complete]:
        return {"status": "needs-data", "reason": f"Needs the images of {', '.join(lacking)}."}

    if combination:
        home, away = (tuple(present[name].name for name in part) for part in (fitted_on, judged_on))
        indices, source = refit(combination[1], names, home, away), "refit"
    else:
        column = model if model in EARLIER else names[0]
        each = [absolute_indices(present[name].table, [column]).loc[column] for name in judged_on]
        sizes = [len(present[name].table) for name in judged_on]
        indices = pd.DataFrame(each).T @ sizes / sum(sizes)
        source = present[judged_on[0]].sources.get(names[0], "archive")
    if indices.isna().any():
        return {"status": "undefined", "reason": f"{model} has no scores on {dataset} that vary."}
    return {**indices, "source": source, "reason": _cause(model, members, source)}


def _as_printed(benchmark: Benchmark) -> Benchmark:
    """With the rows and the names of the paper's Table 1."""
    table = benchmark.table[benchmark.table["multiply"]]
    return replace(benchmark, table=table.rename(columns={MAPPED: "UNIQUE"}))


def _cause(model: str, members: list[str], source: str) -> str:
    """What may lie behind a gap."""
    reason = UNKNOWN_CAUSE
    if source == "refit":
        reason += " The same members were refitted."
    elif model == "CISI":
        reason += " CISI's exponents are unconfirmed."
    elif model in EARLIER:
        reason += " The paper may have run rSIM without its scaling."
    if inexact := [METRICS[member].name for member in members if METRICS[member].fidelity != "authors"]:
        reason += f" Not checked against the authors' program: {', '.join(inexact)}."
    return reason

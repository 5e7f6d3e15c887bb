"""The scorecard of the multi-distortion paper.

A printed combination is compared only with a fit of the same members, never with what a search chose.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Literal

from iqa_bench.datasets import Benchmark
from iqa_core import METRICS
from iqa_core.fusions import shipped_model
from iqa_papers.multi_distortion import DATABASES, EARLIER, Run, earlier_fusions, is_mapped
from iqa_papers.raw_correlation import INDICES, Pool, label
from iqa_papers.scorecard import KEY, UNKNOWN_CAUSE, published
from iqa_papers.study import PaperStudy

_COMBINATION = re.compile(r"(CM\+?)(\d)(?:_(\w+))?")
_CAVEATS = {"CIS": " CISI's exponents are unconfirmed.", "rSI": " The paper does not state rSIM's scaling."}


def record(
    study: PaperStudy,
    data: Mapping[str, Benchmark],
    refit: Callable[[str, Pool], Run],
    metrics: Sequence[str],
) -> None:
    """Give every printed cell a value, or say why it has none. `refit` fits a family to all of a pool."""
    study.inventory(data, metrics)
    card, cells = study.scorecard, published("multi_distortion")
    named = {name: data[key] for key, name in DATABASES.items() if key in data}
    slip = "The paper's four rows do not average to this cell (errata, M2)."
    card.explain(slip, table=1, dataset="Weighted", metric=["IW-PSNR", "CVSSI"], index="PCC_raw")
    card.explain(slip, table=1, dataset="Weighted", metric="FSIM")
    copied = [f"CM{size}_{name}" for size in (5, 6) for name in DATABASES.values()]
    card.explain("CM5 and CM6 have one printed KRCC (errata, M3).", table=5, metric=copied, index="KRCC")
    listed = {row.metric: row.members.split() for row in cells.itertuples() if row.members}

    def pool(dataset: str, columns: Sequence[str]) -> Pool:
        return Pool.of([named[name] for name in _databases(dataset)], columns)

    run = cache(lambda family, home, columns: refit(family, pool(home, columns)))
    for table, dataset, metric in cells[KEY[:3]].drop_duplicates().to_numpy() if card.active else ():
        where, home = {"table": table, "dataset": dataset, "metric": metric}, dataset
        members = shipped_model(EARLIER[metric]).metrics if metric in EARLIER else [metric]
        if combination := _COMBINATION.fullmatch(metric):
            family, size, fitted_on = combination.groups()
            home = dataset if fitted_on in (None, "best") else fitted_on
            members = listed[family + size + ("" if home == "Weighted" else f"_{home}")]
        if unknown := [member for member in members if member not in METRICS]:
            card.undefined(f"No usable definition was found for {', '.join(unknown)}.", **where)
            continue
        columns = tuple(METRICS[member].id for member in members)
        needed = dict.fromkeys(_databases(dataset) + _databases(home))
        if lacking := [n for n in needed if n not in named or not set(columns) <= set(named[n].metrics)]:
            card.needs_data(f"Needs the images of {', '.join(lacking)}.", **where)
            continue

        archived = {named[name].sources[column] for name in needed for column in columns} == {"archive"}
        source: Literal["archive", "pixels", "refit"] = "archive" if archived else "pixels"
        rows, caveat = pool(dataset, columns), _CAVEATS.get(metric[:3], "")
        if combination:
            fitted, source, caveat = run(family, home, columns), "refit", " The same members were refitted."
            rows = rows if home == dataset else fitted.test_rows(rows)
            own = fitted.predictions[len(columns)] if home == dataset else fitted.largest.predict(rows.scores)
            indices = rows.indices(own)
        elif metric in EARLIER:
            indices = earlier_fusions(named[dataset], strict=study.protocol == "strict")[metric]
        else:
            indices = rows.indices(rows.scores.iloc[:, 0])
        for index, value in indices.items():
            card.record(table, dataset, metric, INDICES[index], value, source)
        card.undefined(f"{metric} has no scores on {dataset} that vary, on rows that may be used.", **where)
        if any(is_mapped(named[name], column) for name in needed for column in columns):
            card.explain("In part: the archived UNIQUE was mapped onto DMOS.", index="PCC_raw", **where)
        elif inexact := [label(column) for column in columns if METRICS[column].fidelity != "authors"]:
            caveat += f" Not checked against the authors' program: {', '.join(inexact)}."
        if "LIVEMD" in needed:
            caveat += " The paper may have used only Part 1 of LIVEMD (errata, M1)."
        card.explain(UNKNOWN_CAUSE + caveat, **where)


def _databases(dataset: str) -> list[str]:
    return list(DATABASES.values()) if dataset == "Weighted" else [dataset]

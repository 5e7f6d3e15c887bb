"""The printed tables beside the computed ones, and their entries in the scorecard."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import pandas as pd

from iqa_papers.oszust.comparison import DIRECT, WEIGHTED, Comparison, counts_towards, rival_in
from iqa_papers.oszust.models import names, stem
from iqa_papers.oszust.protocol import members
from iqa_papers.oszust.score_sets import BENCHMARKS, FUSED, metric_name
from iqa_papers.oszust.tables import SUBSTITUTE, marks
from iqa_papers.scorecard import KEY, Scorecard, published

# The rows of the literature that can be computed, by the measures' own names.
_ALIASES = {(5, "MAD [14]"): "MAD", (5, "GMSD [45]"): "GMSD", (5, "IGM [43]"): "IGM", (6, "[48]"): "IGM"}
_COLUMNS = {metric_name(metric): metric for metric in FUSED}
_RETRAINED = "It rests on the project's retrained IFS. How much of the gap that causes is not known."
_SCORED = "It rests on scores computed here, and the paper used those of the metrics' authors."


def printed(paper: str, table: int) -> pd.DataFrame:
    """A printed table, laid out as a comparison's results. For comparison only."""
    cells = published(paper).query(f"table == '{table}'").astype({"value": float})
    cells["metric"] = [_ALIASES.get((table, name), name) for name in cells["metric"]]
    return cells.pivot_table("value", ["dataset", "index"], "metric", sort=False).rename_axis(columns=None)


def gaps(comparison: Comparison, results: pd.DataFrame, theirs: pd.DataFrame) -> pd.Series:
    """How far each result is from its printed value, unless it rests on a substitute or on retrained IFS."""
    differences = (results.mask(marks(comparison, results)[SUBSTITUTE]) - theirs).abs().stack().dropna()
    used = [
        (*_members(label, comparison), *_members(rival_in(i), comparison))
        for _, i, label in differences.index
    ]
    return differences.loc[["ifs" not in metrics for metrics in used]]


def enter(
    card: Scorecard, table: int, results: pd.DataFrame, comparison: Comparison, *, refit: bool = False
) -> None:
    """Give each cell of a printed table its value, or say what it lacks, or that the paper quotes it.

    A cell that comes from a `refit` needs all 16 metrics to have been on offer.
    """
    cells = card.cells().query(f"table == '{table}'")
    values = (results.rename(columns=stem) if refit else results).stack().dropna().to_dict()
    benchmarks = [name for name in BENCHMARKS.values() if name in set(cells["dataset"])]
    sources = {on.name: on.sources for on in comparison.protocol.sets}
    said: dict[tuple[Any, str, str, str], list[str]] = defaultdict(list)
    for _, dataset, metric, index in cells[KEY].itertuples(index=False):
        label = _ALIASES.get((table, metric), metric)
        if not (own := FUSED if refit else _members(label, comparison)):
            said[card.quoted, "The paper quotes it from other work.", dataset, metric].append(index)
            continue
        needed = (*own, *_members(rival_in(index), comparison))
        over = [name for name in benchmarks if counts_towards(name, index) or refit]
        over = over if refit or dataset in (DIRECT, WEIGHTED) else [dataset]
        origins = {(name, member): sources.get(name, {}).get(member) for name in over for member in needed}
        if absent := [key for key, origin in origins.items() if origin not in ("archive", "pixels")]:
            where, what = (dict.fromkeys(part) for part in zip(*absent, strict=True))
            reason = f"Needs the images of {', '.join(where)}, for scores that this run lacks: {names(what)}."
            said[card.needs_data, reason, dataset, metric].append(index)
        elif (value := values.get((dataset, index, label))) is None:
            said[
                card.needs_data, f"Too few rows of {', '.join(over)} are tested on.", dataset, metric
            ].append(index)
        else:
            source: Any = "refit" if refit else "pixels" if "pixels" in origins.values() else "archive"
            card.record(table, dataset, metric, index, value, source)
            if source == "pixels":
                said[card.explain, _RETRAINED if "ifs" in needed else _SCORED, dataset, metric].append(index)
    for (say, reason, dataset, metric), indices in said.items():
        say(reason, table=table, dataset=dataset, metric=metric, index=indices)


def _members(label: str, comparison: Comparison) -> Sequence[str]:
    if label in _COLUMNS:
        return (_COLUMNS[label],)
    return members(comparison.measures[label]) if label in comparison.measures else ()

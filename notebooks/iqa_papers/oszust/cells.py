"""The printed tables beside the computed ones, and their entries in the scorecard."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from iqa_papers.oszust.comparison import DIRECT, WEIGHTED, WEIGHTS, Comparison, counts_towards, rival_in
from iqa_papers.oszust.protocol import members
from iqa_papers.oszust.score_sets import BENCHMARKS, FUSED, metric_name
from iqa_papers.oszust.tables import QUOTED
from iqa_papers.scorecard import KEY, Scorecard, published
from iqa_papers.study import PaperStudy

#: In the tables of the literature, the weights that most quoted means follow.
RIVALS_WEIGHTS = (1700, 886, 779)

# The rows of the literature that can be computed, by the measures' own names.
_ALIASES = {(5, "MAD [14]"): "MAD", (5, "GMSD [45]"): "GMSD", (5, "IGM [43]"): "IGM", (6, "[48]"): "IGM"}
_LITERATURE = {"lasso_psd": 5, "ga_rsim": 6}
_COLUMNS = {metric_name(metric): metric for metric in (*FUSED, "gmsd", "igm")}
_RETRAINED = "It rests on IFS as computed here, whose detector is retrained unless you supplied its authors'."
_SCORED = "It rests on scores computed here, and the paper used those of the metrics' authors."


def printed(paper: str, table: int) -> pd.DataFrame:
    """A printed table, laid out as a comparison's results. For comparison only."""
    cells = published(paper).query(f"table == '{table}'").astype({"value": float})
    cells["metric"] = [_ALIASES.get((table, name), name) for name in cells["metric"]]
    return cells.pivot_table("value", ["dataset", "index"], "metric", sort=False).rename_axis(columns=None)


def literature(paper: str, comparison: Comparison, models: Sequence[str]) -> pd.DataFrame:
    """The paper's last table: SRCC without TID2013, of our models, and of rivals computed or quoted."""
    in_print = printed(paper, _LITERATURE[paper])
    rivals = [name for name in in_print if name in _COLUMNS and name in comparison.measures]
    srcc = comparison.indices([*rivals, *models], ["SRCC"]).drop("TID2013", level="dataset", errors="ignore")
    table = comparison.with_means(srcc[rivals], RIVALS_WEIGHTS)
    table = table.join(comparison.with_means(srcc[list(models)], WEIGHTS[:3]))
    if not comparison.protocol.as_printed:
        return table
    quoted = in_print.drop(columns=list(table), errors="ignore").add_suffix(QUOTED)
    return quoted.reindex(table.index).join(table)


def enter_all(study: PaperStudy, comparison: Comparison, tables: Mapping[int, pd.DataFrame]) -> None:
    """Fill a paper's scorecard from its tables, with the rules that were inferred and the known causes."""
    card, cells = study.scorecard, published(study.paper)
    for number, results in tables.items():
        enter(card, number, results, comparison)
    mapped = sorted({index for index in cells["index"] if not index.startswith(("SRCC", "KRCC"))})
    fusions = sorted({name for name in cells["metric"] if "rSIM" in name})
    last = _LITERATURE[study.paper]
    if study.paper == "lasso_psd":
        card.inferred("differences are signed, and taken in row order.", table=4)
        card.inferred("raw scores are trained on by rows, and differences by reference.", table=2)
        card.explain("It is a refit, and the paper's folds are not known.", table=2)
        card.explain("GMSD's row is quoted to three decimals, with a zero added.", metric="GMSD [45]")
    else:
        card.explain("The printed verdict does not follow from the two RMSEs (errata, G2).", table=5)
        card.explain("The printed coefficients have two decimals.", metric=fusions, index=["SRCC", "KRCC"])
        marked = ["TID2013", DIRECT, WEIGHTED]
        card.inferred(
            "an infinite PSNR on TID2013 counts as 100000.", dataset=marked, metric="PSNR", index=mapped
        )
    card.explain("It depends on where the logistic's fit starts, which the paper does not say.", index=mapped)
    if study.mapping == "published":
        card.inferred("the logistic takes 200 steps from one start.", index=mapped)
    if comparison.protocol.as_printed:
        card.inferred("each metric is divided by its maximum on the benchmark under test.", metric=fusions)
        card.inferred(f"the weights are {WEIGHTS}.", table=["3", "4"], dataset=WEIGHTED)
        weights = f"the fusions' weights are {WEIGHTS[:3]}, the rivals' {RIVALS_WEIGHTS}."
        card.inferred(weights, table=last, dataset=WEIGHTED)


def enter(card: Scorecard, table: int, results: pd.DataFrame, comparison: Comparison) -> None:
    """Give each cell of a printed table its value, or say what it lacks, or that the paper quotes it."""
    cells, values = card.cells().query(f"table == '{table}'"), results.stack().dropna().to_dict()
    benchmarks = [name for name in BENCHMARKS.values() if name in set(cells["dataset"])]
    sources = {benchmark.name: benchmark.sources for benchmark in comparison.protocol.benchmarks}
    said: dict[tuple[Any, str, str, str], list[str]] = defaultdict(list)
    for _, dataset, metric, index in cells[KEY].itertuples(index=False):
        label = _ALIASES.get((table, metric), metric)
        is_refit = label.endswith(("_raw", "_psd"))  # The lasso's Table 2, whose fits draw on all 16.
        if label not in _COLUMNS and "rSIM" not in label:
            said[card.quoted, "The paper quotes it from other work.", dataset, metric].append(index)
            continue
        over = [dataset]
        if is_refit or dataset in (DIRECT, WEIGHTED):
            over = [name for name in benchmarks if is_refit or counts_towards(name, index)]
        rivals = [_COLUMNS[name] for name in (label, rival_in(index)) if name in _COLUMNS]
        needed = [*rivals, *(FUSED if is_refit else members(comparison.measures.get(label, "")))]
        origins = {
            (name, column): sources.get(name, {}).get(column) for name in over for column in needed if column
        }
        unscored = [key for key, origin in origins.items() if origin not in ("archive", "pixels")]
        where = ", ".join(dict.fromkeys(name for name, _ in unscored))
        what = ", ".join(dict.fromkeys(metric_name(column) for _, column in unscored))
        if any(origins[key] is None or key[1] in rivals for key in unscored):
            reason = f"Needs the images of {where}, for scores that this run lacks: {what}."
            said[card.needs_data, reason, dataset, metric].append(index)
        elif (value := values.get((dataset, index, label))) is None:
            reason = "This run does not compute it, since it departs from the paper's protocol or data."
            said[card.needs_data, reason, dataset, metric].append(index)
        else:
            source: Any = "pixels" if "pixels" in origins.values() else "archive"
            card.record(table, dataset, metric, index, value, "refit" if is_refit else source)
            if unscored:
                reason = f"It rests on estimates or substitutes of {what}. "
                reason += f"The images of {where}, which make full fetches, would settle it."
                said[card.estimated, reason, dataset, metric].append(index)
            elif source == "pixels":
                said[card.explain, _RETRAINED if "ifs" in needed else _SCORED, dataset, metric].append(index)
    for (say, reason, dataset, metric), indices in said.items():
        say(reason, table=table, dataset=dataset, metric=metric, index=indices)

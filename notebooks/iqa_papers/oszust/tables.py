"""Writing results as tables: their layout, their marks and their footnotes."""

from collections.abc import Callable, Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from iqa_core.fusions import LinearModel
from iqa_papers.oszust import estimates
from iqa_papers.oszust.comparison import Comparison, counts_towards, rival_in
from iqa_papers.oszust.protocol import Protocol
from iqa_papers.oszust.score_sets import BENCHMARKS, ScoreSet, metric_name
from iqa_papers.study import PaperStudy

ESTIMATED = "estimated: it rests on estimates of IFS or SFF"
SUBSTITUTE = "rests on a substitute: another publisher's form of SR-SIM on TID2013"
TURNS = "the fitted curve turns back"
QUOTED = " (quoted)"


def write(
    study: PaperStudy,
    comparison: Comparison | Sequence[Comparison],
    name: str,
    results: pd.DataFrame,
    caption: str,
    *,
    layout: Callable[[pd.DataFrame], pd.DataFrame] = pd.DataFrame,
    **style: Any,
) -> None:
    """Write the results of a comparison, or their mean over several. A user's data gets its own table."""
    comparisons = [comparison] if isinstance(comparison, Comparison) else comparison
    protocol, marks = comparisons[0].protocol, _marks(comparisons, results)
    ranks_only = results.index.unique("index").str.match("SRCC|KRCC").all()
    style |= {"mapping": "" if ranks_only else study.mapping, "lower_is_better": ["RMSE", "RMSE_PSD"]}

    def write_part(stem: str, part: pd.DataFrame, title: str, remedy: str) -> None:
        signs = {text: layout(mask.reindex_like(part)) for text, mask in marks.items()}
        study.table(stem, layout(part), title, marks=signs, absent=remedy, **style)

    beside = [found.name for found in protocol.benchmarks if found not in protocol.main]
    is_users = results.index.isin(beside, level="dataset")
    users, others = results[is_users].dropna(axis=1, how="all"), results[~is_users]
    only_users = [label for label in users if others[label].isna().all()]
    if len(others):
        others = others.drop(columns=only_users)
        with_gaps = [label for label in others if others[label].hasnans]
        only_quotes_lack = with_gaps and all(label.endswith(QUOTED) for label in with_gaps)
        reason = "The paper quotes none there." if only_quotes_lack else remedy(protocol)
        write_part(name, others, caption, reason)
    if users.size:
        write_part(f"{name}_user", users, f"{caption} On your data.", "Your data do not give them.")


def remarks(comparison: Comparison, label: str, benchmark: ScoreSet, index: str = "SRCC") -> set[str]:
    """What a reader must be told of one result: which of `ESTIMATED`, `SUBSTITUTE` and `TURNS` apply."""
    sources = comparison.protocol.sources(comparison.measures.get(label, ""), benchmark)
    found = {ESTIMATED} if "estimated" in sources else {SUBSTITUTE} if "substitute" in sources else set()
    if not index.startswith(("SRCC", "KRCC")) and (sample := comparison.sample(label, benchmark, index)):
        return found | {TURNS} if sample.curve.turns_back else found
    return found


def marked(comparison: Comparison, label: str, benchmarks: Sequence[ScoreSet] = ()) -> str:
    """A measure's name, marked if it rests on an estimate or a substitute on these benchmarks (or any)."""
    said = set()
    for benchmark in benchmarks or comparison.protocol.benchmarks:
        said |= remarks(comparison, label, benchmark)
    if ESTIMATED in said:
        return f"{label} (estimated)"
    return f"{label} (substitute)" if SUBSTITUTE in said else label


def _marks(comparisons: Sequence[Comparison], results: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """For each remark, the results that it applies to. A mean inherits the remarks on its terms."""
    protocol = comparisons[0].protocol
    rows: list[list[set[str]]] = []
    for dataset, index in results.index:
        benchmarks = [found for found in protocol.benchmarks if found.name == dataset] or [
            found
            for found in protocol.main
            if (found.name, index) in results.index and counts_towards(found.name, index)
        ]
        rows.append([set() for _ in results])
        for cell, label in zip(rows[-1], results, strict=True):
            for comparison, name, benchmark in product(comparisons, (label, rival_in(index)), benchmarks):
                cell |= remarks(comparison, name, benchmark, index)
    said = pd.DataFrame(rows, *results.axes)
    return {text: said.map({text}.issubset) for text in (ESTIMATED, SUBSTITUTE, TURNS)}


def remedy(protocol: Protocol) -> str:
    """How to get the values that are missing."""
    if protocol.main[0].id in BENCHMARKS:
        return "A rival is never estimated, so it needs the images, which make full fetches."
    return "These data do not give them."


def by_measure(results: pd.DataFrame) -> pd.DataFrame:
    """The layout for one index: a row for each measure."""
    return results.droplevel("index").T.rename_axis(index="measure", columns=None)


def by_rival(results: pd.DataFrame) -> pd.DataFrame:
    """The layout for verdicts: a row for each benchmark and model, and a column for each rival."""
    parts = {name: results.loc[name].T.rename(columns=rival_in) for name in results.index.unique("dataset")}
    return pd.concat(parts, names=["dataset", "model"]).rename_axis(columns=None)


def equation(model: LinearModel) -> str:
    """A model as plain text, such as `43.50 + 68.15 MAD − 40.72 VIF`."""
    terms = [
        f"{'−' if value < 0 else '+'} {abs(value):.2f} {metric_name(metric)}".strip()
        for metric, value in zip(("", *model.metrics), (model.intercept, *model.coefficients), strict=True)
        if value
    ]
    return " ".join(terms).removeprefix("+ ")


def equations(
    study: PaperStudy,
    protocol: Protocol,
    name: str,
    models: Mapping[str, LinearModel],
    caption: str,
    show: bool = True,
) -> None:
    """Write a table with a row for each model. A refit that could choose an estimate is marked."""
    frame = pd.DataFrame({"equation": map(equation, models.values())}, pd.Index(list(models), name="model"))
    homes = [protocol.homes.get(model) for model in models.values()]
    estimated = [
        home is not None and "estimated" in map(home.sources.get, protocol.pool(home)) for home in homes
    ]
    study.table(name, frame, caption, marks={ESTIMATED: frame.assign(equation=estimated)}, show=show)


def member_name(metric: str, benchmarks: Sequence[ScoreSet]) -> str:
    """A metric's name in print, which says so if it is estimated on any of the benchmarks."""
    estimated = any(benchmark.sources.get(metric) == "estimated" for benchmark in benchmarks)
    return f"{metric_name(metric)} (estimated)" if estimated else metric_name(metric)


def note_on_estimates(protocol: Protocol) -> str:
    """A sentence for whatever rests on fits from the whole pool. It is empty if nothing is estimated."""
    estimated = any(
        found.sources[metric] == "estimated" for found in protocol.main for metric in protocol.pool(found)
    )
    return "The fits use estimates of IFS and SFF." if estimated else ""


def sizes(benchmarks: Sequence[ScoreSet]) -> pd.DataFrame:
    """The papers' Table 1, and the number of differences that each benchmark gives."""
    rows = {
        benchmark.name: {
            "references": len(set(benchmark.references)),
            "images": len(benchmark.opinions),
            "distortions": len(set(benchmark.distortions)),
            "differences": sum(n * (n - 1) // 2 for n in np.bincount(benchmark.groups)),
        }
        for benchmark in benchmarks
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("benchmark")


def estimate_errors(study: PaperStudy, benchmarks: Sequence[ScoreSet]) -> None:
    """Write the error of the estimates, or say that this run uses none."""
    if any("estimated" in benchmark.sources.values() for benchmark in benchmarks):
        study.table(
            "estimate_errors", estimates.errors(), "The estimates against true scores, on images unseen."
        )
    else:
        study.say("This run uses no estimates.")

"""Writing results as tables: their layout, their marks and their footnotes."""

from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from operator import or_
from typing import Any

import pandas as pd

from iqa_core.fusions import LinearModel
from iqa_papers.oszust.comparison import Comparison, counts_towards, rival_in
from iqa_papers.oszust.models import equation, names
from iqa_papers.oszust.protocol import Protocol
from iqa_papers.oszust.score_sets import BENCHMARKS, FUSED
from iqa_papers.study import Study

TURNS, SUBSTITUTE = "the fitted curve turns back", "rests on TID2013's substitute SR-SIM"


def write(
    study: Study,
    trials: Comparison | Sequence[Comparison],
    name: str,
    results: pd.DataFrame,
    caption: str,
    *,
    layout: Callable[[pd.DataFrame], pd.DataFrame] = pd.DataFrame,
    **style: Any,
) -> None:
    """Write the results of a comparison, or their mean over several. A user's data gets its own table."""
    trials = [trials] if isinstance(trials, Comparison) else trials
    protocol, flags = trials[0].protocol, [marks(trial, results) for trial in trials]
    signs = {text: reduce(or_, (flag[text] for flag in flags)) for text in flags[0]}
    mapped = any(map(_is_mapped, results.index.unique("index")))
    own = results.index.isin([on.name for on in protocol.sets if on not in protocol.main], level="dataset")
    at_home = results[~own].notna().any() | results[own].isna().all()
    for stem, part in {
        name: results.loc[~own, at_home],
        f"{name}_user": results[own].dropna(axis=1, how="all"),
    }.items():
        if len(part) and (stem == name or part.size):
            study.table(
                stem,
                layout(part),
                caption if stem == name else f"{caption} On your data.",
                marks={text: layout(mask.reindex_like(part)) for text, mask in signs.items()},
                mapping=study.mapping * mapped,
                absent=remedy(protocol) if stem == name else "Your data do not give them.",
                **style,
            )


def marks(comparison: Comparison, results: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The results whose curve turns back, and those that rest on a substitute. A mean inherits both."""
    turns, substitute, protocol = [], [], comparison.protocol
    for dataset, index in results.index:
        on, pairwise = protocol.find(dataset), index.endswith("_PSD")
        sets = [on] if on else [at for at in protocol.main if (at.name, index) in results.index]
        sets = [at for at in sets if on or counts_towards(at.name, index)]
        terms = [[(name, at) for name in (label, rival_in(index)) for at in sets] for label in results]
        turns.append(
            [_is_mapped(index) and any(comparison.turns_back(*t, pairwise) for t in c) for c in terms]
        )
        substitute.append([any(comparison.uses_substitute(*term) for term in cell) for cell in terms])
    masks = {TURNS: turns, SUBSTITUTE: substitute}
    return {text: pd.DataFrame(mask, *results.axes, dtype=bool) for text, mask in masks.items()}


def remedy(protocol: Protocol) -> str:
    """How to get the values that are missing."""
    if protocol.main[0].id not in BENCHMARKS:
        return "These data do not give them."
    if lacking := names(metric for metric in FUSED if metric not in protocol.pool(protocol.main[0])):
        return f"This run has no scores of {lacking}. They need the images, which make full fetches."
    return "A quoted row has only what its source reports."


def by_measure(results: pd.DataFrame) -> pd.DataFrame:
    """The layout for one index: a row for each measure."""
    return results.droplevel("index").T.rename_axis(index="measure", columns=None)


def by_rival(results: pd.DataFrame) -> pd.DataFrame:
    """The layout for verdicts: a row for each benchmark and model, and a column for each rival."""
    parts = {name: results.loc[name].T.rename(columns=rival_in) for name in results.index.unique("dataset")}
    return pd.concat(parts, names=["dataset", "model"]).rename_axis(columns=None)


def equations(protocol: Protocol, models: Mapping[str, LinearModel], digits: int = 2) -> pd.DataFrame:
    """A row for each model."""
    texts = {label: equation(model, digits, protocol.homes.get(model)) for label, model in models.items()}
    return pd.Series(texts, dtype=str).to_frame("equation").rename_axis("model")


def _is_mapped(index: str) -> bool:
    return not index.startswith(("SRCC", "KRCC"))

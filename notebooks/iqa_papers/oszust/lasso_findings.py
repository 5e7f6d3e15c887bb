"""Checks of what the lasso paper says beside its tables."""

from collections.abc import Sequence
from dataclasses import replace
from math import comb

import numpy as np
import pandas as pd

from iqa_core.fusions.lasso import LassoFusion
from iqa_core.fusions.linear import LinearModel
from iqa_core.support.errors import unknown_name
from iqa_papers.oszust.cells import printed_table
from iqa_papers.oszust.models import equation
from iqa_papers.oszust.protocol import Protocol, Rows
from iqa_papers.oszust.score_sets import ScoreSet
from iqa_papers.study import Study

# From the paper's text, for comparison only.
_PRINTED_COUNTS = {"VIF": 40, "MAD": 39, "IFS": 29, "FSIM": 25, "RFSIM": 22, "PSNR": 20, "SFF": 19, "VSI": 17}
_PRINTED_SIZE = 5.725
_PRINTED_PAIRS = 7140


def both_rules(rule: str) -> tuple[str, str]:
    """The two rules for λ, once the notebook's parameter is known to be one of them."""
    if rule not in (rules := ("min", "1se")):
        raise unknown_name("rule", str(rule), rules)
    return rules


def pair_count(study: Study, protocol: Protocol) -> None:
    """The number of differences in TID2013's training subset."""
    if study.real and (on := protocol.find("TID2013")):
        sizes = np.bincount(on.groups[protocol.training(on)])
        study.finding(
            f"One reference of TID2013 gives {comb(sizes[0], 2)} differences, and the {len(sizes)} of a "
            f"training subset give {sum(comb(size, 2) for size in sizes)}. The paper's text has "
            f"{_PRINTED_PAIRS} for the subset."
        )


def selection(study: Study, counts: pd.DataFrame, models: int) -> None:
    """How often each metric is chosen, and how large the models are, under each rule."""
    table = (
        counts.join(pd.Series(_PRINTED_COUNTS, name="printed"), how="outer", sort=False)
        if study.real
        else counts
    )
    table = (
        table.loc[[*counts.index, *table.index.difference(counts.index)]]
        .astype("Int64")
        .rename_axis("metric")
    )
    study.table("selection_counts", table.T, f"How many of the {models} models use each metric.")
    if models:
        sizes = " and ".join(f"{counts[rule].sum() / models:.1f} under {rule}" for rule in counts)
        printed = (
            f" The paper reports {_PRINTED_SIZE}, and says that it took the λ of least error." * study.real
        )
        study.finding(f"The mean number of metrics in a refitted model is {sizes}.{printed}")


def first_fifth(study: Study, sets: Sequence[ScoreSet], printed: LinearModel) -> None:
    """Whether Eq. 8 lies on the lasso's path for CSIQ's first rows, or for its first references."""
    protocol = Protocol(sets, strict=False)
    on = protocol.find("CSIQ")
    if on is None or not set(printed.metrics) <= set(protocol.pool(on)):
        study.say("That check needs CSIQ with MAD, RFSIM and VIF, which this run does not have.")
        return
    by_rows, by_references = protocol.training(on, by_rows=True), protocol.training(on)
    types = pd.Series(on.distortions[by_rows]).value_counts()
    study.finding(
        f"Eq. 8 prints {equation(printed, 4)}. On CSIQ's first {by_rows.sum()} rows, the lasso's path passes "
        f"through {equation(nearest_on_path(protocol, on, by_rows, printed), 4)}. On its first "
        f"{len(set(on.groups[by_references]))} references, the nearest point is "
        f"{equation(nearest_on_path(protocol, on, by_references, printed), 4)}. The published protocol "
        f"therefore trains on the first rows. They are ordered by distortion, so {types.iloc[0]} of them are "
        f"of one type, {types.index[0]}."
    )


def nearest_on_path(protocol: Protocol, on: ScoreSet, rows: Rows, target: LinearModel) -> LinearModel:
    """The point of the raw lasso's path that is closest to a model, on the whole benchmark's scale."""
    scores = protocol.scores(on)[protocol.pool(on)]
    path = (
        LassoFusion(pairwise=False).fit(scores[rows], on.opinions[rows]).path_
        * scores.max()
        / scores[rows].max()
    )
    wanted = pd.Series(target.coefficients, target.metrics).reindex(path.columns, fill_value=0)
    point = path.iloc[int(((path - wanted) ** 2).sum(axis=1).argmin())]
    point = point[point != 0]
    return replace(
        target,
        metrics=tuple(point.index),
        coefficients=tuple(point),
        divisors=tuple(scores[point.index].max()),
        capped=(),
    )


def psd_wins(study: Study, table_2: pd.DataFrame) -> None:
    """In how many of Table 2's comparisons training on differences gives the lower RMSE."""
    printed = [printed_table(study.paper, 2, index).T for index in ("RMSE", "RMSE_PSD")]
    theirs = f" In the printed table it is {_wins(pd.concat(printed))}." * study.real
    study.finding(
        f"In Table 2, training on differences gives the lower RMSE in {_wins(table_2)} comparisons.{theirs}"
    )


def _wins(table: pd.DataFrame) -> str:
    raw, psd = (table.filter(like=form).rename(columns=lambda name: name[:-4]) for form in ("_raw", "_psd"))
    gain = (raw - psd).to_numpy(float)
    return f"{np.count_nonzero(gain > 0)} of {np.count_nonzero(~np.isnan(gain))}"

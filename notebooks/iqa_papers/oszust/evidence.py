"""The results of the tests that both papers' claims share, put into words."""

from collections.abc import Collection, Sequence
from typing import Any

import pandas as pd

from iqa_bench.report.claims import Evidence
from iqa_papers.oszust.protocol import Protocol
from iqa_papers.oszust.trials import Margins, beyond, passes


def ground(protocol: Protocol, models: Collection[str], rivals: Sequence[str] = ()) -> dict[str, Any]:
    """The `basis` of a verdict, and whether it `decides`. Only the printed models can speak for the paper."""
    if not protocol.as_printed:
        basis = "This run is not the paper's experiment, so its figures are only an indication."
        return {"basis": basis, "decides": False}
    basis = f"{len(models)} printed models, on all 4 of the paper's benchmarks."
    if any("estimated" in benchmark.sources.values() for benchmark in protocol.main):
        basis += " Their members IFS and SFF are estimated."
        if rivals:
            basis += (
                f" The rivals are {len(rivals)} metrics, without those two, which are among the strongest."
            )
    return {"basis": basis, "decides": True}


def by_f_tests(wins: pd.DataFrame) -> Evidence:
    """The papers' test of a lead over the single metrics, from rows of `trials.net_wins`."""
    outcomes, behind = passes(wins, 0), wins[wins["net"] < 0]
    found = f"{len(wins) - len(behind)} of the {len(wins)} models do."
    for name, rival in behind["rival"].items():
        found += f" {name} loses to {rival} more often than it wins."
    if outcomes.isna().any():
        found += f" The estimates' error could turn the result of {_listed(wins.index[outcomes.isna()])}."
    test = "Against each single metric, a model wins at least as many F-tests as it loses."
    return Evidence(test, found, outcomes)


def on_unseen_photographs(gains: pd.DataFrame) -> Evidence:
    """The fair test of a lead over the single metrics, from rows of `trials.gains_over_best`."""
    ahead, passed = (gains["gain"] > 0).sum(), gains["passes"].eq(True).sum()
    found = (
        f"{ahead} of the {len(gains)} models are ahead, and {passed} pass. "
        f"The gains run from {gains['gain'].min():+.1f}% to {gains['gain'].max():+.1f}%."
    )
    if (undecided := gains["passes"].isna()).any():
        found += f" The data cannot decide on {_listed(gains.index[undecided])}."
    test = (
        "On the photographs that a model never saw, its RMSE is lower, on average over the benchmarks, "
        "than that of the single metric which does best there, "
        "and the 95% interval of that gain lies above zero."
    )
    return Evidence(test, found, gains["passes"])


def against_literature(
    protocol: Protocol, ours: pd.DataFrame, quoted: pd.Series, margins: Margins, mean: str
) -> tuple[Evidence, Evidence]:
    """The papers' test of a lead over other fusions, and the fair one.

    `ours` holds the models' columns of `cells.literature`, and `quoted` the other fusions' printed `mean`.
    """
    test = (
        f"The best model has a higher SRCC ({mean.lower()}) than every fusion for which the paper quotes one."
    )
    fair = Evidence(
        "The fusions are compared image by image, on photographs that none of them was trained on.",
        "That needs the other fusions' scores for each image, and most are not public.",
        [],
    )
    if not protocol.as_printed:
        return Evidence(test, "It needs the paper's own benchmarks and protocol.", []), fair
    means = ours.loc[(mean, "SRCC")]
    best, rival = means.idxmax(), quoted.idxmax()
    found = f"{best} has {means[best]:.4f}. "
    found += f"The best of the {len(quoted)} others, {rival}, has {quoted[rival]:.4f}."
    if margin := margins.of(best, index="SRCC"):
        found += f" The estimates can move ours by about {margin:.4f}."
    return Evidence(test, found, [beyond(means[best] - quoted[rival], margin)]), fair


def _listed(names: Collection[str]) -> str:
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last

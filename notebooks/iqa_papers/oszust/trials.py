"""The tests behind the verdicts. None of them is decided by a margin inside the estimates' error."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain, product
from typing import Any

import numpy as np
import pandas as pd

from iqa_core import stats
from iqa_core.fusions import LinearModel
from iqa_papers.oszust import estimates
from iqa_papers.oszust.comparison import Comparison
from iqa_papers.oszust.protocol import Protocol
from iqa_papers.oszust.score_sets import FUSED, score_sets
from iqa_papers.oszust.tables import by_measure
from iqa_papers.study import PaperStudy


class Margins:
    """How far the estimates of IFS and SFF can move a result.

    The models are run on the sets of images whose true IFS and SFF are known, once with those and once with
    the estimates. A margin is twice the root mean square of the moves, since the whole benchmarks hold
    kinds of damage on which the estimates err about twice as much (docs/estimates.md). It is 0 where no
    estimate is in use.
    """

    def __init__(self, protocol: Protocol, models: Mapping[str, LinearModel]) -> None:
        estimated = {
            metric
            for found in protocol.main
            for metric, source in found.sources.items()
            if source == "estimated"
        }
        affected = [name for name, model in models.items() if estimated & set(model.metrics)]
        self._moves = {"SRCC": pd.DataFrame(), "RMSE": pd.DataFrame()}
        if affected:
            true, with_estimates = (
                Comparison(check, models).indices(affected, ["SRCC", "RMSE"]).swaplevel()
                for check in _checks()
            )
            self._moves["SRCC"] = (with_estimates - true).loc["SRCC"]
            self._moves["RMSE"] = 100 * (with_estimates / true - 1).loc["RMSE"]

    def of(self, model: str, rival: str = "", index: str = "RMSE") -> float:
        """The margin of a model's lead over a rival: in per cent for `RMSE`, and as it is for `SRCC`.

        Two models that share an estimate move alike, and only the difference counts.
        """
        moves = self._moves[index].reindex(columns=[model, rival], fill_value=0.0)
        return 2 * float(np.sqrt(np.mean((moves[model] - moves[rival]) ** 2))) if len(moves) else 0.0


def _checks() -> tuple[Protocol, Protocol]:
    """The sets whose IFS and SFF are known: as they are, and with estimates in their place."""
    checks = estimates.unseen_estimates()
    true = score_sets({key: benchmark for key, (benchmark, _) in checks.items()}, FUSED)[0]
    estimated = [replace(found, scores=found.scores.assign(**checks[found.id][1])) for found in true]
    return Protocol(true, strict=False, mapping="published"), Protocol(
        estimated, strict=False, mapping="published"
    )


def beyond(lead: float, margin: float) -> bool | None:
    """Whether a lead is positive. None if it is unknown, or an error as large as `margin` could turn it."""
    return None if np.isnan(lead) or abs(lead) < margin else bool(lead > 0)


def net_wins(
    comparison: Comparison, rivals: Mapping[str, Sequence[str]], indices: Sequence[str], margins: Margins
) -> pd.DataFrame:
    """For each model, the F-tests that it wins less those that it loses, against its hardest rival.

    The columns are that `rival` and the count `net`; and the count again with each RMSE moved by its margin,
    against the model (`at worst`) and in its favour (`at best`).
    """
    rows = {}
    for model, names in rivals.items():
        counts = pd.DataFrame(0, index=list(names), columns=["net", "at worst", "at best"])
        for benchmark, index, rival in product(comparison.protocol.main, indices, names):
            own, other = (comparison.sample(label, benchmark, index) for label in (model, rival))
            if own and other:
                margin = margins.of(model, rival) / 100
                stretches = (1, 1 + margin, 1 - margin)
                counts.loc[rival] += [stats.f_test(by * own.residuals, other.residuals) for by in stretches]
        rows[model] = {"rival": counts["net"].idxmin(), **counts.min()}
    return pd.DataFrame.from_dict(rows, orient="index")


def passes(wins: pd.DataFrame, least: int) -> pd.Series:
    """For rows of `net_wins`: whether the count reaches `least`. NaN where that hangs on the estimates."""
    at_worst, at_best = wins["at worst"] >= least, wins["at best"] >= least
    return at_worst.astype(object).where(at_worst == at_best)


def rmse_gain(own: pd.DataFrame, rival: pd.DataFrame, resamples: int, seed: int) -> stats.Gain:
    """By how many per cent one RMSE is lower than another, as a mean over tests, with its 95% interval.

    Both frames hold sums of squared errors, with a row for each photograph and a column for each test. Only
    what both have counts. The interval comes from drawing the photographs with replacement.
    """
    own, rival = own.align(rival, join="inner")
    shared = (own.notna() & rival.notna()).to_numpy(bool)
    ours, others = (np.where(shared, errors, 0.0)[shared.any(axis=1)] for errors in (own, rival))
    if len(ours) < 2:
        return stats.Gain(np.nan, np.nan, np.nan, len(ours))

    def gain(photographs: np.ndarray) -> float:
        ours_in_all, others_in_all = ours[photographs].sum(axis=0), others[photographs].sum(axis=0)
        drawn = others_in_all > 0  # A draw may miss all photographs of a test.
        return float(100 * np.mean(1 - np.sqrt(ours_in_all[drawn] / others_in_all[drawn])))

    photographs = np.arange(len(ours))
    low, high = stats.bootstrap_interval(gain, photographs, resamples=resamples, seed=seed)
    return stats.Gain(gain(photographs), low, high, len(ours))


def gain_row(gain: stats.Gain, margin: float = 0, least: float = 0) -> dict[str, Any]:
    """A gain as a row of a table. It `passes` if its whole interval lies above `least`.

    That is None if the photographs are too few, or if the interval ends within `margin` of `least`.
    """
    passed = None if gain.significant is None else beyond(gain.low - least, margin)
    row = {"gain": gain.value, "low": gain.low, "high": gain.high, "margin": margin}
    return row | {"photographs": gain.references, "passes": passed}


def gains_over_best(
    comparison: Comparison,
    models: Iterable[str],
    indices: Sequence[str],
    margins: Margins,
    resamples: int,
    seed: int,
) -> pd.DataFrame:
    """Each model's `gain_row` on photographs that it never saw, over the best single metric there."""
    main = comparison.protocol.main
    singles = [name for name in comparison.singles(main[0]) if all(comparison.sample(name, b) for b in main)]
    errors, rows = {name: comparison.squared_errors(name, indices) for name in singles}, {}
    for model in models:
        own = comparison.squared_errors(model, indices)
        best = min(singles, key=lambda name: rmse_gain(own, errors[name], 2, seed).value)
        gain = rmse_gain(own, errors[best], resamples, seed)
        rows[model] = {"rival": best, **gain_row(gain, margins.of(model))}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("model")


def on_ivc_and_a57(study: PaperStudy, models: Mapping[str, LinearModel]) -> None:
    """Write the SRCC of printed models on two sets where every member is computed."""
    data = study.benchmarks(["ivc", "a57"], metrics=FUSED)
    data.pop("user", None)
    if not data:
        study.say("Neither is present. `iqa data` says how to get them.")
        return
    benchmarks = score_sets(data, FUSED)[0]
    comparison = Comparison(Protocol(benchmarks, strict=False), models)
    best = {benchmark.name: comparison.singles(benchmark)[:3] for benchmark in benchmarks}
    shown = dict.fromkeys([*chain(*best.values()), *models])
    srcc = by_measure(comparison.indices(shown, ["SRCC"]))
    caption = "SRCC of the printed models, and of the three best of the 16 metrics on each set."
    note = "IFS is computed with a retrained detector, unless you have supplied its authors'."
    study.table(
        "ivc_and_a57", srcc, caption, best="column", notes=[note], absent="make scores computes them."
    )
    sentences = []
    for name, (single, *_) in best.items():
        ours, rival = srcc.loc[list(models), name].dropna(), srcc.at[single, name]
        sentences.append(
            f"On {name} the printed models have an SRCC of {ours.min():.3f} to {ours.max():.3f}. "
            f"{(ours > rival).sum() or 'None'} of the {len(ours)} are above the best single metric, "
            f"{single} ({rival:.3f})."
        )
    study.finding(" ".join([*sentences, "Both sets are small, and that metric is picked with hindsight."]))

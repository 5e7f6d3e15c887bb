"""What a comparison found about the user's first metric, in a few sentences."""

import pandas as pd

from iqa_bench.comparing.entrants import Entrant
from iqa_bench.comparing.outcome import Outcome
from iqa_bench.comparing.trial import Trial
from iqa_core.stats.groups import LEAST_REFERENCES
from iqa_core.support.errors import listing


def findings(outcome: Outcome) -> list[str]:
    """Where it stands, whom it clearly beats, to whom it clearly loses, and where it is weakest."""
    entrant = outcome.own[0]
    leads = {trial: outcome.gains(entrant, trial) for trial in outcome.trials}
    wins = {trial: [rival for rival, gain in gains.items() if gain.low > 0] for trial, gains in leads.items()}
    always = [rival for rival in outcome.entrants if all(rival in beaten for beaten in wins.values())]
    always = always if len(outcome.trials) > 1 else []

    sentences = [f"On every benchmark, {entrant.name} clearly beats {_names(always)}."] if always else []
    for trial, gains in leads.items():
        sentences.append(_standing(outcome, entrant, trial))
        verdicts = []
        if beaten := [rival for rival in wins[trial] if rival not in always]:
            verdicts.append(f"{'also ' if always else ''}clearly beats {_names(beaten, trial)}")
        if better := [rival for rival, gain in gains.items() if gain.high < 0]:
            verdicts.append(f"clearly loses to {_names(better, trial)}")
        if verdicts:
            sentences.append(f"There it {', and '.join(verdicts)}.")
        elif gains and trial.references < LEAST_REFERENCES:
            sentences.append("There are too few references to call any difference clear.")
        elif gains and not always:
            sentences.append("No difference there is clear.")
    sentences += _weakest_distortion(outcome, entrant) + _weakest_transfer(outcome, entrant)
    if any(gains and trial.references >= LEAST_REFERENCES for trial, gains in leads.items()):
        sentences.append(
            "A difference is called clear if the 95% interval of the gain in SRCC excludes zero."
        )
    return sentences


def _standing(outcome: Outcome, entrant: Entrant, trial: Trial) -> str:
    present = [other for other in outcome.entrants if other.id in trial.judged]
    if outcome.trains:
        index, values = "median SRCC", {e.id: outcome.split_srcc(e, trial).median() for e in present}
    else:
        index, values = "SRCC", {e.id: outcome.signed_srcc(e, trial) for e in present}
    name, figures = trial.benchmark.name, _beside_the_best(outcome, entrant, trial, pd.Series(values))
    caution = ", which is no independent test" if entrant.id in trial.exposure else ""
    return f"On {name}{caution}, the {index} of {entrant.name} is {figures}."


def _weakest_distortion(outcome: Outcome, entrant: Entrant) -> list[str]:
    table = outcome.by_distortion
    if table.empty or table[entrant.id].isna().all():
        return []
    name, distortion = weakest = table[entrant.id].idxmin()
    trial = next(trial for trial in outcome.trials if trial.benchmark.name == name)
    figures = _beside_the_best(outcome, entrant, trial, table.loc[weakest])
    return [f"It is weakest on the distortion “{distortion}” of {name}, with an SRCC of {figures}."]


def _weakest_transfer(outcome: Outcome, entrant: Entrant) -> list[str]:
    if outcome.cross is None or not entrant.is_trained:
        return []
    table = outcome.cross.pivot(index=["trained_on", "benchmark"], columns="metric", values="srcc")
    train, test = weakest = table[entrant.id].idxmin()
    trial = next(trial for trial in outcome.trials if trial.benchmark.id == test)
    pair = f"trained on {outcome.benchmark_names[train]} and tested on {trial.benchmark.name}"
    figures = _beside_the_best(outcome, entrant, trial, table.loc[weakest])
    return [f"Across benchmarks, its SRCC is lowest when it is {pair}: {figures}."]


def _beside_the_best(outcome: Outcome, entrant: Entrant, trial: Trial, values: pd.Series) -> str:
    """Its value, and the best of the others. A rival that was trained on the benchmark does not count."""
    others = values.drop(entrant.id).dropna()
    fair = others.drop(list(trial.exposure), errors="ignore")
    if fair.empty:
        return f"{values[entrant.id]:.3f}"
    best = next(rival for rival in outcome.entrants if rival.id == fair.idxmax())
    which = "the best rival" if len(fair) == len(others) else "the best rival that was not trained there"
    return f"{values[entrant.id]:.3f}, against {fair.max():.3f} for {best.name}, {which}"


def _names(entrants: list[Entrant], trial: Trial | None = None) -> str:
    seen = trial.exposure if trial else {}
    return listing([f"{e.name} (trained there)" if e.id in seen else e.name for e in entrants], None)

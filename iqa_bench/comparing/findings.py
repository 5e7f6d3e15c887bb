"""What a comparison found about the user's first metric, in a few sentences."""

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
            verdicts.append(f"{'also ' if always else ''}clearly beats {_names(beaten)}")
        if better := [rival for rival, gain in gains.items() if gain.high < 0]:
            verdicts.append(f"clearly loses to {_names(better)}")
        if verdicts:
            sentences.append(f"There it {', and '.join(verdicts)}.")
        elif gains and trial.references < LEAST_REFERENCES:
            sentences.append("There are too few references to call any difference clear.")
        elif gains and not always:
            sentences.append("No difference there is clear.")
    if any(gains and trial.references >= LEAST_REFERENCES for trial, gains in leads.items()):
        sentences.append(
            "A difference is called clear if the 95% interval of the gain in SRCC excludes zero."
        )
    return sentences + _weakest_distortion(outcome, entrant) + _weakest_transfer(outcome, entrant)


def _standing(outcome: Outcome, entrant: Entrant, trial: Trial) -> str:
    """Its SRCC and its place. A rival that has seen the benchmark in training takes no place."""
    present = [other for other in outcome.entrants if other.id in trial.judged]
    if outcome.trains:
        index, values = "median SRCC", {other: outcome.split_srcc(other, trial).median() for other in present}
    else:
        index, values = "SRCC", {other: outcome.signed_srcc(other, trial) for other in present}
    text = f"On {trial.benchmark.name}, the {index} of {entrant.name} is {values.pop(entrant):.3f}"
    if fair := {rival: value for rival, value in values.items() if rival.id not in trial.exposure}:
        best = max(fair, key=fair.__getitem__)
        text += f", against {fair[best]:.3f} for {best.name}, the best of the others"
        text += " that were not trained on these photographs" if len(fair) < len(values) else ""
    if entrant.id in trial.exposure:
        text += f"; but {trial.exposure[entrant.id]}"
    return f"{text}."


def _weakest_distortion(outcome: Outcome, entrant: Entrant) -> list[str]:
    table = outcome.by_distortion
    if table.empty or table[entrant.id].isna().all():
        return []
    benchmark, distortion = weakest = table[entrant.id].idxmin()
    row = table.loc[weakest].dropna()
    text = f"{entrant.name} is weakest on the distortion “{distortion}” of {benchmark}"
    text += f", with an SRCC of {row.pop(entrant.id):.3f}"
    if len(row):
        best = next(rival for rival in outcome.entrants if rival.id == row.idxmax())
        text += f", where {best.name} has {row.max():.3f}"
    return [f"{text}."]


def _weakest_transfer(outcome: Outcome, entrant: Entrant) -> list[str]:
    if outcome.cross is None or not entrant.is_trained:
        return []
    own, names = outcome.cross[outcome.cross["metric"] == entrant.id], outcome.benchmark_names
    row = own.loc[own["srcc"].idxmin()]
    return [
        f"Across benchmarks, its SRCC is lowest when it is trained on {names[row['trained_on']]} and tested "
        f"on {names[row['benchmark']]}: {row['srcc']:.3f}."
    ]


def _names(entrants: list[Entrant]) -> str:
    return listing([entrant.name for entrant in entrants], None)

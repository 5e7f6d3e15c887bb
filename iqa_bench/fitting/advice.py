"""What `iqa fit` tells of its models: a formula, the checks that fail, and what a survey found."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from iqa_bench.fitting.survey import SINGLE, Survey
from iqa_bench.probing.quick import quick_failures
from iqa_bench.report.formats import as_columns
from iqa_bench.report.tables import STAMP
from iqa_core.fusions import LinearModel, Model
from iqa_core.fusions.powers import PowerModel, PowerSumModel
from iqa_core.stats.groups import LEAST_REFERENCES
from iqa_core.support.errors import note


def formula(model: Model) -> str:
    """A linear model, a product or a sum of powers in one line, to six digits."""
    if isinstance(model, LinearModel):
        slopes = np.divide(model.coefficients, model.divisors)
        bases = _bases(model.metrics, model.capped, model.divisors)
        text = _sum(model.intercept, list(slopes), bases)
    elif isinstance(model, PowerModel):
        bases = _bases(model.metrics, model.capped, model.for_infinity)
        if model.clip:
            ranges = zip(model.metrics, model.for_zero, model.for_infinity, strict=True)
            bases = [f"clip({name}, {least:.6g}, {most:.6g})" for name, least, most in ranges]
        powers = [f"{base}^{exponent:.6g}" for base, exponent in zip(bases, model.exponents, strict=True)]
        if isinstance(model, PowerSumModel):
            text = _sum(model.offset, [model.gain * a for a in model.multipliers], powers)
        else:
            text = _sum(model.offset, [model.gain], [" * ".join(powers)])
    return f"score = {text}"


def _bases(metrics: tuple[str, ...], capped: tuple[str, ...], limits: tuple[float, ...]) -> list[str]:
    return [f"min({name}, {limits[i]:.6g})" if name in capped else name for i, name in enumerate(metrics)]


def _sum(constant: float, factors: list[float], terms: list[str]) -> str:
    signed = [
        f"{'-' if a < 0 else '+'} {abs(a):.6g} * {term}" for a, term in zip(factors, terms, strict=True)
    ]
    return " ".join([f"{constant:.6g}", *signed])


def warn_of_failures(model: Model, path: Path) -> bool:
    """Give a note for each quick check that the model fails, and say whether there was one."""
    failures = quick_failures(model) or {}
    for check, example in failures.items():
        note(f"The model fails the check `{check}`: {example}. `iqa probe {path} --out DIR` shows more.")
    return bool(failures)


def survey_text(survey: Survey, *, simulated: bool) -> str:
    """The table for a terminal."""

    def interval(low: float, high: float, sign: str = "") -> str:
        return "" if np.isnan(low) else f"{low:{sign}.3f} to {high:{sign}.3f}"

    rows = [
        {
            "model": f"{name} *" if name == survey.saved else name,
            "held-out SRCC": f"{row.srcc:.4f}",
            "95% interval": interval(row.low, row.high),
            "lead": f"{row.lead:+.4f}",
            "its interval": interval(row.lead_low, row.lead_high, "+"),
            "ms": "" if np.isnan(row.milliseconds) else f"{row.milliseconds:5.1f}",
            "members": row.members,
        }
        for name, row in survey.table.iterrows()
    ]
    stamp = f"{STAMP}.\n" if simulated else ""
    return f"{stamp}{as_columns(rows)}* saved. The lead is over {survey.best_single}.\n"


def findings(survey: Survey) -> list[str]:
    """Which model is saved and why, and whether fusing pays."""
    table, saved, best = survey.table, survey.saved, survey.best
    if not survey.has_intervals:
        sentences = [
            f"{survey.photographs} references are too few for intervals, which need {LEAST_REFERENCES}. "
            f"So the model with the best held-out SRCC is saved, {saved}, though its lead may be chance."
        ]
    else:
        timed = table.loc[survey.good_enough, "milliseconds"].notna().all()
        sentences = [
            f"The best held-out SRCC is {table.at[best, 'srcc']:.4f}, of {best}. Of the models that are not "
            f"clearly worse, {saved} ({table.at[saved, 'srcc']:.4f}) "
            f"{'is the quickest' if timed else 'has the fewest members'}, and is saved."
        ]
    if table.at[best, "method"] == SINGLE:
        sentences.append(f"No fusion beats the best single metric, {survey.best_single}.")
    elif survey.has_intervals and not (table["lead_low"] > 0).any():
        sentences.append(f"No fusion clearly beats the best single metric, {survey.best_single}.")
    return sentences


def sound_alternative(survey: Survey, higher_is_better: bool) -> str:
    """For a saved model that fails a check: the next cheapest that is good enough and passes."""
    for name in survey.good_enough[1:]:
        model = replace(survey.models[name], higher_is_better=higher_is_better)
        if quick_failures(model) == {}:
            method, k = survey.table.loc[name, ["method", "k"]]
            options = f"--method {method}" + ("" if k == "any" else f" -k {k}")
            how = "" if method == SINGLE else f": `{options}` fits it"
            return f"{name} is not clearly worse than the best either, and passes the checks{how}."
    return "No other model is both good enough and known to pass the checks."

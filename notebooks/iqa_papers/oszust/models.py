"""Printed and refitted models under the labels of the tables."""

from collections.abc import Iterable, Mapping
from itertools import product

from iqa_core.fusions import LinearModel, shipped_model
from iqa_papers.oszust.protocol import Protocol
from iqa_papers.oszust.score_sets import ScoreSet, metric_name


def printed_models(*forms: str) -> dict[str, LinearModel]:
    """The shipped models of names such as `rSIM{}_k2`, for each of the four training benchmarks."""
    found = [shipped_model(form.format(number)) for number in range(1, 5) for form in forms]
    return {model.name: model for model in found if isinstance(model, LinearModel)}


def checkable(protocol: Protocol, printed: Mapping[str, LinearModel]) -> list[tuple[ScoreSet, LinearModel]]:
    """The printed models whose own benchmark has their members as the paper had them. IFS is retrained."""
    return [
        (on, model)
        for (name, model), on in product(printed.items(), protocol.sets)
        if f"SIM{on.tag}" in name and "ifs" not in model.metrics
        if all(on.sources.get(metric) in ("archive", "pixels") for metric in model.metrics)
    ]


def refit_label(name: str, protocol: Protocol, on: ScoreSet) -> str:
    """Such as `rSIM1 (refit on 14)`: the number is that of the metrics that the fit could choose from."""
    return f"{name} (refit on {len(protocol.pool(on))})"


def stem(label: str) -> str:
    """A label without its remark in brackets."""
    return label.partition(" (")[0]


def side_by_side(
    printed: Mapping[str, LinearModel], refits: Mapping[str, LinearModel]
) -> dict[str, LinearModel]:
    """Each printed model followed by its refit, then the refits that have no printed counterpart."""
    order = [label for name in printed for label in (name, *refits) if stem(label) == name]
    return {label: {**printed, **refits}[label] for label in [*order, *refits]}


def on_trial(protocol: Protocol, family: Mapping[str, LinearModel]) -> list[str]:
    """Of models `side_by_side`, each printed one if every benchmark has its members, and else its refit."""
    chosen: dict[str, str] = {}
    for label, model in family.items():
        at_home = protocol.homes.get(model, protocol.main[0]) in protocol.main
        if at_home and all(set(model.metrics) <= set(on.scores) for on in protocol.main):
            chosen.setdefault(stem(label), label)
    return list(chosen.values())


def equation(model: LinearModel, digits: int = 2, on: ScoreSet | None = None) -> str:
    """A model as plain text, such as `43.50 + 68.15 MAD − 40.72 VIF`."""
    terms = [
        f"{'−' if value < 0 else '+'} {abs(value):.{digits}f} {metric_name(metric, on)}".strip()
        for metric, value in zip(("", *model.metrics), (model.intercept, *model.coefficients), strict=True)
        if value
    ]
    return " ".join(terms).removeprefix("+ ")


def names(metrics: Iterable[str], on: ScoreSet | None = None) -> str:
    """Some metrics as text, such as `MAD, VIF`."""
    return ", ".join(metric_name(metric, on) for metric in metrics)

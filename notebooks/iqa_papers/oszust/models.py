"""Printed and refitted models under the labels of the tables, and as tables of coefficients."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from iqa_core.fusions.linear import LinearModel
from iqa_core.fusions.loading import shipped_model
from iqa_papers.oszust.protocol import Protocol
from iqa_papers.oszust.score_sets import FUSED, ScoreSet, metric_name


def printed_models(*forms: str) -> dict[str, LinearModel]:
    """The shipped models of names such as `rSIM{}_k2`, for each of the four training benchmarks."""
    found = [shipped_model(form.format(number)) for number in range(1, 5) for form in forms]
    return {model.name: model for model in found if isinstance(model, LinearModel)}


def refit_label(name: str, protocol: Protocol, on: ScoreSet) -> str:
    """Such as `rSIM1 (refit on 14)`: the number is that of the metrics that the fit could choose from."""
    return f"{name} (refit on {len(protocol.pool(on))})"


def side_by_side(
    printed: Mapping[str, LinearModel], refits: Mapping[str, LinearModel]
) -> dict[str, LinearModel]:
    """Each printed model followed by its refit, then the refits that have no printed counterpart."""
    order = [label for name in printed for label in (name, *refits) if stem(label) == name]
    models = {**printed, **refits}
    return {label: models[label] for label in dict.fromkeys([*order, *refits])}


def stem(label: str) -> str:
    """A label without its remark in brackets."""
    return label.partition(" (")[0]


def coefficient_table(models: Mapping[str, LinearModel]) -> pd.DataFrame:
    """A row for each model, with NaN for a metric that it does not use."""
    rows = [dict(zip(model.metrics, model.coefficients, strict=True)) for model in models.values()]
    table = pd.DataFrame(rows, index=pd.Index(list(models), name="model"), dtype=float)
    table = table[_in_order(table.columns)].rename(columns=metric_name)
    table.insert(0, "B0", [model.intercept or np.nan for model in models.values()], allow_duplicates=True)
    return table


def equation(model: LinearModel, digits: int = 2) -> str:
    """A model as plain text, such as `43.50 + 68.15 MAD − 40.72 VIF`."""
    terms = [
        f"{'−' if value < 0 else '+'} {abs(value):.{digits}f} {metric_name(metric)}".strip()
        for metric, value in zip(("", *model.metrics), (model.intercept, *model.coefficients), strict=True)
        if value
    ]
    return " ".join(terms).removeprefix("+ ")


def member_names(model: LinearModel) -> str:
    return ", ".join(map(metric_name, model.metrics))


def selection_counts(models: Iterable[LinearModel]) -> pd.Series:
    """How many of the models use each metric."""
    counts = pd.Series([metric for model in models for metric in model.metrics], dtype=str).value_counts()
    return counts[_in_order(counts.index)].rename(metric_name).rename_axis("metric")


def _in_order(metrics: Iterable[str]) -> list[str]:
    return sorted(
        metrics, key=lambda metric: (FUSED.index(metric) if metric in FUSED else len(FUSED), metric)
    )

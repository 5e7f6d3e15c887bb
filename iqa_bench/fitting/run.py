"""A fusion fitted to a user's table, with its performance on references that it never saw."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from iqa_bench.datasets.benchmark import Benchmark
from iqa_bench.report.judging import Judged
from iqa_core import stats
from iqa_core.fusions import Fusion, GeneticFusion, LassoFusion, Model, PowerSumFusion, ProductFusion
from iqa_core.registry import METRICS
from iqa_core.support.errors import IqaError, listing, note

_POWER_MEMBERS = 3


def fit_and_judge(
    data: Benchmark,
    method: str,
    *,
    k: int | None = None,
    folds: int = 5,
    seed: int = 0,
    mapping: str = "monotone",
) -> tuple[Model, dict[str, dict[str, Any]]]:
    """The model fitted to all rows, and its indices in training and held out.

    Held-out predictions are pooled over folds by reference, with selection and scaling inside each fold.
    """
    fusion = _fusion(method, k, len(data.metrics), seed)
    table = _usable_rows(data)
    scores, opinions = table[data.metrics], table["subjective"].to_numpy()
    references = table["reference"].to_numpy()
    if not all(references):
        if method == "lasso-psd":
            raise IqaError(
                f"lasso-psd compares images of one reference, so each row of {data.name} needs its "
                "'reference'. --reference-column names that column."
            )
        note(
            f"{data.name} lacks references, so single images are held out. "
            "Held-out figures will be too hopeful."
        )
        references = np.arange(len(table))
    if (count := len(set(references))) < 2:
        raise IqaError(f"Holding out needs at least 2 references, and {data.name} has {count}.")
    model = fusion.fit(scores, opinions, references).model_
    fold_of, held_out = stats.reference_folds(references, min(folds, count), seed), np.empty(len(table))
    for fold in np.unique(fold_of):
        test = fold_of == fold
        try:
            fusion.fit(scores[~test], opinions[~test], references[~test])
            held_out[test] = fusion.predict(scores[test])
        except IqaError as error:
            raise IqaError(f"Without the references of fold {fold + 1}: {error}") from error
    best = max(data.metrics, key=lambda name: abs(stats.srcc(scores[name], opinions)))
    rivals = {"training": model.predict(scores), "held out": held_out, f"best single ({best})": scores[best]}
    rows = {}
    for label, values in rivals.items():
        judged = Judged.of(pd.Series(values, table.index), table["subjective"], mapping)
        rows[label] = judged.entry(used=len(judged.x))
        if judged.infinite:
            note(
                f"{label}: PCC and RMSE leave out {judged.infinite} infinite scores. SRCC and KRCC rank them."
            )
    return replace(model, higher_is_better=data.higher_is_better), rows


def with_caution(model: Model, data: Benchmark, header: list[str]) -> Model:
    """Say what stands between the model and scoring images, and keep in it what applies whenever it does."""
    own = header if {"distorted", "error"} <= set(header) else []  # As `iqa score` writes its tables.
    if unknown := [name for name in model.metrics if name not in METRICS]:
        note(
            f"The model uses {listing(unknown)}, which `iqa score` cannot compute. "
            "It can still predict from a table."
        )
    foreign = [n for n in model.metrics if data.sources[n] == "user" and n not in (*own, *unknown)]
    if not foreign:
        return model
    caution = (
        f"The model learned {listing(foreign, 20)} from a table that `iqa score` did not write, but "
        "scores images with iqa-core's own variants. If the table's differ, in colour, scale or range, "
        "its predictions are off: fit it to the output of `iqa score`."
    )
    note(caution)
    return replace(model, caution=caution)


def _fusion(method: str, k: int | None, columns: int, seed: int) -> Fusion:
    if method.startswith("lasso") and k is not None:
        raise IqaError("The lasso chooses the number of metrics itself, so it takes no k.")
    members = k or min(_POWER_MEMBERS, columns)
    return {
        "lasso-psd": LassoFusion(pairwise=True, seed=seed),
        "lasso": LassoFusion(pairwise=False, seed=seed),
        "ga": GeneticFusion(k, seed=seed),
        "product": ProductFusion(members),
        "power-sum": PowerSumFusion(members, clip=True),  # Its powers run wild out of range.
    }[method]


def _usable_rows(data: Benchmark) -> pd.DataFrame:
    """The rows with an opinion and every score. The fusions give an infinite score a stand-in."""
    table = data.table
    gaps = table[data.metrics].isna() | np.isneginf(table[data.metrics])
    gaps["the opinion score"] = ~np.isfinite(table["subjective"])
    for name, count in gaps.sum().loc[lambda counts: counts > 0].items():
        if count == len(table):
            raise IqaError(f"{data.name}: the column {name!r} is empty. Leave it out with --columns.")
        note(f"{name}: {count} of {len(table)} rows have no value, and are left out of the fit.")
    for name, count in np.isposinf(table[data.metrics]).sum().loc[lambda counts: counts > 0].items():
        note(f"{name}: {count} infinite scores count as its largest finite one in the fusion.")
    return table[~gaps.any(axis=1)]

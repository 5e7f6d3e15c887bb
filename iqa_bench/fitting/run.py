"""A fusion fitted to a user's table, with its performance on references that it never saw."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from iqa_bench.datasets.benchmark import Benchmark
from iqa_bench.datasets.catalogue import CATALOGUE
from iqa_bench.datasets.stacking import stack
from iqa_bench.fitting.methods import fusion_named
from iqa_bench.report.judging import Judged
from iqa_core import stats
from iqa_core.fusions import Folds, Fusion, Model, held_out
from iqa_core.fusions.power_fit import PowerFusion
from iqa_core.fusions.power_search import count_steps
from iqa_core.registry import METRICS
from iqa_core.support.errors import IqaError, listing, note
from iqa_core.support.progress import progress_bar

_MANY_STEPS = 5  # A fit of more steps takes seconds, so its progress is shown.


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
    fusion = fusion_named(method, len(data.metrics), k=k, seed=seed)
    if method == "lasso-psd" and not has_references(data):
        raise IqaError(
            f"lasso-psd compares images of one reference, so each row of {data.name} needs its "
            "'reference'. --reference-column names that column."
        )
    table = training_table(data)
    scores, opinions = table[data.metrics], table["subjective"]
    splitter = Folds(folds, seed)
    with fitting_progress(search_steps(fusion, len(data.metrics)), table, splitter) as on_step:
        if isinstance(fusion, PowerFusion):
            fusion.set_params(on_step=on_step)
        model = fusion.fit(scores, opinions, table["photograph"]).model_
        tested = held_out({method: fusion}, table, data.metrics, splitter, progress=False)
    best = max(data.metrics, key=lambda name: abs(stats.srcc(scores[name], opinions)))
    judged = {
        "training": Judged.of(pd.Series(model.predict(scores), table.index), opinions, mapping, sign=1),
        "held out": Judged.of(tested.set_index("row")["predicted"][table.index], opinions, mapping, sign=1),
        f"best single ({best})": Judged.of(scores[best], opinions, mapping),
    }
    if judged["held out"].backwards:
        note("The held-out predictions run against the opinion scores, as those of pure noise often do.")
    for label, one in judged.items():
        if one.infinite:
            note(f"{label}: PCC and RMSE leave out {one.infinite} infinite scores. SRCC and KRCC rank them.")
    return model, {label: one.entry(used=len(one.x)) for label, one in judged.items()}


def has_references(data: Benchmark) -> bool:
    """Whether every row names its reference."""
    return all(data.table["reference"])


def training_table(data: Benchmark) -> pd.DataFrame:
    """The rows with an opinion and every score, as `held_out` takes them."""
    table = stack(data)
    gaps = table[data.metrics].isna() | np.isneginf(table[data.metrics])
    gaps["the opinion score"] = ~np.isfinite(table["subjective"])
    for name, count in gaps.sum().loc[lambda counts: counts > 0].items():
        if count == len(table):
            raise IqaError(f"{data.name}: the column {name!r} is empty. Leave it out with --columns.")
        note(f"{name}: {count} of {len(table)} rows have no value, and are left out of the fit.")
    for name, count in np.isposinf(table[data.metrics]).sum().loc[lambda counts: counts > 0].items():
        note(f"{name}: {count} infinite scores count as its largest finite one in the fusion.")
    if not has_references(data):
        note(f"{data.name} lacks references, so single images are held out. Their figures are too hopeful.")
        table["photograph"] = table.index
    table = table[~gaps.any(axis=1)]
    if (count := table["photograph"].nunique()) < 2:
        raise IqaError(f"Holding out needs at least 2 references, and {data.name} has {count}.")
    return table


def search_steps(fusion: Fusion, columns: int) -> int:
    """How many steps a fit reports. Only products and sums of powers take long: they try all triples."""
    return count_steps(columns, min(fusion.k or 0, columns)) if isinstance(fusion, PowerFusion) else 0


@contextmanager
def fitting_progress(steps: int, table: pd.DataFrame, splitter: Folds) -> Iterator[Callable[[], object]]:
    """One bar for `steps` steps in each fold and on the whole table. It yields what to call after a step."""
    fits = 1 + splitter.get_n_splits(table, groups=table["photograph"])
    with progress_bar(steps * fits, "step", steps > _MANY_STEPS) as bar:
        yield lambda: bar.update()  # Not the method itself: a regressor's clone would copy its bar.


def ready_to_save(model: Model, data: Benchmark, header: list[str]) -> Model:
    """The model with its direction and origin, and a caution that applies whenever it scores images."""
    trained_on = (data.id,) if data.id in CATALOGUE else ()
    model = replace(model, higher_is_better=data.higher_is_better, trained_on=trained_on)
    if data.simulated:
        model = replace(model, note=f"{model.note} The opinion scores were simulated.")
    own = header if {"distorted", "error"} <= set(header) else []  # As `iqa score` writes its tables.
    if unknown := [name for name in model.metrics if name not in METRICS]:
        note(
            f"The model uses {listing(unknown)}, for which `iqa score` needs a function of yours. "
            "`iqa evaluate --model` applies it to a table."
        )
    foreign = [n for n in model.metrics if data.sources[n] == "user" and n not in (*own, *unknown)]
    if foreign:
        caution = (
            f"The model learned {listing(foreign, 20)} from a table that `iqa score` did not write, but "
            "scores images with iqa-core's own variants. If the table's differ, in colour, scale or range, "
            "its predictions are off: fit it to the output of `iqa score`."
        )
        model = replace(model, caution=f"{model.caution} {caution}".strip())
    if model.caution:
        note(model.caution)
    return model

"""The one way to train and hold out: methods, a table and a splitter in, tidy predictions out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Literal, overload

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from numpy.typing import NDArray

from iqa_core import stats
from iqa_core.fusions.base import as_pandas
from iqa_core.fusions.splits import Rows, Splitter
from iqa_core.fusions.trial import as_regressor, columns_read, train_and_predict
from iqa_core.support.errors import IqaError, listing, unknown_name
from iqa_core.support.progress import progress_bar

Members = Sequence[str] | Mapping[Any, Sequence[str]]


@overload
def held_out(
    *arguments: Any, return_models: Literal[True], **options: Any
) -> tuple[pd.DataFrame, pd.DataFrame]: ...
@overload
def held_out(*arguments: Any, **options: Any) -> pd.DataFrame: ...
def held_out(  # type: ignore[misc]
    methods: Mapping[Any, Any],
    table: pd.DataFrame,
    members: Members,
    splitter: Any,
    *,
    mapping: str | None = None,
    allow_seen: bool = False,
    seed: int = 0,
    workers: int = 1,
    progress: bool | None = None,
    return_models: bool = False,
) -> pd.DataFrame | tuple[pd.DataFrame, pd.DataFrame]:
    """Fit each method on the training rows of each split, and predict the split's test rows.

    A method sees nothing but its training rows. An infinite score counts as the most extreme finite one
    among those. A `fit` that takes `references` or `databases` is given the rows' photographs or
    benchmarks. One that takes no `databases`, and is trained on several, gets their opinions on one scale.

    Args:
        methods: For each name, a scikit-learn regressor, which is cloned. A column's name, a `Model` or a
            function of the table is a fixed formula, which learns only its direction.
        table: A row for each image, with `subjective`, `photograph` (or `reference`) and the members.
            Several benchmarks need `benchmark` too, and `higher_is_better` if their directions differ.
            `iqa_bench.datasets.stack` makes such a table.
        members: The columns that the methods read, or a dictionary of them by method. A column's name and
            a `Model` bring their own.
        splitter: `Folds`, `RandomSplits`, `TrainOnAFifth`, `AcrossBenchmarks`, `LeaveOneBenchmarkOut`, or
            one of scikit-learn's that takes groups. Or a dictionary from each split's name to two masks:
            the rows that train, and those that test.
        mapping: Puts the predictions on each benchmark's opinion scale, by a curve that is fitted on its
            training rows: one of `stats.CURVES`, or `ranks`, which matches quantiles and keeps the order.
            Use it before pooling folds. A benchmark without training rows is not mapped.
        allow_seen: Lets a split test photographs that it trained on, as some papers do. Their predictions
            are then not held out.
        seed: For a regressor whose `random_state` is None.
        workers: The number of processes. The result does not depend on it.
        progress: Whether to show progress. By default it is shown on a terminal.
        return_models: Whether to return the fitted regressors too.

    Returns:
        A row for each method, split and test image: `method`, `split`, `benchmark`, `photograph`, `row`
        (the image's label in the table's index), `subjective` and `predicted`. A good prediction rises
        with `subjective`, whichever way that runs. `stats.judge` and `stats.gains_over` take these rows.
        With `return_models`, also a table of `method`, `split`, the fitted `regressor`, and its `curves`
        by benchmark. If `predict` gives a DataFrame, as for each size of a model, every column counts as
        a method, named like `product 3`, and the column's own name is kept as `variant`.

    Raises:
        IqaError: If a column or a value is missing, the photographs are too few, one is on both sides of a
            split, or a method cannot be cloned, raises an error or predicts NaN.

    Examples:
        >>> from iqa_core.fusions import Folds, LassoFusion
        >>> table = pd.DataFrame(np.random.default_rng(0).random((60, 2)), columns=["a", "b"])
        >>> table = table.assign(subjective=table["a"] - table["b"], photograph=np.repeat(range(6), 10))
        >>> rows = held_out({"lasso": LassoFusion(), "b alone": "b"}, table, ["a", "b"], Folds(3))
        >>> stats.judge(rows).set_index("method")["srcc"].round(1).to_dict()
        {'lasso': 1.0, 'b alone': 0.8}
    """
    if mapping not in (None, "ranks", *stats.CURVES):
        raise unknown_name("mapping", str(mapping), ("ranks", *stats.CURVES))
    if not isinstance(methods, Mapping) or not methods:
        raise IqaError("The methods must be a dictionary of at least one name and its regressor.")
    if workers < 1:
        raise IqaError(f"There must be at least 1 worker, not {workers}.")
    table = as_pandas(table)
    labels = _labels(table)
    splits = _splits(splitter, table, labels)
    if not allow_seen:
        _refuse_seen(splits, labels["photograph"].to_numpy())
    regressors = {name: as_regressor(name, method, seed) for name, method in methods.items()}
    scores = {name: _scores(name, method, table, members) for name, method in methods.items()}

    trials = [(name, split) for name in methods for split in splits]
    jobs = (
        delayed(train_and_predict)(
            regressors[name], scores[name], labels, *splits[split], mapping, f"{name}, in split {split}"
        )
        for name, split in trials
    )
    parts, models = [], []
    with progress_bar(len(trials), "fit", progress) as bar:
        results = Parallel(workers, return_as="generator")(jobs)
        for (name, split), (predicted, regressor, curves) in zip(trials, results, strict=True):
            tested = labels.iloc[splits[split][1]].drop(columns="higher_is_better")
            for variant, values in predicted.items():
                method = name if variant is None else f"{name} {variant}"
                part = tested.assign(predicted=values)
                part.insert(0, "split", [split] * len(part))
                part.insert(0, "method", [method] * len(part))
                parts.append(part if variant is None else part.assign(variant=variant))
            if return_models:
                models.append({"method": name, "split": split, "regressor": regressor, "curves": curves})
            bar.update()
    rows = pd.concat(parts, ignore_index=True)
    return (rows, pd.DataFrame(models)) if return_models else rows


def _labels(table: pd.DataFrame) -> pd.DataFrame:
    """All that an experiment needs of the table but the scores, with rows numbered from 0."""
    if not isinstance(table, pd.DataFrame) or "subjective" not in table:
        raise IqaError("The table must be a DataFrame, with the opinion scores as 'subjective'.")
    photographs = table.get("photograph", table.get("reference"))
    if photographs is None:
        raise IqaError("The table needs a column 'photograph' or 'reference', to hold out whole photographs.")
    if gaps := photographs.isna().sum():
        raise IqaError(f"{gaps} of {len(table)} rows name no photograph.")
    opinions = pd.to_numeric(table["subjective"], errors="coerce").astype(float)
    if gaps := (~np.isfinite(opinions)).sum():
        raise IqaError(f"{gaps} of {len(table)} rows have no opinion score: leave those rows out.")
    columns = {
        "benchmark": table.get("benchmark", ""),
        "photograph": photographs,
        "row": table.index.to_flat_index(),
        "subjective": opinions,
        "higher_is_better": table.get("higher_is_better", True),
    }
    return pd.DataFrame(columns).reset_index(drop=True)


def _splits(splitter: Any, table: pd.DataFrame, labels: pd.DataFrame) -> dict[Any, tuple[Rows, Rows]]:
    """For each split's name, the numbers of its training rows and of its test rows."""
    photographs, numbers = labels["photograph"].to_numpy(), np.arange(len(table))
    try:
        if isinstance(splitter, Splitter):
            parts = splitter.named(table, photographs)
        elif isinstance(splitter, Mapping):
            parts = dict(splitter)
        else:
            parts = dict(enumerate(splitter.split(table, labels["subjective"], photographs)))
        splits = {name: (numbers[train], numbers[test]) for name, (train, test) in parts.items()}
    except IqaError:
        raise
    except (AttributeError, IndexError, TypeError, ValueError) as error:
        raise IqaError(f"The splitter cannot split this table: {error}") from error
    if not splits:
        raise IqaError("The splitter gives no split.")
    for name, (train, test) in splits.items():
        if not (len(train) and len(test)):
            raise IqaError(f"Split {name} has {len(train)} rows to train on and {len(test)} to test.")
    return splits


def _refuse_seen(splits: dict[Any, tuple[Rows, Rows]], photographs: NDArray[Any]) -> None:
    for name, (train, test) in splits.items():
        if shared := sorted(set(photographs[train]) & set(photographs[test]), key=str):
            raise IqaError(
                f"Split {name} both trains and tests on {listing(shared, 3)}. "
                "Split by photograph, as `Folds` and `RandomSplits` do."
            )


def _scores(name: Any, method: Any, table: pd.DataFrame, members: Members) -> pd.DataFrame:
    """The columns that a method reads, with rows numbered from 0."""
    given = members.get(name, []) if isinstance(members, Mapping) else members
    columns = columns_read(method, table) or ([given] if isinstance(given, str) else list(given))
    if not columns:
        raise IqaError(f"{name} has no members: name the columns that it reads.")
    if missing := [column for column in columns if column not in table]:
        raise IqaError(f"{name} needs columns that the table lacks: {listing(missing)}.")
    if "subjective" in columns:
        raise IqaError(f"The opinion scores, 'subjective', cannot be a member of {name}.")
    try:
        return table[list(dict.fromkeys(columns))].astype(float).reset_index(drop=True)
    except (TypeError, ValueError) as error:
        raise IqaError(f"The members of {name} must be numbers: {error}.") from error

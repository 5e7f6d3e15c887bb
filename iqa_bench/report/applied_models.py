"""Fitted models applied to the columns of a table that they may never have seen."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from iqa_bench.datasets.benchmark import Benchmark
from iqa_core.fusions.base import Model
from iqa_core.fusions.loading import load_model
from iqa_core.registry import METRICS, spelling_key
from iqa_core.support.errors import IqaError, listing, note


def load_models(paths: Sequence[Path]) -> dict[str, Model]:
    """Each model under its file's name, or under its path if another has that name too."""
    stems = [path.stem for path in paths]
    return {path.stem if stems.count(path.stem) == 1 else str(path): load_model(path) for path in paths}


def with_predictions(data: Benchmark, models: Mapping[str, Model]) -> tuple[Benchmark, dict[str, int]]:
    """The benchmark with a column for each named model, and the sign with which each should correlate."""
    table, sources, signs = data.table.copy(), dict(data.sources), {}
    for name, model in models.items():
        columns = _columns_read(data, name, model)
        if model.caution and any(data.sources[column] != "user" for column in columns.values()):
            note(f"{name}: {model.caution}")
        while name in table:
            name += " (model)"
        table[name] = model.predict(pd.DataFrame({member: table[c] for member, c in columns.items()}))
        sources[name], signs[name] = "model", 1 if model.higher_is_better == data.higher_is_better else -1
    return replace(data, table=table, sources=sources), signs


def _columns_read(data: Benchmark, name: str, model: Model) -> dict[str, str]:
    """The table's column for each member, or for its substitute. `MS-SSIM` will do for `ms_ssim`."""
    columns: dict[str, str] = {}
    lacking = []
    for member in model.metrics:
        wanted = [member, dict(model.substitutes).get(member, member)]
        found = [(w, c) for w in wanted for c in data.metrics if _key(c) == _key(w)]
        if found:
            columns.update([next((pair for pair in found if pair[0] == pair[1]), found[0])])
        else:
            lacking.append(member)
    if lacking:
        raise IqaError(
            f"The model {name} needs {listing(lacking, None)}, but {data.name} has only "
            f"{listing(data.metrics, 12)}."
        )
    return columns


def _key(name: str) -> str:
    return spelling_key(METRICS[name].id if name in METRICS else name)

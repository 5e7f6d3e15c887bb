"""Scoring the outputs of several methods against one folder of references."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from iqa_bench.files.pair_folders import find_pairs
from iqa_bench.scoring.batch import score_pairs
from iqa_core.naming import Selection, resolve
from iqa_core.registry import DEFAULT_METRICS
from iqa_core.support.disk import PathLike
from iqa_core.support.errors import IqaError


def score_folders(
    references: PathLike,
    methods: PathLike | Iterable[PathLike],
    metrics: Selection = DEFAULT_METRICS,
    *,
    by_folder: bool = False,
    **options: Any,
) -> pd.DataFrame:
    """Score each image or video in the folders `methods` against the reference of its name.

    Args:
        references: A folder, or the one reference of everything.
        methods: A folder for each method, or one that holds such folders.
        metrics: Ids, entries, functions or model files, as for `iqa_core.score`.
        by_folder: Whether each folder is one method, however many outputs it has for a reference.
            Otherwise endings that recur (`_x2`, `_x4`) and extensions (`p1.jpg`, `p1.webp`) are methods.
        **options: As for `score_pairs`: `crop`, `trim_reference`, `workers` and so on.

    Returns:
        The table of `score_pairs` with a column `method`, ready for `summarise`.

    Raises:
        IqaError: If a folder is missing or has nothing to score, or a file could have several references.
    """
    places = [Path(methods)] if isinstance(methods, str | os.PathLike) else list(map(Path, methods))
    if absent := [place for place in (Path(references), *places) if not place.exists()]:
        raise IqaError(f"{absent[0]} does not exist.")
    return score_listed(find_pairs(Path(references), places, by_folder=by_folder), metrics, **options)


def score_listed(listed: pd.DataFrame, metrics: Selection, **options: Any) -> pd.DataFrame:
    """Score the pairs in the columns `reference` and `distorted`. Later columns are carried along."""
    entries = resolve(metrics)
    table = score_pairs(zip(listed["reference"], listed["distorted"], strict=True), entries, **options)
    carried = listed.iloc[:, 2:].rename(columns=lambda name: f"{name} (listed)" if name in table else name)
    table = table.iloc[:, :2].join(carried).join(table.iloc[:, 2:])
    table.attrs = {
        "crop": options.get("crop", 0),
        "higher_is_better": {m.id: m.higher_is_better for m in entries},
        "users": [m.id for m in entries if m.fidelity == "user"],
    }
    return table

"""Methods side by side: each one's mean scores over the same pictures."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd

from iqa_bench.files.column_roles import ROLES, name_key
from iqa_bench.files.video import is_video
from iqa_bench.report.formats import legend
from iqa_bench.report.tables import Table
from iqa_core.registry import METRICS
from iqa_core.support.errors import IqaError, listing, note


def summarise(scores: pd.DataFrame) -> Table:
    """A row for each method of `score_folders`: each metric's mean, and the `count` of pairs behind it.

    The means are over the references that every method has a score for; a note names the others.

    Args:
        scores: The table of `score_folders`, or one with `reference`, `method` and registered metrics.

    Returns:
        A table whose `frame` has the numbers, and whose `latex()` and `markdown()` have the best in bold.

    Raises:
        IqaError: If those columns are missing, or no picture was scored for every method.

    Examples:
        >>> rows = {"reference": ["a", "b"] * 2, "method": ["x", "x", "y", "y"], "psnr": [30, 32, 28, 29]}
        >>> summarise(pd.DataFrame(rows)).frame["psnr"].to_dict()
        {'x': 31.0, 'y': 28.5}
    """
    directions = scores.attrs.get("higher_is_better") or {
        column: METRICS[column].higher_is_better for column in scores if column in METRICS
    }
    metrics = [metric for metric in directions if metric in scores]
    if not metrics or "reference" not in scores:
        raise IqaError("A summary needs the table of score_folders: `reference`, `method` and scores.")
    named = [column for column in scores if name_key(str(column)) in ROLES["method"]]
    scores = scores.assign(method=scores[named[0]] if named else "all")
    scored = scores.dropna(subset=metrics)
    counts = pd.crosstab(scored["reference"], scored["method"])
    counts = counts.reindex(columns=scores["method"].unique(), fill_value=0)
    remarks = [
        f"{method} lacks {listing(Path(name).name for name in column.index[column == 0])}"
        for method, column in counts.items()
        if (column == 0).any()
    ]
    shared = scored[scored["reference"].isin(counts.index[counts.all(axis="columns")])]
    if shared.empty:
        cause = "; ".join(remarks) or "no pair has all its scores"
        raise IqaError(f"No picture was scored for every method, so there are no means to compare: {cause}.")
    notes = [f"Means are over the pictures that all methods have: {'; '.join(remarks)}."] if remarks else []
    if len(scored) < len(scores):
        notes.append(f"{len(scores) - len(scored)} of {len(scores)} pairs have no score, and are left out.")
    if endless := np.isinf(shared[metrics]).any(axis="columns").sum():
        notes.append(
            f"{endless} pairs have an infinite score, as identical images do, and so has their mean."
        )
    for text in notes:
        note(text)
    users = scores.attrs.get("users", ())  # Their functions may have the names of built-in metrics.
    known = [METRICS[metric] for metric in metrics if metric in METRICS and metric not in users]
    by_method = shared.groupby("method")
    means = by_method[metrics].mean().reindex(counts.columns)
    merit = means.round(Table.digits) * [1 if directions[metric] else -1 for metric in metrics]
    return Table(
        means.assign(count=by_method.size()),
        "Mean scores of each method.",
        best=(merit == merit.max()).assign(count=False),
        notes=legend(known, scores.attrs.get("crop", 0), video=any(map(is_video, shared["reference"])))
        + notes,
    )

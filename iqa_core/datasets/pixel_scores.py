"""A benchmark's metric columns, computed from its images or videos."""

from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

import pandas as pd

import iqa_core
from iqa_core.files import video as video_files
from iqa_core.metrics.entry import Metric
from iqa_core.scoring.batch import run_batch, values_table
from iqa_core.scoring.registry import METRICS, select
from iqa_core.support.downloads import fetch_all
from iqa_core.support.errors import IqaError, UnavailableError, listing, note


def resolve(metrics: Iterable[str | Metric], columns: Collection[str]) -> list[Metric]:
    """The registry's entries. A column that no metric computes is passed over; a misspelling is not."""
    asked = [m for m in metrics if isinstance(m, Metric) or m not in columns or m in METRICS]
    return select(asked) if asked else []


def compute(
    pairs: Sequence[tuple[Path, Path]], metrics: Iterable[Metric], frame_size: tuple[int, int] | None
) -> pd.DataFrame:
    """A row for each pair, and a column for each metric that has its weights and scores some pair."""
    usable = list({metric.id: metric for metric in metrics if _has_weights(metric)}.values())
    ids = [metric.id for metric in usable]
    scores = pd.DataFrame(index=range(len(pairs)), columns=ids, dtype=float)
    if not usable:
        return scores
    videos = [row for row, pair in enumerate(pairs) if pair[1].suffix.lower() in video_files.SUFFIXES]
    if stills := sorted(set(scores.index) - set(videos)):
        scores.loc[stills] = _score_stills([pairs[row] for row in stills], usable).to_numpy()
    for row in videos:
        scores.loc[row] = iqa_core.score_video(*pairs[row], usable, size=frame_size)[ids].mean()
    return scores.dropna(axis="columns", how="all")


def _score_stills(pairs: list[tuple[Path, Path]], metrics: list[Metric]) -> pd.DataFrame:
    """A pair that cannot be read is an error. A metric with no value for a pair leaves a gap."""
    outcomes = run_batch(pairs, metrics)
    if unread := [outcome.message for outcome in outcomes if outcome.unreadable]:
        raise IqaError(f"{len(unread)} of {len(pairs)} pairs cannot be read. The first: {unread[0]}")
    scores = values_table(outcomes, metrics)
    if gaps := [outcome.errors[0] for outcome in outcomes if outcome.errors]:
        lacking = listing(scores.columns[scores.isna().any()])
        note(f"{len(gaps)} of {len(pairs)} pairs lack a score of {lacking}. The first: {gaps[0]}")
    return scores


def _has_weights(metric: Metric) -> bool:
    try:
        fetch_all(metric.downloads)
    except UnavailableError:
        return False
    return True

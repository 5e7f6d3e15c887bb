"""A benchmark's metric columns, computed from its images or videos."""

from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

import pandas as pd

import iqa_core
from iqa_core.metrics.entry import Metric
from iqa_core.scoring import video_files
from iqa_core.scoring.registry import METRICS, select
from iqa_core.support.downloads import fetch_all
from iqa_core.support.errors import UnavailableError


def resolve(metrics: Iterable[str | Metric], columns: Collection[str]) -> list[Metric]:
    """The registry's entries. A column that no metric computes is passed over; a misspelling is not."""
    asked = [m for m in metrics if isinstance(m, Metric) or m not in columns or m in METRICS]
    return select(asked) if asked else []


def compute(
    pairs: Sequence[tuple[Path, Path]], metrics: Iterable[Metric], frame_size: tuple[int, int] | None
) -> pd.DataFrame:
    """A row for each pair, and a column for each metric whose weights can be had."""
    usable = list({metric.id: metric for metric in metrics if _has_weights(metric)}.values())
    ids = [metric.id for metric in usable]
    scores = pd.DataFrame(index=range(len(pairs)), columns=ids, dtype=float)
    if not usable:
        return scores
    videos = [row for row, pair in enumerate(pairs) if pair[1].suffix.lower() in video_files.SUFFIXES]
    if stills := sorted(set(scores.index) - set(videos)):
        scores.loc[stills] = iqa_core.score_pairs([pairs[row] for row in stills], usable, errors="raise")[
            ids
        ].to_numpy(float)
    for row in videos:
        scores.loc[row] = iqa_core.score_video(*pairs[row], usable, size=frame_size)[ids].mean()
    return scores


def _has_weights(metric: Metric) -> bool:
    try:
        fetch_all(metric.downloads)
    except UnavailableError:
        return False
    return True

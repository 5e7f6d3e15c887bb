"""Scoring a video frame by frame, as the CQM paper does."""

from collections.abc import Iterator
from itertools import zip_longest

import pandas as pd

from iqa_core.files.video import open_video
from iqa_core.scoring.batch import fetch_weights, progress_bar, values_table
from iqa_core.scoring.registry import DEFAULT_METRICS, Selection, select
from iqa_core.scoring.tasks import Parcel, Task
from iqa_core.scoring.workers import start_workers
from iqa_core.support.disk import PathLike
from iqa_core.support.errors import IqaError


def score_video(
    reference: PathLike,
    distorted: PathLike,
    metrics: Selection = DEFAULT_METRICS,
    *,
    size: tuple[int, int] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Score the luma plane of each frame, in constant memory. A clip's score is a column's mean.

    Args:
        reference, distorted: Raw 8-bit YUV 4:2:0 (`.yuv`), Y4M, or a container that PyAV reads.
        size: (width, height), which raw YUV needs.
        metrics, workers, scheduler, progress: As for `score_pairs`.

    Returns:
        A row for each frame: `frame`, counted from 0, and a column for each metric.

    Raises:
        IqaError: if a file is cut short, the frame counts or sizes differ, or a frame has no score.
    """
    entries = select(metrics)
    first, second = open_video(reference, size), open_video(distorted, size)

    def unequal(counts: tuple[int | None, int | None]) -> IqaError:
        return IqaError(
            f"The frame counts differ: {reference} has {counts[0]} and {distorted} has {counts[1]}."
        )

    def tasks() -> Iterator[Task]:
        frames = zip_longest(first.frames, second.frames)
        for number, (x, y) in enumerate(frames):
            if x is None or y is None:
                longer = number + 1 + sum(1 for _ in frames)
                raise unequal((number, longer) if x is None else (longer, number))
            parcel = Parcel.pack(y, f"frame {number} of {distorted}", None)
            yield Task(Parcel.pack(x, f"frame {number} of {reference}", None), [(number, parcel, entries)])

    if None not in (first.count, second.count) and first.count != second.count:
        raise unequal((first.count, second.count))
    fetch_weights(entries)
    outcomes, count = [], first.count or second.count
    with start_workers(workers, scheduler, count) as pool, progress_bar(count, "frame", progress) as bar:
        for outcome in pool.run(tasks()):
            if outcome.errors:
                raise IqaError(outcome.errors[0])
            outcomes.append(outcome)
            bar.update()
    if not outcomes:
        raise IqaError(f"{reference} and {distorted} hold no frames.")
    return values_table(sorted(outcomes, key=lambda outcome: outcome.row), entries).reset_index(names="frame")

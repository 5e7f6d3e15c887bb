"""Scoring a video frame by frame, as the CQM paper does."""

from __future__ import annotations

from collections.abc import Iterator
from uuid import uuid4

import numpy as np
import pandas as pd

from iqa_bench.files.frames import luma_pairs
from iqa_bench.files.video import open_video
from iqa_bench.scoring.options import Options
from iqa_bench.scoring.tasks import PackedImage, Task
from iqa_bench.scoring.workers import start_workers
from iqa_core.imaging.reading.images import DataRange, levels_of
from iqa_core.metrics.entry import Metric
from iqa_core.naming import Selection, resolve
from iqa_core.registry import DEFAULT_METRICS
from iqa_core.support.disk import PathLike
from iqa_core.support.downloads import fetch_all
from iqa_core.support.errors import IqaError, listing, note
from iqa_core.support.progress import progress_bar


def score_video(
    reference: PathLike,
    distorted: PathLike,
    metrics: Selection = DEFAULT_METRICS,
    *,
    size: tuple[int, int] | None = None,
    pixel_format: str | None = None,
    data_range: DataRange = None,
    crop: int = 0,
    trim_reference: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Score the luma plane of each frame, in constant memory. `score_pairs` gives the clip's score.

    Args:
        reference: The original clip: raw YUV (`.yuv`), Y4M, or a container that PyAV reads.
        distorted: The clip to judge, with as many frames of the same size.
        metrics: Ids, entries, functions or model files, as for `iqa_core.score`.
        size: (width, height), which raw YUV needs.
        pixel_format: FFmpeg's name for that of raw YUV; by default yuv420p, with a note.
        data_range: The stored value of white, or those of black and white; by default the depth's.
        crop: How many pixels to drop from each border of both.
        trim_reference: Whether to cut a slightly larger reference to size, at its right and bottom.
        workers: The number of local processes; by default one for each core.
        scheduler: The address of a Dask scheduler, to use its workers instead.
        progress: Whether to show progress on standard error; by default only on a terminal.

    Returns:
        A row for each frame: `frame`, counted from 0, and a column for each metric.

    Raises:
        IqaError: If a file is cut short, the frame counts or sizes differ, or a frame has no score.
    """
    entries = resolve(metrics)
    options = Options(
        data_range,
        crop,
        trim_reference,
        size=size,
        pixel_format=pixel_format,
        workers=workers,
        scheduler=scheduler,
        progress=progress,
    )
    frames, notes = score_frames(reference, distorted, entries, options)
    for text in notes:
        note(text)
    return frames


def score_frames(
    reference: PathLike, distorted: PathLike, metrics: list[Metric], options: Options
) -> tuple[pd.DataFrame, list[str]]:
    """The work of `score_video`: its table, and its notes."""
    first, second = (open_video(path, options.size, options.pixel_format) for path in (reference, distorted))
    fetch_all(dict.fromkeys(file for metric in metrics for file in metric.downloads))
    notes, levels = list(dict.fromkeys(first.notes + second.notes)), levels_of(options.data_range)

    def tasks() -> Iterator[Task]:
        for number, frames in enumerate(luma_pairs(first, second, notes)):
            if levels and (white := frames[0].white) and levels[1] > white:
                raise IqaError(
                    f"{distorted} is read as {white.bit_length()}-bit, which cannot reach the data_range "
                    f"{levels[1]:g}. For raw YUV, give --pixel-format, such as yuv420p10le."
                )
            # A frame is neither cached nor scored twice, so any key that is its own will do.
            x, y = (PackedImage(frame.name, uuid4().hex, frame) for frame in frames)
            yield Task(x, [(number, y, metrics)], options)

    outcomes, count = [], max(video.count + video.dropped for video in (first, second))
    with start_workers(options, count) as pool, progress_bar(count, "frame", options.progress) as bar:
        for outcome in pool.run(tasks()):
            if outcome.errors:
                raise IqaError(outcome.errors[0])
            outcomes.append(outcome)
            bar.update()
    outcomes.sort(key=lambda outcome: outcome.row)
    table = pd.DataFrame([outcome.values for outcome in outcomes], dtype=float).reset_index(names="frame")
    return table, notes + [text for outcome in outcomes for text in outcome.notes][:1]


def pooled(frames: pd.DataFrame, name: str) -> dict[str, float]:
    """A clip's scores: the mean over its frames, without the infinite ones unless all are."""
    scores = frames.drop(columns="frame")
    infinite = np.isinf(scores) & ~np.isinf(scores).all()
    if count := infinite.any(axis="columns").sum():
        note(
            f"{name}: {listing(scores.columns[infinite.any()])} is infinite in {count} of {len(scores)} "
            "frames, as for identical ones. The clip's score is the mean over the other frames."
        )
    return scores.mask(infinite).mean().to_dict()

"""Scoring many pairs: grouped by reference, spread over workers, and cached."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import Literal

import pandas as pd

from iqa_bench.files.video import is_video
from iqa_bench.scoring.cache import ScoreCache
from iqa_bench.scoring.options import Options
from iqa_bench.scoring.snapshots import Listed, list_pairs
from iqa_bench.scoring.stale import forget_stale
from iqa_bench.scoring.tasks import Outcome, PackedImage, Task
from iqa_bench.scoring.video import pooled, score_frames
from iqa_bench.scoring.workers import Workers, start_workers
from iqa_core.imaging.reading.images import DataRange, Source
from iqa_core.metrics.entry import Metric
from iqa_core.naming import Selection, resolve
from iqa_core.registry import DEFAULT_METRICS
from iqa_core.support.downloads import fetch_all
from iqa_core.support.errors import IqaError, note, unknown_name
from iqa_core.support.paths import cache_dir
from iqa_core.support.progress import progress_bar

_MOST_NOTES = 4
_TASK_PAIRS = 32
_TASK_BYTES = 64 * 2**20

Pair = tuple[Listed, Listed]


def score_pairs(
    pairs: Iterable[tuple[Source, Source]],
    metrics: Selection = DEFAULT_METRICS,
    workers: int | None = None,
    *,
    data_range: DataRange = None,
    crop: int = 0,
    trim_reference: bool = False,
    channel_axis: int | None = None,
    size: tuple[int, int] | None = None,
    pixel_format: str | None = None,
    scheduler: str | None = None,
    cache: bool = True,
    progress: bool | None = None,
    errors: Literal["report", "raise"] = "report",
) -> pd.DataFrame:
    """Score (reference, distorted) pairs. The scores are the same for any number of workers.

    Args:
        pairs: Paths, RGB or grey arrays, tensors or Pillow images, as for `score`. Rows with the same
            reference share its analysis. Two videos give one row, with the mean over their frames.
            The arrays of a generator are copied as they come, so it may refill one buffer.
        metrics: Ids, entries, functions or model files, as for `iqa_core.score`.
        workers: The number of local processes; by default one for each core.
        data_range: The stored value of white, or those of black and white. Floats need it.
        crop: How many pixels to drop from each border of both.
        trim_reference: Whether to cut a slightly larger reference to size, at its right and bottom.
        channel_axis: The axis of the channels in each three-dimensional array; by default the last.
        size: The (width, height) of raw YUV video.
        pixel_format: FFmpeg's name for that of raw YUV video; by default yuv420p, with a note.
        scheduler: The address of a Dask scheduler, to use its workers instead.
        cache: Whether to reuse and keep scores, so that an interrupted run resumes.
        progress: Whether to show progress on standard error; by default only on a terminal.
        errors: A pair that fails never stops the others. `report` then warns, and leaves NaN and a
            message in its row; `raise` raises `IqaError` at the end.

    Returns:
        A row for each pair, in order: `reference` and `distorted` (the paths, empty for arrays), a
        column for each metric and, unless errors are raised, `error`.

    Raises:
        IqaError: If a metric is unknown, an option is wrong, an item is not a pair, or the workers
            fail; and with `errors="raise"`, if any pair has no score.

    Examples:
        >>> import numpy as np
        >>> black = np.zeros((16, 16), np.uint8)
        >>> table = score_pairs([(black, black + 2), (black, black + 8)], ["mae", "psnr"], cache=False)
        >>> table[["mae", "psnr"]].round(2)
           mae   psnr
        0  2.0  42.11
        1  8.0  30.07
    """
    if errors not in ("report", "raise"):
        raise unknown_name("value of errors", errors, ["report", "raise"])
    entries = resolve(metrics)
    options = Options(
        data_range,
        crop,
        trim_reference,
        channel_axis,
        size=size,
        pixel_format=pixel_format,
        workers=workers,
        scheduler=scheduler,
        progress=progress,
        cache=cache,
    )
    rows = list_pairs(pairs, options)
    outcomes = run_batch(rows, entries, options)
    paths = [(_label(reference), _label(distorted)) for reference, distorted in rows]
    table = pd.DataFrame(paths, columns=["reference", "distorted"], dtype=str)
    table = table.join(values_table(outcomes, entries))
    messages = [outcome.message for outcome in outcomes]
    if failed := [message for message in messages if message]:
        summary = f"{len(failed)} of {len(rows)} pairs failed. The first: {failed[0]}"
        if errors == "raise":
            raise IqaError(summary)
        note(summary)
    return table if errors == "raise" else table.assign(error=pd.Series(messages, dtype=str))


def run_batch(
    pairs: Sequence[Pair], metrics: list[Metric], options: Options, *, recheck: bool = False
) -> list[Outcome]:
    """The work of `score_pairs`, for a caller that judges the failures itself.

    The cache sees an edit to a function, but not to a file of weights. With `recheck`, a few cached pairs
    are scored again first. A metric that now gives other scores loses all its cached ones.
    """
    fetch_all(dict.fromkeys(file for metric in metrics for file in metric.downloads))
    clips = {row: pair for row, pair in enumerate(pairs) if any(map(is_video, pair))}
    stills = {row: pair for row, pair in enumerate(pairs) if row not in clips}
    with progress_bar(len(pairs), "pair", options.progress) as bar:
        with (
            ScoreCache(cache_dir() / "scores.sqlite") if options.cache else nullcontext() as cache,
            start_workers(options, len(stills)) as workers,
        ):
            if cache and recheck:
                forget_stale(list(stills.values()), metrics, options, cache, workers)
            outcomes = _Batch(stills, metrics, options, cache, workers, bar.update).run()
        for row, pair in clips.items():
            outcome = outcomes[row] = Outcome(row)
            first, second = map(_label, pair)
            try:
                if not (first and second):
                    raise IqaError(f"{first or second} is a video, so its partner must be a file too.")
                frames, outcome.notes = score_frames(first, second, metrics, replace(options, progress=False))
                outcome.values = pooled(frames, second)
            except IqaError as error:
                outcome.refuse(error)
            bar.update()
    in_order = [outcomes[row] for row in range(len(pairs))]
    notes = list(dict.fromkeys(text for outcome in in_order for text in outcome.notes))
    for text in notes[:_MOST_NOTES]:
        note(text)
    if len(notes) > _MOST_NOTES:
        note(f"{len(notes) - _MOST_NOTES} more notes on ranges, profiles and formats are not shown.")
    return in_order


def values_table(outcomes: Sequence[Outcome], metrics: Sequence[Metric]) -> pd.DataFrame:
    """A float column for each metric."""
    return pd.DataFrame([o.values for o in outcomes], columns=[metric.id for metric in metrics], dtype=float)


def _label(source: Listed) -> str:
    return str(source) if isinstance(source, str | os.PathLike) else ""


@dataclass
class _Batch:
    pairs: dict[int, Pair]
    metrics: list[Metric]
    options: Options
    cache: ScoreCache | None
    workers: Workers
    count_one: Callable[[], object]

    def run(self) -> dict[int, Outcome]:
        self.outcomes = {row: Outcome(row) for row in self.pairs}
        self.unplanned = len(self.pairs)
        groups: dict[str | int, list[int]] = {}
        for row, (reference, _) in self.pairs.items():
            groups.setdefault(_label(reference) or id(reference), []).append(row)
        for outcome in self.workers.run(task for rows in groups.values() for task in self._tasks(rows)):
            if self.cache:
                self.cache.put(outcome.key, self.metrics, outcome.values)
            if not outcome.unreadable:
                outcome.values |= self.outcomes[outcome.row].values
            self.outcomes[outcome.row] = outcome
            self.count_one()
        return self.outcomes

    def _tasks(self, rows: list[int]) -> Iterator[Task]:
        """The work for one reference that the cache does not hold."""
        task = None
        for row in rows:
            self.unplanned -= 1
            outcome, (first, second) = self.outcomes[row], self.pairs[row]
            try:
                if task is None:
                    reference = PackedImage.pack(first, f"the reference of pair {row}", self.options)
                    task = Task(reference, [], self.options)
                distorted = PackedImage.pack(second, f"the distorted image of pair {row}", self.options)
            except IqaError as error:
                outcome.refuse(error)
                self.count_one()
                continue
            if self.cache:
                outcome.values = self.cache.get(task.key(distorted), self.metrics)
            lacking = [metric for metric in self.metrics if metric.id not in outcome.values]
            if lacking or task.may_need_a_note(distorted):
                task.items.append((row, distorted, lacking))
            else:
                self.count_one()
            if self._is_full(task):
                yield task
                task = Task(reference, [], self.options)
        if task and task.items:
            yield task

    def _is_full(self, task: Task) -> bool:
        """Tasks shrink towards the end of a batch, so that the workers finish together."""
        share = math.ceil((self.unplanned + len(task.items)) / self.workers.count)
        most = 1 if self.workers.executor is None else max(1, min(_TASK_PAIRS, share))
        return len(task.items) >= most or sum(packed.size for _, packed, _ in task.items) > _TASK_BYTES

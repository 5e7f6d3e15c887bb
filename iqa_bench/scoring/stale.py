"""Finding cached scores that a metric no longer gives."""

import math
from collections.abc import Sequence

from iqa_bench.scoring.cache import ScoreCache
from iqa_bench.scoring.options import Options
from iqa_bench.scoring.snapshots import Listed
from iqa_bench.scoring.tasks import PackedImage, Task
from iqa_bench.scoring.workers import Workers
from iqa_core.metrics.entry import Metric
from iqa_core.support.errors import IqaError, note

_TOLERANCE = 1e-5  # A network's single-precision score varies by less, as with the number of threads.


def forget_stale(
    pairs: Sequence[tuple[Listed, Listed]],
    metrics: list[Metric],
    options: Options,
    cache: ScoreCache,
    workers: Workers,
) -> None:
    """Score up to three of the pairs again, and drop the metrics whose scores have changed."""
    for row in sorted({0, len(pairs) * 2 // 5, len(pairs) - 1}) if pairs else ():
        try:
            reference, distorted = (PackedImage.pack(image, f"pair {row}", options) for image in pairs[row])
        except IqaError:
            continue  # The batch will report it.
        task = Task(reference, [], options)
        cached = cache.get(task.key(distorted), metrics)
        if not (held := [metric for metric in metrics if metric.id in cached]):
            continue
        task.items.append((row, distorted, held))
        (outcome,) = workers.run([task])
        for metric in held:
            before, now = cached[metric.id], outcome.values.get(metric.id, math.nan)
            if not math.isclose(before, now, rel_tol=_TOLERANCE):
                cache.forget(metric)
                note(
                    f"{metric.name} now gives {now:.6g} for {distorted.name}, but the cache had "
                    f"{before:.6g}. It is random, or reads a file that has changed. All is scored again."
                )

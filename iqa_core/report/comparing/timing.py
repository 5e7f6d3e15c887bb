"""The time that each metric takes for one pair."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass

from iqa_core.imaging.image import Image
from iqa_core.metrics.entry import Metric
from iqa_core.report.comparing.entrants import Entrant
from iqa_core.report.comparing.trial import Trial
from iqa_core.scoring.pair import one_thread, read_pair
from iqa_core.support.errors import IqaError, note

ROUNDS = 5
_PATIENCE_SECONDS = 5.0  # A slower metric is called only twice.


@dataclass(frozen=True)
class Times:
    """The least milliseconds of each metric's id, on a `pair` that is described in words."""

    milliseconds: dict[str, float]
    pair: str


def time_metrics(entrants: Sequence[Entrant], trial: Trial) -> Times:
    """On the benchmark's first pair. The metrics take turns, so a busy machine slows them all alike."""
    reference, distorted = read_pair(*trial.benchmark.pairs()[0])
    metrics = {
        entrant: entrant.metric for entrant in entrants if entrant.metric and entrant.id in trial.judged
    }
    best = dict.fromkeys(metrics, math.inf)
    for turn in range(ROUNDS):
        for entrant, metric in metrics.items():
            if entrant not in best or (turn >= 2 and best[entrant] > _PATIENCE_SECONDS):
                continue
            try:
                seconds, value = _timed(metric, reference, distorted)
            except IqaError as error:
                note(f"{entrant.name} is not timed: {error}")
                del best[entrant]
                continue
            best[entrant] = min(best[entrant], seconds)
            if turn == 0 and not entrant.column and trial.sources[entrant.id] == "computed":
                _check_repeats(entrant, value, trial)
    kind = "colour" if distorted.is_colour else "grey"
    size = distorted.size_text.replace("x", "×")
    milliseconds = {entrant.id: 1000 * seconds for entrant, seconds in best.items()}
    return Times(milliseconds, f"one {size} {kind} pair of {trial.benchmark.name}")


def _timed(metric: Metric, reference: Image, distorted: Image) -> tuple[float, float]:
    """By the clock, since a function may wait for a GPU. New images remember nothing of an earlier call."""
    images = Image(reference.pixels), Image(distorted.pixels)
    with one_thread():
        start = time.perf_counter()
        value = metric(*images)
        return time.perf_counter() - start, value


def _check_repeats(entrant: Entrant, value: float, trial: Trial) -> None:
    """The cache sees an edit to the code, but not to a file of weights. This call may show one."""
    earlier = trial.judged[entrant.id].x.iloc[0]
    if not math.isclose(value, earlier, rel_tol=1e-4, abs_tol=1e-9):
        note(
            f"{entrant.name} now gives {value:.6g} for {trial.benchmark.table['image'].iloc[0]}, but the "
            f"tables have {earlier:.6g}. It is random, or reads a file that has changed: "
            "--no-cache scores it again."
        )

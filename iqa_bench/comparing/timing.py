"""The time that each metric takes for one pair."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from iqa_bench.comparing.entrants import Entrant
from iqa_bench.comparing.trial import Trial
from iqa_core.imaging.image import Image
from iqa_core.metrics.entry import Metric
from iqa_core.pair import one_thread, read_pair
from iqa_core.support.errors import IqaError, note

ROUNDS = 5
# The first also counts a wait for a GPU. The second is not stretched by a busy machine.
CLOCKS = {"elapsed": time.perf_counter, "processor": time.process_time}
_PATIENCE_SECONDS = 5.0  # A slower metric is called only twice.


@dataclass(frozen=True)
class Times:
    """What was measured on one pair.

    Attributes:
        milliseconds: A column for each metric's id, with its least time in each of the rows `CLOCKS`.
        pair: In words.
    """

    milliseconds: pd.DataFrame
    pair: str


def time_metrics(entrants: Sequence[Entrant], trial: Trial) -> Times:
    """On the benchmark's first pair. The metrics take turns, so a busy machine slows them all alike."""
    reference, distorted = read_pair(*trial.benchmark.pairs()[0])
    metrics = {e: e.metric for e in entrants if e.metric and e.id in trial.judged}
    best = {entrant.id: np.full(len(CLOCKS), np.inf) for entrant in metrics}
    for turn in range(ROUNDS):
        for entrant, metric in metrics.items():
            if entrant.id not in best or (turn >= 2 and best[entrant.id][0] > _PATIENCE_SECONDS):
                continue
            try:
                seconds, value = _timed(metric, reference, distorted)
            except IqaError as error:
                note(f"{entrant.name} is not timed: {error}")
                del best[entrant.id]
                continue
            best[entrant.id] = np.minimum(best[entrant.id], seconds)
            if turn == 0 and not entrant.column and trial.sources[entrant.id] == "computed":
                _check_repeats(entrant, value, trial)
    kind = "colour" if distorted.is_colour else "grey"
    size = distorted.size_text.replace("x", "×")
    return Times(1000 * pd.DataFrame(best, list(CLOCKS)), f"one {size} {kind} pair of {trial.benchmark.name}")


def _timed(metric: Metric, reference: Image, distorted: Image) -> tuple[list[float], float]:
    """One call's seconds on each clock, and its score. New images remember nothing of earlier calls."""
    images = Image(reference.pixels), Image(distorted.pixels)
    with one_thread():
        starts = [clock() for clock in CLOCKS.values()]
        value = metric(*images)
        return [clock() - start for clock, start in zip(CLOCKS.values(), starts, strict=True)], value


def _check_repeats(entrant: Entrant, value: float, trial: Trial) -> None:
    """The cache sees an edit to the code, but not to a file of weights. This call may show one."""
    earlier = trial.judged[entrant.id].x.iloc[0]
    if not math.isclose(value, earlier, rel_tol=1e-4, abs_tol=1e-9):
        note(
            f"{entrant.name} now gives {value:.6g} for {trial.benchmark.table['image'].iloc[0]}, but the "
            f"tables have {earlier:.6g}. It is random, or reads a file that has changed: "
            "--no-cache scores it again."
        )

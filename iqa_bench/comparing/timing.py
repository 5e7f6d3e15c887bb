"""The time that each metric takes for one pair."""

import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from iqa_bench.comparing.entrants import Lineup
from iqa_bench.comparing.trial import Trial
from iqa_core.imaging.image import Image
from iqa_core.metrics.entry import Metric
from iqa_core.pair import read_pair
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


def time_metrics(lineup: Lineup, trials: Sequence[Trial], progress: bool | None) -> Times | None:
    """On the first pair from which one of the user's metrics was computed, if there is one.

    The metrics take turns, so a busy machine slows them all alike.
    """
    computed = [
        t for t in trials if t.has_pictures and any(t.sources[e.id] == "computed" for e in lineup.own)
    ]
    if not computed:
        return None
    if progress:
        print("Timing each metric on one pair", file=sys.stderr)
    trial = computed[0]
    reference, distorted = read_pair(*trial.benchmark.pairs()[0])
    metrics = {e: e.metric for e in lineup.entrants if e.metric and e.id in trial.judged}
    best = {entrant.id: np.full(len(CLOCKS), np.inf) for entrant in metrics}
    for turn in range(ROUNDS):
        for entrant, metric in metrics.items():
            if entrant.id not in best or (turn >= 2 and best[entrant.id][0] > _PATIENCE_SECONDS):
                continue
            try:
                seconds = _timed(metric, reference, distorted)
            except IqaError as error:
                note(f"{entrant.name} is not timed: {error}")
                del best[entrant.id]
                continue
            best[entrant.id] = np.minimum(best[entrant.id], seconds)
    kind = "colour" if distorted.is_colour else "grey"
    size = distorted.size_text.replace("x", "×")
    return Times(1000 * pd.DataFrame(best, list(CLOCKS)), f"one {size} {kind} pair of {trial.benchmark.name}")


def _timed(metric: Metric, reference: Image, distorted: Image) -> list[float]:
    """One call's seconds on each clock. New images remember nothing of earlier calls."""
    images = Image(reference.pixels), Image(distorted.pixels)
    starts = [clock() for clock in CLOCKS.values()]
    metric(*images)
    return [clock() - start for clock, start in zip(CLOCKS.values(), starts, strict=True)]

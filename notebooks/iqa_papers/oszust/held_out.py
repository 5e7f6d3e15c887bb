"""Keeping track of which photographs each fit has seen, so that it is tested on the others."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.stats import rankdata

from iqa_core.fusions import Fusion
from iqa_papers.oszust.protocol import Protocol
from iqa_papers.oszust.score_sets import SUBSETS, ScoreSet, metric_name

BEST_SINGLE = "best single"


class HeldOut:
    """Each contender, trained on each fifth of each benchmark's references under the strict protocol.

    `trained` holds the fits of the benchmarks on which all of them could be made.
    """

    def __init__(self, sets: Sequence[ScoreSet], contenders: Mapping[str, Callable[[], Fusion]]) -> None:
        self.protocol, self.labels = Protocol(sets, strict=True), [*contenders, BEST_SINGLE]
        self.trained: dict[ScoreSet, list[list[Fusion]]] = {}
        for on in sets:
            fifths = [self.protocol.training(on, subset) for subset in SUBSETS]
            fits = [[self.protocol.fit(make(), on, rows) for make in contenders.values()] for rows in fifths]
            if all(map(all, fits)):
                self.trained[on] = [list(filter(None, row)) for row in fits]

    def merits(self) -> pd.DataFrame:
        """A row for each training and test benchmark, with the name of the best single metric."""
        trials = {
            (home.title, on.title): Trial(self, home, on)
            for home in self.trained
            for on in self.protocol.sets
            if set(self.protocol.pool(home)) <= set(on.scores)
        }
        rows = [[*key, *trial.srcc().values(), trial.single] for key, trial in trials.items()]
        columns = ["trained on", "tested on", *self.labels, "which is"]
        return pd.DataFrame(rows, columns=columns).set_index(columns[:2])


class Trial:
    """The fits of one benchmark on another, or on itself, beside the best single metric in hindsight."""

    def __init__(self, test: HeldOut, home: ScoreSet, on: ScoreSet) -> None:
        seen = [home.photographs[test.protocol.training(home, subset)] for subset in SUBSETS]
        self._unseen, self._opinions = [~np.isin(on.photographs, names) for names in seen], on.opinions
        singles = on.scores[test.protocol.pool(on)]
        agreement = self._mean_srcc([singles.to_numpy()] * len(SUBSETS), np.arange(len(singles)))
        best = int(np.abs(agreement).argmax())
        self.single, self._labels = metric_name(singles.columns[best], on), test.labels
        # A model that ranks backwards has failed, so its sign is kept; a metric's direction is known.
        sign = 1 if home.higher_is_better == on.higher_is_better else -1
        single = np.copysign(1, agreement[best]) * singles.iloc[:, best]
        scores = [
            np.column_stack([*(sign * f.predict(on.scores) for f in row), single])
            for row in test.trained[home]
        ]
        # One seed draws the same rows for every pair of contenders, so each draw is ranked once.
        self._of_draw = cache(lambda rows: self._mean_srcc(scores, np.frombuffer(rows, np.intp)))

    def srcc(self, rows: NDArray[np.intp] | None = None) -> dict[str, float]:
        """Each contender's SRCC on the `rows` (all by default) that a fit has not seen, as a mean of fits."""
        rows = np.arange(len(self._opinions)) if rows is None else rows
        return dict(zip(self._labels, self._of_draw(rows.tobytes()), strict=True))

    def _mean_srcc(
        self, scores: Sequence[NDArray[np.float64]], rows: NDArray[np.intp]
    ) -> NDArray[np.float64]:
        found = []
        for columns, unseen in zip(scores, self._unseen, strict=True):
            if (kept := rows[unseen[rows]]).size > 2:
                ranks = rankdata([*columns[kept].T, self._opinions[kept]], axis=1) - (kept.size + 1) / 2
                lengths = np.maximum(np.linalg.norm(ranks, axis=1), 1e-12)  # A constant correlates zero.
                found.append(ranks[:-1] @ ranks[-1] / (lengths[:-1] * lengths[-1]))
        return np.mean(found, axis=0)

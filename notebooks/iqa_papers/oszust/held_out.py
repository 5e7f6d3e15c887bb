"""The test of both papers' claims: models against single metrics, on photographs that no fit saw."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.stats import rankdata

from iqa_core import stats
from iqa_core.fusions.base import Fusion
from iqa_core.fusions.linear import LinearModel
from iqa_core.report.escaping import for_markdown
from iqa_papers.oszust.protocol import Protocol, Rows
from iqa_papers.oszust.score_sets import SUBSETS, ScoreSet, metric_name

BEST_SINGLE = "best single"
_ROWS_PER_METRIC = 5

Floats = NDArray[np.float64]


class HeldOut:
    """Each contender, trained on each fifth of each benchmark's references under the strict protocol.

    Its merit is the SRCC on the photographs outside that fifth, averaged over the five fits. The best single
    metric is picked with hindsight on those same test rows, which favours it.
    """

    def __init__(self, sets: Sequence[ScoreSet], contenders: Mapping[str, Callable[[], Fusion]]) -> None:
        self.protocol, self.labels = Protocol(sets, strict=True), [*contenders, BEST_SINGLE]
        self.models: dict[ScoreSet, list[list[LinearModel]]] = {}
        for on in sets:
            fits = [
                [
                    self.protocol.fit(make(), on, self.protocol.training(on, subset))
                    for make in contenders.values()
                ]
                for subset in SUBSETS
            ]
            models = [
                [fit.model_ for fit in row if fit and isinstance(fit.model_, LinearModel)] for row in fits
            ]
            if all(len(row) == len(contenders) for row in models):
                self.models[on] = models

    def describe(self) -> str:
        """Markdown on the sizes of the training sets, and on the fits that could not be made."""
        sizes = {on: int(self.protocol.training(on).sum()) for on in self.models}
        listed = ", ".join(f"{size} on {for_markdown(on.name)}" for on, size in sizes.items())
        text = f"Training images in the first fifth: {listed or 'too few'}."
        if any(size < _ROWS_PER_METRIC * len(self.protocol.pool(on)) for on, size in sizes.items()):
            text += f" With fewer than {_ROWS_PER_METRIC} for each metric, expect large models to overfit."
        return f"{text} {self.protocol.shortfalls()}"

    def merits(self) -> pd.DataFrame:
        """A row for each training and test benchmark, with the name of the best single metric."""
        rows = []
        for trained in self.models:
            for tested in self.protocol.sets:
                if (trial := self._trial(trained, tested)) is not None:
                    single, merit = trial
                    rows.append([trained.name, tested.name, *merit(np.arange(len(tested.opinions))), single])
        columns = ["trained on", "tested on", *self.labels, "which is"]
        return pd.DataFrame(rows, columns=columns).set_index(columns[:2])

    def gains(self, pairs: Sequence[tuple[str, str]], *, resamples: int, seed: int) -> pd.DataFrame:
        """By how much the first of each pair beats the second on its own benchmark, with a 95% interval."""
        rows = [row for on in self.models for row in self._gains(on, pairs, resamples, seed)]
        columns = ["comparison", "benchmark", "SRCC gain", "low", "high", "verdict"]
        return (
            pd.DataFrame(rows, columns=columns)
            .sort_values("comparison", kind="stable")
            .set_index(columns[:2])
        )

    def _gains(
        self, on: ScoreSet, pairs: Sequence[tuple[str, str]], resamples: int, seed: int
    ) -> list[list[object]]:
        if (trial := self._trial(on, on)) is None:
            return []
        # One seed draws the same references for every pair, so each draw is evaluated once.
        merit = cache(lambda rows: trial[1](np.frombuffer(rows, dtype=np.intp)))
        rows: list[list[object]] = []
        for first, second in pairs:
            contrast = np.array([float(label == first) - float(label == second) for label in self.labels])

            def gain(drawn: NDArray[np.intp], contrast: Floats = contrast) -> float:
                return float(merit(drawn.tobytes()) @ contrast)

            low, high = stats.bootstrap_interval(gain, on.photographs, resamples=resamples, seed=seed)
            verdict = "better" if low > 0 else "worse" if high < 0 else "undecided"
            rows.append(
                [f"{first} − {second}", on.name, gain(np.arange(len(on.opinions))), low, high, verdict]
            )
        return rows

    def _trial(
        self, trained: ScoreSet, tested: ScoreSet
    ) -> tuple[str, Callable[[NDArray[np.intp]], Floats]] | None:
        """The best single metric, and the contenders' merits as a function of the rows of `tested`."""
        if not set(self.protocol.pool(trained)) <= set(tested.scores):
            return None
        seen = [trained.photographs[self.protocol.training(trained, subset)] for subset in SUBSETS]
        unseen = [~np.isin(tested.photographs, photographs) for photographs in seen]
        pool, everything = self.protocol.pool(tested), np.arange(len(tested.opinions))
        singles = tested.scores[pool].to_numpy()
        agreement = _mean_srcc([singles] * len(SUBSETS), unseen, tested.opinions, everything)
        best = int(np.abs(agreement).argmax())
        # A model that ranks backwards has failed, so its sign is kept; a metric's direction is known.
        direction = 1 if trained.higher_is_better == tested.higher_is_better else -1
        scores = [
            np.column_stack(
                [
                    *(direction * m.predict(tested.scores) for m in row),
                    singles[:, best] * np.copysign(1, agreement[best]),
                ]
            )
            for row in self.models[trained]
        ]
        return metric_name(pool[best]), lambda rows: _mean_srcc(scores, unseen, tested.opinions, rows)


def _mean_srcc(
    scores: Sequence[Floats], unseen: Sequence[Rows], opinions: Floats, rows: NDArray[np.intp]
) -> Floats:
    """The SRCC of each column on those of `rows` that each fit has not seen, averaged over the fits."""
    found = []
    for columns, allowed in zip(scores, unseen, strict=True):
        if (kept := rows[allowed[rows]]).size > 2:
            ranks = rankdata(np.vstack([columns[kept].T, opinions[kept]]), axis=1) - (kept.size + 1) / 2
            lengths = np.maximum(np.linalg.norm(ranks, axis=1), 1e-12)  # A constant column correlates zero.
            found.append(ranks[:-1] @ ranks[-1] / (lengths[:-1] * lengths[-1]))
    return np.mean(found, axis=0)


def verdict(first: str, second: str, gains: pd.DataFrame, merits: pd.DataFrame) -> str:
    """One comparison in Markdown: on the training benchmark's unseen references, and on other benchmarks."""
    own = gains[gains.index.get_level_values("comparison") == f"{first} − {second}"].droplevel("comparison")
    if own.empty:
        return "There are too few rows to tell."
    named = {
        word: ", ".join(f"{for_markdown(name)} ({gain:+.4f})" for name, gain in rows["SRCC gain"].items())
        for word, rows in own.groupby("verdict")
    }
    answer = {("better",): "Yes", ("undecided",): "Not measurably"}.get(
        tuple(named), "In part" if "better" in named else "No"
    )
    text = f"{answer}. On unseen references of the training benchmark, the SRCC is "
    text += (
        "; ".join(
            f"{word.replace('undecided', 'not distinguishable')} on {names}" for word, names in named.items()
        )
        + "."
    )
    across = merits[[trained != tested for trained, tested in merits.index]]
    if len(across):
        gain = across[first] - across[second]
        text += f" Carried to another benchmark, it is higher in {(gain > 0).sum()} of {len(gain)} cases"
        text += f" (mean {gain.mean():+.4f})."
    return text

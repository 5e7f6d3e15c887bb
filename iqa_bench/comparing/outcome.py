"""What a comparison found, before it is laid out: the indices, their means, and the cautions."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from iqa_bench.comparing.entrants import Entrant, Lineup
from iqa_bench.comparing.experiment import tested_references
from iqa_bench.comparing.scores import image_names
from iqa_bench.comparing.sweep import Sweep
from iqa_bench.comparing.timing import Times
from iqa_bench.comparing.trial import Trial
from iqa_bench.datasets.pixel_scores import variant_on
from iqa_bench.report.judging import INDICES, on_infinities
from iqa_core import stats
from iqa_core.stats.groups import LEAST_REFERENCES
from iqa_core.support.errors import listing

CORRELATIONS = ["srcc", "krcc", "pcc"]
_LEAST_OF_A_KIND = 5  # With fewer images, a distortion's SRCC says nothing.


@dataclass(frozen=True, eq=False)
class Outcome:
    """The trials of a comparison, with all that they share.

    Attributes:
        cross: `benchmark, trained_on, metric`, the four indices and the number of `images`, or None.
        sweep: None if no arguments were tried.
        times: None if nothing was timed.
        inputs: The user's files that were read.
    """

    lineup: Lineup
    trials: Sequence[Trial]
    cross: pd.DataFrame | None
    sweep: Sweep | None
    times: Times | None
    mapping: str
    resamples: int
    seed: int
    inputs: Sequence[Path]
    _gains: dict[tuple[Entrant, Trial], dict[Entrant, stats.Gain]] = field(default_factory=dict, init=False)

    @property
    def own(self) -> Sequence[Entrant]:
        return self.lineup.own

    @property
    def rivals(self) -> list[Entrant]:
        """Those with scores on some benchmark."""
        return self.entrants[len(self.own) :]

    @property
    def trains(self) -> bool:
        """Whether some method was trained in this comparison."""
        return any(entrant.is_trained for entrant in self.entrants)

    @property
    def benchmark_names(self) -> dict[str, str]:
        return {trial.benchmark.id: trial.benchmark.name for trial in self.trials}

    @property
    def split_count(self) -> int:
        return 0 if self.splits is None else int(self.splits["split"].nunique())

    @cached_property
    def splits(self) -> pd.DataFrame | None:
        """The indices on each random split of each benchmark, if there were any."""
        splits = pd.concat([trial.splits for trial in self.trials], ignore_index=True)
        return None if splits.empty else splits

    @property
    def simulated(self) -> bool:
        return self.trials[0].benchmark.simulated

    @cached_property
    def entrants(self) -> list[Entrant]:
        """Those with scores on some benchmark, the user's first."""
        return [e for e in self.lineup.entrants if any(e.id in trial.judged for trial in self.trials)]

    def trials_of(self, entrant: Entrant) -> list[Trial]:
        return [trial for trial in self.trials if entrant.id in trial.judged]

    def higher_is_better(self, entrant: Entrant) -> bool:
        """The measured direction. Where benchmarks disagree, the declared one, or that of most images."""
        trials = self.trials_of(entrant)
        rising = sum(trial.size for trial in trials if entrant.id in trial.rising)
        total = sum(trial.size for trial in trials)
        if 0 < rising < total and entrant.higher_is_better is not None:
            return entrant.higher_is_better
        return 2 * rising >= total

    def reversed_on(self, entrant: Entrant) -> list[Trial]:
        """The benchmarks on which a metric runs against its direction."""
        if entrant.is_trained:  # It follows each benchmark's opinion scores, and its indices have a sign.
            return []
        direction = self.higher_is_better(entrant)
        return [t for t in self.trials_of(entrant) if (entrant.id in t.rising) != direction]

    @cached_property
    def results(self) -> pd.DataFrame:
        """A row for each benchmark and metric, then the means of those with one direction on all of them."""
        rows = [
            {"benchmark": trial.benchmark.id, "metric": entrant.id, **trial.judged[entrant.id].entry()}
            for trial in self.trials
            for entrant in self.entrants
            if entrant.id in trial.judged
        ]
        each = pd.DataFrame(rows)
        whole = [
            e for e in self.entrants if self.trials_of(e) == list(self.trials) and not self.reversed_on(e)
        ]
        sizes = [trial.size for trial in self.trials]
        for label, weights in (("mean", [1] * len(sizes)), ("weighted", sizes)):
            for entrant in whole:
                values = each[each["metric"] == entrant.id]
                means = {index: stats.weighted_mean(values[index], weights) for index in CORRELATIONS}
                rows.append({"benchmark": label, "metric": entrant.id, **means})
        return pd.DataFrame(rows, columns=["benchmark", "metric", *INDICES])

    def oriented(self, entrant: Entrant, trial: Trial) -> pd.Series:
        """A metric's scores, turned by its direction to run as the opinion scores do."""
        scores = trial.judged[entrant.id].x
        alike = entrant.is_trained or self.higher_is_better(entrant) == trial.benchmark.higher_is_better
        return scores if alike else -scores

    def signed_srcc(self, entrant: Entrant, trial: Trial, rows: pd.Index | slice = slice(None)) -> float:
        """A metric's SRCC on some rows. It is negative where the metric runs against its direction."""
        x, y = self.oriented(entrant, trial)[rows], trial.judged[entrant.id].y[rows]
        return stats.srcc(x, y) if min(x.nunique(), y.nunique()) > 1 else np.nan

    @cached_property
    def by_distortion(self) -> pd.DataFrame:
        """The signed SRCC of each metric's id, for the names of each benchmark and distortion."""
        values = {}
        for trial in self.trials:
            kinds = trial.benchmark.table.groupby("distortion", sort=False).groups
            large = {kind: rows for kind, rows in kinds.items() if len(rows) >= _LEAST_OF_A_KIND}
            if len(large) < 2 or 2 * len(large) < len(kinds):
                continue
            for kind, rows in large.items():
                values[trial.benchmark.name, trial.benchmark.distortion_names[kind]] = {
                    e.id: self.signed_srcc(e, trial, rows) for e in self.entrants if e.id in trial.judged
                }
        columns = [entrant.id for entrant in self.entrants]
        return pd.DataFrame(list(values.values()), pd.Index(list(values)), columns)

    def split_srcc(self, entrant: Entrant, trial: Trial) -> pd.Series:
        """A metric's SRCC on each random split, with the sign of its direction on all benchmarks."""
        values = trial.splits["srcc"][trial.splits["metric"] == entrant.id]
        return -values if trial in self.reversed_on(entrant) else values

    def gains(self, entrant: Entrant, trial: Trial) -> dict[Entrant, stats.Gain]:
        """A metric's gain in SRCC over each other one. With too few references, the intervals are NaN."""
        if (entrant, trial) not in self._gains:
            others = [other for other in self.entrants if other is not entrant and other.id in trial.judged]
            gains = self._over_splits if self.trains else self._over_references
            self._gains[entrant, trial] = dict(zip(others, gains(entrant, others, trial), strict=True))
        return self._gains[entrant, trial]

    def _over_splits(self, entrant: Entrant, others: list[Entrant], trial: Trial) -> list[stats.Gain]:
        own, sizes = self.split_srcc(entrant, trial), (trial.references, tested_references(trial))
        tests = [
            stats.overlapping_splits_test(
                own, self.split_srcc(other, trial), photographs=sizes[0], tested=sizes[1]
            )
            for other in others
        ]
        return [stats.Gain(test.gain, test.low, test.high, trial.references) for test in tests]

    def _over_references(self, entrant: Entrant, others: list[Entrant], trial: Trial) -> list[stats.Gain]:
        if trial.references < LEAST_REFERENCES or not others:
            leads = [self.signed_srcc(entrant, trial) - self.signed_srcc(other, trial) for other in others]
            return [stats.Gain(lead, np.nan, np.nan, trial.references) for lead in leads]
        gains = stats.paired_gains(
            self.oriented(entrant, trial),
            {other.id: self.oriented(other, trial) for other in others},
            trial.benchmark.table["subjective"],
            trial.benchmark.table["reference"],
            resamples=self.resamples,
            seed=self.seed,
        )
        return list(gains.values())

    def cautions(self) -> list[str]:
        """What a reader must know before using the numbers."""
        return [*self.direction_cautions(), *self._training_cautions(), *self._mixed_variants()]

    def _mixed_variants(self) -> list[str]:
        """Across benchmarks, a method would learn one variant of a member and be tested on another."""
        mixed = []
        for name, member in self.lineup.members.items() if self.cross is not None else ():
            if member.column and member.metric:
                forms = {variant_on(trial.benchmark.id, member.metric).id for trial in self.trials}
                mixed += [name] if len(forms) > 1 else []
        text = "in different variants, which harms a method that is trained on one and tested on another"
        return [f"The benchmarks have {listing(mixed, None)} {text}."] if mixed else []

    def direction_cautions(self) -> list[str]:
        """A sentence for each metric whose direction flips, or is not the one that it declares."""
        cautions = []
        for entrant in self.entrants:
            usual, other = ("rises", "falls") if self.higher_is_better(entrant) else ("falls", "rises")
            if flipped := self.reversed_on(entrant):
                names = listing((trial.benchmark.name for trial in flipped), 20)
                cautions.append(
                    f"The direction of {entrant.name} flips: it {other} with quality on {names}, but {usual} "
                    f"elsewhere, so it has no mean. {self._example(entrant, flipped[0])}"
                )
            elif entrant.higher_is_better not in (None, self.higher_is_better(entrant)):
                cautions.append(
                    f"{entrant.name} {usual} with quality on every benchmark, against its declared direction."
                )
        return cautions

    def _example(self, entrant: Entrant, trial: Trial) -> str:
        """The image that the metric favours most, against the viewers."""
        judged = trial.judged[entrant.id]
        by_metric = judged.x.rank(ascending=not self.higher_is_better(entrant), method="min")
        by_viewers = judged.y.rank(ascending=not trial.benchmark.higher_is_better, method="min")
        row = (by_viewers - by_metric).idxmax()
        return (
            f"It puts {image_names(trial.benchmark)[row]} in place {by_metric[row]:.0f} of {trial.size}, "
            f"and the opinion scores put it in place {by_viewers[row]:.0f}."
        )

    def _training_cautions(self) -> list[str]:
        """A sentence for each of the user's fitted models, unless the training data was named."""
        advice = "is a fitted model: name its training data with --trained-on."
        return [f"{e.name} {advice} {e.model.note}".strip() for e in self.own if e.model and not e.trained_on]

    def absences(self) -> list[str]:
        """A sentence for each group of rivals that are left out on the same benchmarks for one cause."""
        groups: dict[tuple[str, str], list[str]] = {}
        for rival in self.lineup.rivals:
            lacking: dict[str, list[str]] = {}
            for trial in (trial for trial in self.trials if rival.id in trial.absent):
                lacking.setdefault(trial.absent[rival.id], []).append(trial.benchmark.name)
            for cause, benchmarks in lacking.items():
                groups.setdefault((listing(benchmarks, None), cause), []).append(rival.name)
        return [
            f"{listing(names, None)} {'are' if names[1:] else 'is'} left out on {benchmarks}. {cause}"
            for (benchmarks, cause), names in groups.items()
        ]

    def cuts(self) -> list[str]:
        """A sentence for each benchmark that lost images."""
        return [
            f"{trial.benchmark.name}: {len(trial.left_out)} of {trial.size + len(trial.left_out)} images "
            f"have no score, and are left out for every metric ({listing(trial.left_out, 3)})."
            for trial in self.trials
            if trial.left_out
        ]

    def infinities(self) -> list[str]:
        """A sentence on the infinite scores, if there are any."""
        judged = {
            f"{entrant.name} on {trial.benchmark.name}": trial.judged[entrant.id]
            for entrant in self.entrants
            for trial in self.trials_of(entrant)
        }
        return on_infinities(judged)

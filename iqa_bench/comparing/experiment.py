"""Training and testing on different photographs: in folds, over random splits, and across benchmarks."""

import math
import sys
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd
from joblib import cpu_count

from iqa_bench.comparing.benchmarks import ALL_IDS, exposure
from iqa_bench.comparing.entrants import Entrant, Lineup
from iqa_bench.comparing.trial import Trial
from iqa_bench.datasets.benchmark import Benchmark
from iqa_bench.datasets.stacking import stack
from iqa_bench.fitting.methods import fusion_named
from iqa_bench.report.judging import INDICES, Judged
from iqa_core import fusions, stats
from iqa_core.support.errors import IqaError, note

FOLDS, TEST_SHARE, USUAL_SPLITS = 5, 0.2, 20
_STAGES = {
    fusions.Folds: "in folds",
    fusions.RandomSplits: "on the random splits",
    fusions.AcrossBenchmarks: "across benchmarks",
}


def check_references(benchmark: Benchmark) -> None:
    """Refuse a benchmark whose photographs cannot be dealt into folds."""
    references = benchmark.table["reference"]
    if not references.astype(bool).all():
        raise IqaError(
            f"Whole photographs are held out, so each row of {benchmark.name} needs its reference. "
            "--reference-column names that column."
        )
    if (count := references.nunique()) < FOLDS:
        raise IqaError(
            f"{benchmark.name} has too few references to hold out a fifth of them: {count}, "
            f"where at least {FOLDS} are needed."
        )


def check_cross(lineup: Lineup, benchmarks: Sequence[Benchmark]) -> None:
    """Refuse now what could not be tested across benchmarks, and not after all the training."""
    if not lineup.members or len(benchmarks) < 2:
        raise IqaError("--cross needs a method to train, such as a regressor, and at least two benchmarks.")
    table = _labels(benchmarks)
    fusions.AcrossBenchmarks().get_n_splits(table, groups=table["photograph"])


def tested_references(trial: Trial) -> int:
    """How many of them test in each random split."""
    return math.ceil(TEST_SHARE * trial.references)


@dataclass(frozen=True)
class Experiment:
    """Calls `held_out` for each metric in turn, so that a rival that fails does not stop the others."""

    lineup: Lineup
    mapping: str
    seed: int
    workers: int | None
    progress: bool | None

    def with_folds(self, trial: Trial) -> Trial:
        """The trial with the trained methods in it. Each image is predicted while its fold is held out."""
        benchmark = trial.benchmark
        for entrant in (entrant for entrant in self.lineup.entrants if entrant.is_trained):
            try:
                rows = self._held_out(entrant, [trial], fusions.Folds(FOLDS, self.seed), mapping="ranks")
                predicted = rows.set_index("row")["predicted"].sort_index()
                judged = Judged.of(predicted, benchmark.table["subjective"], self.mapping, sign=1)
            except IqaError as error:
                trial = self._without(entrant, trial, error)
                continue
            # A member that was trained on these photographs passes what it saw on to the method.
            sources = (entrant, *self.lineup.members.values())
            seen = exposure(benchmark, [id for source in sources for id in source.trained_on])
            trial = replace(
                trial,
                judged={**trial.judged, entrant.id: judged},
                sources={**trial.sources, entrant.id: "held out"},
                exposure={**trial.exposure, entrant.id: seen} if seen else trial.exposure,
            )
        return trial

    def with_splits(self, trial: Trial, splits: int) -> Trial:
        """The trial with everyone's indices on the test part of each of the same random splits."""
        parts, splitter = [], fusions.RandomSplits(splits, TEST_SHARE, self.seed)
        for entrant in (entrant for entrant in self.lineup.entrants if entrant.id in trial.judged):
            try:
                parts.append(self._judged(self._held_out(entrant, [trial], splitter), entrant))
            except IqaError as error:
                trial = self._without(entrant, trial, error)
        return replace(trial, splits=pd.concat(parts, ignore_index=True))

    def across(self, trials: Sequence[Trial]) -> pd.DataFrame:
        """Everyone's indices on each benchmark, after training on each other. `images` is the test's size."""
        parts, labels = [], _labels([trial.benchmark for trial in trials])
        splits = fusions.AcrossBenchmarks().named(labels, labels["photograph"].to_numpy())
        for entrant in self.lineup.entrants:
            present = [trial for trial in trials if entrant.id in trial.judged]
            if not present:
                continue
            splitter: Any = fusions.AcrossBenchmarks()
            if not entrant.is_trained:  # It needs scores only where it is tested.
                scored = labels["benchmark"].isin([trial.benchmark.id for trial in present]).to_numpy()
                tests = {name: test[scored] for name, (_, test) in splits.items()}
                splitter = {name: (test, test) for name, test in tests.items() if test.any()}
            try:
                rows = self._held_out(entrant, present, splitter)
            except IqaError as error:
                if entrant in self.lineup.own:
                    raise
                note(f"{entrant.name} is left out of the tests across benchmarks. {error}")
                continue
            sizes = rows.groupby(["benchmark", "split"]).size().rename("images")
            parts.append(self._judged(rows, entrant).join(sizes, on=["benchmark", "split"]))
        return pd.concat(parts, ignore_index=True).rename(columns={"split": "trained_on"})

    def _held_out(
        self, entrant: Entrant, trials: Sequence[Trial], splitter: Any, mapping: str | None = None
    ) -> pd.DataFrame:
        if entrant.is_trained:
            columns = [trial.members for trial in trials]
            members = list(self.lineup.members)
            method = entrant.regressor
            if entrant.method:
                method = fusion_named(entrant.method, len(members), seed=self.seed, quick=True)
            if self.progress:
                print(f"Training {entrant.name} {_STAGES[type(splitter)]}", file=sys.stderr)
        else:
            columns = [trial.judged[entrant.id].x.to_frame("score") for trial in trials]
            method, members = "score", ["score"]
        in_parallel = entrant.is_trained and not entrant.workspace
        with entrant.workspace.entered() if entrant.workspace else nullcontext():
            return fusions.held_out(
                {entrant.name: method},
                _labels([trial.benchmark for trial in trials]).join(pd.concat(columns, ignore_index=True)),
                members,
                splitter,
                mapping=mapping,
                allow_seen=not entrant.is_trained,
                seed=self.seed,
                workers=(self.workers or cpu_count()) if in_parallel else 1,
                progress=self.progress if entrant.is_trained else False,
            )

    def _judged(self, rows: pd.DataFrame, entrant: Entrant) -> pd.DataFrame:
        indices = stats.judge(rows, "split", mapping=self.mapping).assign(metric=entrant.id)
        return indices[["benchmark", "split", "metric", *INDICES]]

    def _without(self, entrant: Entrant, trial: Trial, error: IqaError) -> Trial:
        """A rival that fails is left out, with the cause. One of the user's metrics stops the run."""
        if entrant in self.lineup.own:
            raise IqaError(f"On {trial.benchmark.name}: {error}") from error
        judged = {id: scores for id, scores in trial.judged.items() if id != entrant.id}
        return replace(trial, judged=judged, absent={**trial.absent, entrant.id: str(error)})


def _labels(benchmarks: Sequence[Benchmark]) -> pd.DataFrame:
    """All that `held_out` needs of the benchmarks, but for the scores."""
    parts = {}
    for benchmark in benchmarks:
        # In the user's studies, references of one name count as one photograph.
        id = benchmark.id if benchmark.id in ALL_IDS else "user"
        parts[benchmark.id] = replace(benchmark, id=id, sources={})
    table = stack(parts)[["benchmark", "photograph", "higher_is_better", "subjective"]]
    if len(benchmarks) == 1:  # So scikit-learn alone makes the same splits from the references' names.
        table["photograph"] = benchmarks[0].table["reference"]
    return table

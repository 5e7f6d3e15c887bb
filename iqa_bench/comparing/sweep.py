"""A user's function under each setting of its keyword arguments."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import pandas as pd

from iqa_bench.comparing.entrants import Entrant, Lineup
from iqa_bench.comparing.trial import run_trial
from iqa_bench.datasets.benchmark import Benchmark
from iqa_bench.report.judging import INDICES
from iqa_bench.scoring.options import Options
from iqa_core.function_entries import FunctionMetric, with_keywords
from iqa_core.metrics.entry import Metric
from iqa_core.support.errors import IqaError, note

#: For each setting's entry, its keyword arguments.
Settings = Mapping[Metric, Mapping[str, Any]]


@dataclass(frozen=True)
class Sweep:
    """What the settings gave.

    Attributes:
        name: The function's.
        results: `benchmark, metric` and the four indices, where `metric` is a setting's id.
        best: The setting with the highest SRCC on `tuned_on`, or else with the highest mean SRCC.
    """

    name: str
    settings: Settings
    results: pd.DataFrame
    best: Metric
    tuned_on: Benchmark | None

    @property
    def tidy(self) -> pd.DataFrame:
        """The results, with a column for each argument."""
        arguments = pd.DataFrame(
            list(self.settings.values()), [entry.id for entry in self.settings], dtype=object
        )
        return self.results.merge(
            arguments, "left", left_on="metric", right_index=True, suffixes=("", "_argument")
        )

    def tuned(self, lineup: Lineup) -> Lineup:
        """The lineup with the best setting in place of the function, if there is a benchmark to tune on."""
        if self.tuned_on is None:
            return lineup
        first, *others = lineup.own
        trained_on = (*first.trained_on, self.tuned_on.id)
        tuned = replace(first, name=self.best.name, metric=self.best, trained_on=trained_on)
        members = {name: tuned if member is first else member for name, member in lineup.members.items()}
        return Lineup([tuned, *others], lineup.rivals, members)


def settings_of(entrant: Entrant, grid: Mapping[str, Iterable[Any]]) -> Settings:
    """Every combination of the values."""
    if not isinstance(entrant.metric, FunctionMetric):
        advice = (
            " Wrap a regressor in GridSearchCV, which tunes it in training." if entrant.is_trained else ""
        )
        raise IqaError(
            f"--sweep sets the arguments of a function of yours, and {entrant.name} is none.{advice}"
        )
    values = {}
    for name, given in grid.items():
        values[name] = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        if not values[name]:
            raise IqaError(f"--sweep has no value for {name}.")
    combinations = [dict(zip(values, chosen, strict=True)) for chosen in product(*values.values())]
    entries = [with_keywords(entrant.metric, keywords) for keywords in combinations]
    return dict(
        {entry.id: (entry, keywords) for entry, keywords in zip(entries, combinations, strict=True)}.values()
    )


def run_sweep(
    name: str,
    settings: Settings,
    benchmarks: Sequence[Benchmark],
    tune_on: Benchmark | None,
    options: Options,
    *,
    mapping: str,
    allow_missing: bool,
) -> Sweep:
    """A setting that fails on some image is left out on that benchmark, with a note.

    With `allow_missing` the image is left out instead, for every setting.
    """
    entrants = [Entrant(entry.id, entry.id, metric=entry) for entry in settings]
    lineup = Lineup(own=entrants) if allow_missing else Lineup(own=[], rivals=entrants)
    rows = []
    for benchmark in benchmarks:
        trial = run_trial(benchmark, lineup, options, mapping=mapping, allow_missing=allow_missing)
        if not trial.judged:
            cause = next(iter(trial.absent.values()))
            raise IqaError(f"No setting of {name} can be judged on {benchmark.name}. {cause}")
        for setting, cause in trial.absent.items():
            note(f"{setting} is left out on {benchmark.name}. {cause}")
        rows += [{"benchmark": benchmark.id, "metric": id, **j.entry()} for id, j in trial.judged.items()]
    results = pd.DataFrame(rows, columns=["benchmark", "metric", *INDICES])
    deciding = results[results["benchmark"] == tune_on.id] if tune_on else results
    best = deciding.groupby("metric", sort=False)["srcc"].sum().idxmax()
    return Sweep(name, settings, results, next(entry for entry in settings if entry.id == best), tune_on)

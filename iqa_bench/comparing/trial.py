"""One benchmark of a comparison: everyone's scores on the same images."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import pandas as pd

from iqa_bench.comparing.benchmarks import exposure
from iqa_bench.comparing.entrants import Lineup
from iqa_bench.comparing.scores import gather, image_names
from iqa_bench.datasets.benchmark import Benchmark
from iqa_bench.report.judging import Judged
from iqa_bench.scoring.options import Options
from iqa_core.support.errors import IqaError, note


@dataclass(frozen=True, eq=False)
class Trial:
    """The outcome on one benchmark.

    Attributes:
        benchmark: With the rows that were used.
        judged: For the id of each metric that has scores here, those scores and their curve.
        sources: For the same ids and the members, those of `Scores`, or `held out`.
        absent: For the id of each rival that is left out here, a sentence on why.
        members: The scores that trained methods read, with a column for each member.
        left_out: The images that one of the user's metrics has no score for.
        exposure: For the id of each metric that has seen these photographs in training, how.
        splits: `benchmark, split, metric` and the four indices, for each random split.
    """

    benchmark: Benchmark
    judged: Mapping[str, Judged]
    sources: Mapping[str, str]
    absent: Mapping[str, str]
    members: pd.DataFrame
    left_out: Sequence[str]
    exposure: Mapping[str, str]
    splits: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def size(self) -> int:
        return len(self.benchmark.table)

    @property
    def has_pictures(self) -> bool:
        """Whether the benchmark's images are at hand, and are no videos."""
        return self.benchmark.has_pixels and self.benchmark.frame_size is None

    @property
    def references(self) -> int:
        """How many there are; 0 if some row does not name its own."""
        names = self.benchmark.table["reference"]
        return int(names.nunique()) if names.astype(bool).all() else 0

    @cached_property
    def rising(self) -> set[str]:
        """The ids of the metrics that give better images higher scores here."""
        sign = 1 if self.benchmark.higher_is_better else -1
        return {metric for metric, judged in self.judged.items() if judged.sign == sign}


def run_trial(
    benchmark: Benchmark, lineup: Lineup, options: Options, *, mapping: str, allow_missing: bool
) -> Trial:
    """Gather the scores, cut everyone to the same rows, and fit each curve. Nothing is trained here."""
    found = gather(benchmark, lineup.needed, lineup.rivals, options)
    table = pd.DataFrame(found.columns, benchmark.table.index)
    needed = [entrant.id for entrant in lineup.needed]
    missing = table.reindex(columns=needed).isna().any(axis="columns")
    if missing.any():
        problem = " ".join(found.problems[id] for id in needed if id in found.problems)
        if missing.all():
            raise IqaError(problem)
        if not allow_missing:
            raise IqaError(f"{problem} --allow-missing leaves such images out, for every metric.")
        note(f"{problem} They are left out for every metric.")

    used, table = benchmark.subset(~missing), table[~missing].reset_index(drop=True)
    judged, absent = {}, {}
    for entrant in (entrant for entrant in lineup.entrants if not entrant.is_trained):
        if entrant.id not in table or table[entrant.id].isna().any():
            absent[entrant.id] = found.problems[entrant.id]
            continue
        try:
            judged[entrant.id] = Judged.of(table[entrant.id], used.table["subjective"], mapping)
        except IqaError as error:
            if entrant in lineup.own:
                raise IqaError(f"{entrant.name} cannot be judged on {benchmark.name}. {error}") from error
            absent[entrant.id] = str(error)
    if missing.any():
        used = replace(used, name=f"{benchmark.name} (part)", partial=True)
    seen = {
        e.id: how for e in lineup.entrants if e.id not in absent and (how := exposure(used, e.trained_on))
    }
    return Trial(
        used,
        judged,
        sources={id: source for id, source in found.sources.items() if id not in absent},
        absent=absent,
        members=pd.DataFrame({name: table[member.id] for name, member in lineup.members.items()}),
        left_out=list(image_names(benchmark)[missing]),
        exposure=seen,
    )

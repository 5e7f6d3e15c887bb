"""One benchmark of a comparison: everyone's scores on the same images."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from iqa_bench.comparing.benchmarks import exposure
from iqa_bench.comparing.entrants import Entrant
from iqa_bench.comparing.score_files import joined_scores
from iqa_bench.datasets.benchmark import Benchmark
from iqa_bench.datasets.pixel_scores import video_options
from iqa_bench.datasets.stacking import with_infinities
from iqa_bench.datasets.user_table import computable_columns, rivals_called
from iqa_bench.report.judging import Judged
from iqa_bench.scoring.batch import run_batch, values_table
from iqa_core.pair import Options
from iqa_core.support.errors import IqaError, listing, note

_SOURCES = {"archive": "archive", "user": "user"}  # Any other column was computed by the project.


@dataclass(frozen=True, eq=False)
class Trial:
    """The outcome on one benchmark.

    Attributes:
        benchmark: With the rows that were used.
        judged: For the id of each metric that has scores here, those scores and their curve.
        sources: For the same ids, where the scores are from: `computed`, `stored`, `archive`, `user`,
            `fused` from a table's columns, or the suffix of another publisher's column.
        left_out: The images that one of the user's metrics has no score for.
        exposure: For the id of each metric that has seen these photographs in training, how.
    """

    benchmark: Benchmark
    judged: Mapping[str, Judged]
    sources: Mapping[str, str]
    left_out: Sequence[str]
    exposure: Mapping[str, str]

    @property
    def size(self) -> int:
        return len(self.benchmark.table)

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


def needs_images(entrant: Entrant, benchmark: Benchmark) -> bool:
    """Whether one of the user's metrics cannot be judged until the benchmark's images are fetched."""
    if entrant.cells or _held(entrant, benchmark, other_publishers=entrant.metric is None):
        return False
    if entrant.metric is None:
        raise IqaError(f"{benchmark.name} has no scores of {entrant.name}, and iqa-core cannot compute them.")
    return not benchmark.has_pixels


def run_trial(
    benchmark: Benchmark,
    own: Sequence[Entrant],
    rivals: Sequence[Entrant],
    options: Options,
    *,
    mapping: str,
    allow_missing: bool,
) -> Trial:
    """Gather the scores, cut everyone to the same rows, and fit each curve."""
    benchmark = benchmark.subset(np.isfinite(benchmark.table["subjective"]))
    if benchmark.simulated:  # The demo set's stored scores are not in its table until they are asked for.
        built_in = [entrant.column for entrant in (*own, *rivals) if entrant.column and entrant.metric]
        benchmark = benchmark.with_scores(name for name in built_in if name not in benchmark.sources)
    benchmark = with_infinities(benchmark)
    scores = joined_scores([entrant for entrant in own if entrant.cells], benchmark)
    sources, to_compute = dict.fromkeys(scores, "user"), []
    for entrant in (*own, *rivals):
        computable = benchmark.has_pixels and entrant.metric is not None
        will_do = not computable and (entrant in rivals or entrant.metric is None)
        if held := _held(entrant, benchmark, other_publishers=will_do):
            scores[entrant.id], sources[entrant.id] = held
        elif computable:
            to_compute.append(entrant)
    computed, errors = _computed(to_compute, benchmark, options)
    table = pd.DataFrame(scores | computed)
    sources |= dict.fromkeys(computed, "computed")

    gaps = table[[entrant.id for entrant in own]].isna()
    missing = gaps.any(axis="columns")
    if missing.any():
        problem = " ".join(_gaps(e, gaps[e.id], benchmark, errors) for e in own if gaps[e.id].any())
        if missing.all():
            raise IqaError(problem)
        if not allow_missing:
            raise IqaError(f"{problem} --allow-missing leaves such images out, for every metric.")
        note(f"{problem} They are left out for every metric.")

    used = benchmark.subset(~missing)
    judged = {}
    for entrant in (e for e in (*own, *rivals) if e.id in table):
        values = table[entrant.id][~missing]
        try:
            if values.isna().any():
                raise IqaError(_gaps(entrant, table[entrant.id].isna(), benchmark, errors))
            judged[entrant.id] = Judged.of(values.reset_index(drop=True), used.table["subjective"], mapping)
        except IqaError as error:
            if entrant in own:
                raise IqaError(f"{entrant.name} cannot be judged on {benchmark.name}. {error}") from error
            note(f"{entrant.name} is left out on {benchmark.name}. {error}")
    if missing.any():
        used = replace(used, name=f"{benchmark.name} (part)", partial=True)
    seen = {e.id: how for e in (*own, *rivals) if e.id in judged and (how := exposure(used, e.trained_on))}
    left_out = list(benchmark.table["image"][missing])
    return Trial(used, judged, {id: sources[id] for id in judged}, left_out, seen)


def _held(entrant: Entrant, benchmark: Benchmark, *, other_publishers: bool) -> tuple[pd.Series, str] | None:
    """The scores that the benchmark's table holds or gives, and their source."""
    table = benchmark.table
    for column in rivals_called(entrant.column, benchmark) if entrant.column else ():
        publisher = column.partition("__")[2] if benchmark.sources[column] == "archive" else ""
        if other_publishers or not publisher or column == entrant.column:
            source = publisher or _SOURCES.get(benchmark.sources[column], "stored")
            return table[column], source
    columns = computable_columns(benchmark) if entrant.model else {}
    if entrant.model and set(entrant.model.metrics) <= set(columns):
        members = table[[columns[member] for member in entrant.model.metrics]]
        return pd.Series(entrant.model.evaluate(members.to_numpy(float)), table.index), "fused"
    return None


def _computed(
    entrants: Sequence[Entrant], benchmark: Benchmark, options: Options
) -> tuple[dict[str, pd.Series], pd.Series]:
    """The scores from the images, and each row's message if a metric failed on it."""
    metrics = [replace(entrant.metric, id=entrant.id) for entrant in entrants if entrant.metric]
    if not metrics:
        return {}, pd.Series("", benchmark.table.index)
    outcomes = run_batch(benchmark.pairs(), metrics, replace(options, **video_options(benchmark.frame_size)))
    return dict(values_table(outcomes, metrics).items()), pd.Series([outcome.message for outcome in outcomes])


def _gaps(entrant: Entrant, gaps: pd.Series, benchmark: Benchmark, errors: pd.Series) -> str:
    """Which images a metric has no score for, and why."""
    if entrant.cells:
        cause = (
            f"{entrant.cells[benchmark.id][0].attrs['path']} has no row for them, or an empty or NaN cell."
        )
    else:
        cause = f"The first: {errors[gaps].iloc[0].rstrip('.') or 'its value is NaN'}."
        if gaps.all() and entrant.metric and entrant.metric.fidelity == "user" and not entrant.metric.colour:
            cause += " A function gets grey arrays, unless its attribute `colour` is True."
    count = f"{gaps.sum()} of {len(gaps)} images of {benchmark.name}"
    return f"{entrant.name} has no score for {count}: {listing(benchmark.table['image'][gaps])}. {cause}"

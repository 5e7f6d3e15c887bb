"""Where a metric's scores on a benchmark come from: the user's files, its table, or its images."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from iqa_bench.comparing.entrants import Entrant
from iqa_bench.datasets.benchmark import Benchmark
from iqa_bench.datasets.pixel_scores import video_options
from iqa_bench.datasets.stacking import with_infinities
from iqa_bench.datasets.user_table import computable_columns, rivals_called
from iqa_bench.scoring.batch import run_batch, values_table
from iqa_bench.scoring.options import Options
from iqa_core.support.errors import IqaError, listing

_SOURCES = {"archive": "archive", "user": "user"}  # Any other column was computed by the project.


@dataclass
class Scores:
    """Several metrics' scores in the rows of one benchmark, each under the metric's id.

    Attributes:
        columns: The scores, with NaN for an image that has none.
        sources: `computed`, `stored`, `archive` for published scores, `user`, `fused` from a table's
            columns, or the suffix of another publisher's column.
        problems: A sentence on why a column has gaps, or why there is no column.
    """

    columns: dict[str, pd.Series] = field(default_factory=dict)
    sources: dict[str, str] = field(default_factory=dict)
    problems: dict[str, str] = field(default_factory=dict)


def needs_images(entrant: Entrant, benchmark: Benchmark) -> bool:
    """Whether a metric that must take part has no scores until the benchmark's images are fetched."""
    if entrant.scores or entrant.is_trained:
        return False
    if _held(entrant, benchmark, other_publishers=entrant.metric is None):
        return False
    if entrant.metric is None:
        raise IqaError(f"{benchmark.name} has no scores of {entrant.name}, and iqa-core cannot compute them.")
    return not benchmark.has_pixels


def gather(
    benchmark: Benchmark, needed: Sequence[Entrant], optional: Sequence[Entrant], options: Options
) -> Scores:
    """The scores that can be had. For an `optional` metric, another publisher's variant will do."""
    entrants = [entrant for entrant in dict.fromkeys((*needed, *optional)) if not entrant.is_trained]
    if benchmark.simulated:  # The demo set's stored scores are not in its table until they are asked for.
        built_in = [entrant.column for entrant in entrants if entrant.column and entrant.metric]
        benchmark = benchmark.with_scores(name for name in built_in if name not in benchmark.sources)
    benchmark = with_infinities(benchmark)
    found, to_compute = Scores(), []
    for entrant in entrants:
        computable = benchmark.has_pixels and entrant.metric is not None
        any_variant = not computable and (entrant not in needed or entrant.metric is None)
        if held := _held(entrant, benchmark, other_publishers=any_variant):
            found.columns[entrant.id], found.sources[entrant.id] = held
            file = entrant.files.get(benchmark.id, "The table")
            _explain_gaps(found, entrant, benchmark, f"{file} has no row for them, or an empty or NaN cell.")
        elif computable:
            to_compute.append(entrant)
        else:
            found.problems[entrant.id] = _why_absent(entrant, benchmark)
    if to_compute:
        _compute(found, to_compute, benchmark, options)
    return found


def _held(entrant: Entrant, benchmark: Benchmark, *, other_publishers: bool) -> tuple[pd.Series, str] | None:
    """The scores that the user's files or the benchmark's table hold or give, and their source."""
    if benchmark.id in entrant.scores:
        return entrant.scores[benchmark.id], "user"
    table, computable = benchmark.table, computable_columns(benchmark)
    columns = rivals_called(entrant.column, benchmark) if entrant.column else []
    if entrant.column in computable:  # Such as `nqm_luma`, which a benchmark calls `nqm`.
        columns.append(computable[entrant.column])
    for column in columns:
        publisher = column.partition("__")[2] if benchmark.sources[column] == "archive" else ""
        if other_publishers or not publisher or column == entrant.column:
            return table[column], publisher or _SOURCES.get(benchmark.sources[column], "stored")
    computable |= {name: name for name, source in benchmark.sources.items() if source == "user"}
    if entrant.model and set(entrant.model.metrics) <= set(computable):
        members = table[[computable[member] for member in entrant.model.metrics]]
        return pd.Series(entrant.model.evaluate(members.to_numpy(float)), table.index), "fused"
    return None


def _why_absent(entrant: Entrant, benchmark: Benchmark) -> str:
    if entrant.model:
        lacking = [member for member in entrant.model.metrics if member not in computable_columns(benchmark)]
        members = f"member{'s' if lacking[1:] else ''} {listing(lacking, None)}"
        return f"There are no scores of its {members} in the right variant, and the images are not at hand."
    if entrant.files:
        return "There is no score file."
    return "There are no scores at hand, and no images." if entrant.metric else "There are no scores at hand."


def _compute(found: Scores, entrants: Sequence[Entrant], benchmark: Benchmark, options: Options) -> None:
    metrics = [entrant.metric for entrant in entrants if entrant.metric]
    if len({metric.id for metric in metrics}) < len(metrics):  # Only then, as the cache goes by id.
        metrics = [replace(metric, id=entrant.id) for metric, entrant in zip(metrics, entrants, strict=True)]
    options = replace(options, **video_options(benchmark.frame_size))
    outcomes = run_batch(benchmark.pairs(), metrics, options, recheck=True)
    values = values_table(outcomes, metrics)
    for entrant, metric in zip(entrants, metrics, strict=True):
        found.columns[entrant.id], found.sources[entrant.id] = values[metric.id], "computed"
        message = outcomes[values[metric.id].isna().argmax()].message or "its value is NaN"
        _explain_gaps(found, entrant, benchmark, f"The first: {message.rstrip('.')}.")


def _explain_gaps(found: Scores, entrant: Entrant, benchmark: Benchmark, cause: str) -> None:
    gaps = found.columns[entrant.id].isna()
    if gaps.any():
        count = f"{gaps.sum()} of {len(gaps)} images of {benchmark.name}"
        images = listing(image_names(benchmark)[gaps])
        found.problems[entrant.id] = f"{entrant.name} has no score for {count}: {images}. {cause}"


def image_names(benchmark: Benchmark) -> pd.Series:
    """Each row's image, or the row's number if a table names none."""
    return pd.Series([name or f"row {row + 1}" for row, name in enumerate(benchmark.table["image"])])

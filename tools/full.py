"""`python -m tools.full`: the fetching and scoring of `make full`. A second run goes on from the first."""

import time
import warnings
from collections.abc import Sequence

import click
from joblib import cpu_count

from iqa_bench.cli import Command
from iqa_bench.cli.catalogue import ask_and_fetch, keep_option, yes_option
from iqa_bench.datasets import Benchmark, load, pixel_scores, stored_scores
from iqa_bench.datasets.catalogue import CATALOGUE, FETCHABLE
from iqa_bench.datasets.fetching import destination
from iqa_bench.datasets.folders import folder_of
from iqa_bench.scoring.cache import ScoreCache
from iqa_core.metrics.entry import Metric
from iqa_core.registry import METRICS, select
from iqa_core.support.errors import HostError, IqaError, IqaWarning
from iqa_core.support.paths import cache_dir
from iqa_papers.needs import NEEDS

_SAMPLE = 3  # Pairs that are timed, of each benchmark.


def metrics_of(name: str) -> list[Metric]:
    """What the papers need of a benchmark, in the forms that it uses."""
    return select(pixel_scores.variant_on(name, metric) for metric in NEEDS[name])


def is_stored(name: str) -> bool:
    """Whether `data/scores` has all of that, so that the images are not needed."""
    metrics = metrics_of(name)
    return stored_scores.read(name, [], metrics).shape[1] == len(metrics)


def require_writable_cache() -> None:
    """The scores reach the notebooks only through the score cache, so without it hours would be lost."""
    try:
        with (
            warnings.catch_warnings(action="error", category=IqaWarning),
            ScoreCache(cache_dir() / "scores.sqlite") as cache,
        ):
            cache.put("a test of writing", [METRICS["psnr"]], {"psnr": time.time()})
    except IqaWarning as warning:
        raise IqaError(f"`make full` stops before scoring. {warning}") from None


def seconds_for(data: Benchmark) -> float:
    """The processor time that scoring every pair would take, from a few pairs of one reference."""
    if data.frame_size:  # A sample of videos would take minutes.
        return 0
    pairs = data.pairs()
    sample = [pair for pair in pairs if pair[0] == pairs[0][0]][:_SAMPLE]
    pixel_scores.compute(sample[:1], metrics_of(data.id), workers=1, cache=False)  # Imports and compiles.
    start = time.process_time()
    pixel_scores.compute(sample, metrics_of(data.id), workers=1, cache=False, progress=False)
    return (time.process_time() - start) / len(sample) * len(pairs)


def score(names: Sequence[str], workers: int | None) -> dict[str, Exception]:
    """Fill the score cache for the benchmarks. Return the error of each that is not scored in full."""
    failed: dict[str, Exception] = {}
    present, seconds = {}, {}
    if names:
        click.echo("Timing a few pairs of each benchmark, for an estimate.")
    for name in names:
        try:
            present[name] = load(name)
            seconds[name] = seconds_for(present[name]) / (workers or cpu_count())
        except IqaError as error:
            click.echo(error, err=True)
            failed[name] = error
    for number, name in enumerate(order := list(seconds)):
        data, metrics = present[name], metrics_of(name)
        require_writable_cache()  # The disk may have filled.
        left = sum(seconds[later] for later in order[number:])
        click.echo(
            f"Scoring {data.name} ({number + 1} of {len(order)}): {len(data.table)} pairs, {len(metrics)} "
            f"metrics. About {left / 60:.0f} min remain in all, less what earlier runs have scored."
        )
        try:
            scores = pixel_scores.compute(
                data.pairs(), metrics, data.frame_size, workers=workers, progress=True
            )
            if lacking := [metric.id for metric in metrics if metric.id not in scores]:
                raise IqaError(f"{data.name} has no scores of {', '.join(lacking)}.")
        except IqaError as error:
            click.echo(error, err=True)
            failed[name] = error
    return failed


@click.command(cls=Command)
@click.argument("names", nargs=-1, type=click.Choice(list(NEEDS)), metavar="[ID]...")
@yes_option
@keep_option
@click.option("--workers", type=click.IntRange(min=1), help="Processes; by default one for each core.")
def main(names: Sequence[str], yes: bool, keep_disagreeing: bool, workers: int | None) -> None:
    """Fetch the benchmarks of the five papers, and score each with the metrics that they need of it."""
    names = names or list(NEEDS)
    destination()
    absent = [name for name in names if not folder_of(CATALOGUE[name])]
    wanted = [name for name in absent if name in FETCHABLE and not is_stored(name)]
    if wanted or len(absent) < len(names):
        require_writable_cache()
    failed = ask_and_fetch(wanted, yes=yes, keep_disagreeing=keep_disagreeing)
    failed |= score([name for name in names if folder_of(CATALOGUE[name])], workers)
    if delayed := [name for name, error in failed.items() if isinstance(error, HostError)]:
        raise IqaError(
            f"A host failed for {', '.join(delayed)}, so no result is regenerated. What arrived and what was "
            "scored is kept. Run `make full` again later, or `make` to use what is there."
        )
    if failed:
        click.echo(f"Going on without {', '.join(failed)}. Another `make full` tries again.", err=True)


if __name__ == "__main__":
    main()

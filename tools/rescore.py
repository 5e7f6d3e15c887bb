"""`python -m tools.rescore`, which `make scores` runs: IVC and A57 from their pixels."""

from collections.abc import Sequence
from pathlib import Path

import click

from iqa_core.datasets import stored_scores
from iqa_core.datasets.archive import read_archive, with_downloaded_images
from iqa_core.datasets.catalogue import CATALOGUE
from iqa_core.metrics import ENTRIES
from iqa_core.metrics.entry import Metric
from iqa_core.metrics.ssvd_variants import SWEEP
from iqa_core.scoring.batch import score_pairs
from iqa_core.scoring.registry import select
from iqa_core.support.errors import IqaError

STORED_METRICS = tuple(select([*ENTRIES, *SWEEP]))


def rescore(benchmark: str, metrics: Sequence[Metric], workers: int | None, *, cache: bool = True) -> Path:
    """Download a benchmark's images, score them, and replace its file in `data/scores`."""
    data = with_downloaded_images(read_archive(CATALOGUE[benchmark]))
    scores = score_pairs(data.pairs(), metrics, workers, cache=cache, errors="raise")
    return stored_scores.write(benchmark, list(data.table["image"]), metrics, scores)


@click.command()
@click.option("--workers", type=click.IntRange(min=1), help="Processes; by default one for each core.")
@click.option("--cache/--no-cache", default=True, help="Reuse scores computed before.")
def main(workers: int | None, cache: bool) -> None:
    """Download IVC and A57 (170 MB), score them with every metric and SSVD's sweep, and write data/scores."""
    try:
        for benchmark in ("ivc", "a57"):
            click.echo(f"Wrote {rescore(benchmark, STORED_METRICS, workers, cache=cache)}")
    except IqaError as error:
        raise click.ClickException(str(error)) from error


if __name__ == "__main__":
    main()

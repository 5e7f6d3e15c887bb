"""`python -m tools.rescore`, which `make scores` runs: the project's own scores, into `data/scores`."""

from collections.abc import Sequence
from pathlib import Path

import click
import pandas as pd

from iqa_core.cli import Commands
from iqa_core.datasets import Benchmark, demo_benchmarks, load, load_rebuilt, stored_scores
from iqa_core.datasets.archive import read_archive, with_downloaded_images
from iqa_core.datasets.benchmark import MadeFiles
from iqa_core.datasets.catalogue import CATALOGUE
from iqa_core.datasets.folders import folder_of
from iqa_core.datasets.pixel_scores import variant_on
from iqa_core.metrics import ENTRIES
from iqa_core.metrics.entry import Metric
from iqa_core.scoring.batch import score_pairs
from iqa_core.scoring.registry import select
from iqa_core.support.errors import IqaError, unknown_name
from iqa_papers import needs
from tools.rebuild import rebuilt_pairs

DOWNLOADED = ("ivc", "a57")
REBUILT = ("tid2013_rebuilt", "tid2008_rebuilt", "live_rebuilt")
DEMO = ("demo_a", "demo_b", "demo_multi", "demo_multi_b")
SHIPPED = (*DOWNLOADED, *REBUILT, *DEMO)
_DEMO_SIDE = 192


def metrics_of(name: str) -> list[Metric]:
    """What a file of `data/scores` holds, each metric in the form that its benchmark uses."""
    if name in DEMO:
        wanted = ENTRIES if "multi" in name else needs.ON_SMALL_SETS
        return [metric for metric in wanted if metric.min_size <= _DEMO_SIDE]
    if name in DOWNLOADED:
        return needs.ON_SMALL_SETS
    wanted = needs.ON_REBUILT if name in REBUILT else needs.NEEDS.get(name, ENTRIES)
    return select(variant_on(name.removesuffix("_rebuilt"), metric) for metric in wanted)


def rescore(name: str, metrics: Sequence[Metric], workers: int | None, *, afresh: bool = False) -> int:
    """Write a file of `data/scores`, and say how many of its columns had to be computed."""
    data = _rows(name)
    images = list(data.table["image"])
    digest = data.files.digest if isinstance(data.files, MadeFiles) else None
    scores = pd.DataFrame() if afresh else stored_scores.read(name, images, metrics, digest)
    if lacking := [metric for metric in metrics if metric.id not in scores]:
        if data.rebuilt:
            pairs = rebuilt_pairs(data.id, images)
        else:
            pairs = (with_downloaded_images(data) if name in DOWNLOADED else data).pairs()
        fresh = score_pairs(pairs, lacking, workers, cache=not afresh, progress=True, errors="raise")
        scores = pd.concat([scores.reset_index(drop=True), fresh], axis=1)
    stored_scores.write(name, images, metrics, scores, digest)
    return len(lacking)


def _rows(name: str) -> Benchmark:
    if name in DEMO:
        return demo_benchmarks()[name]
    if name in REBUILT:
        return load_rebuilt(name.removesuffix("_rebuilt"))
    return read_archive(CATALOGUE[name])


@click.command()
@click.argument("names", nargs=-1)
@click.option("--workers", type=click.IntRange(min=1), help="Processes; by default one for each core.")
def main(names: Sequence[str], workers: int | None) -> None:
    """Store."""
    for name in names:
        print(name, rescore(name, metrics_of(name), workers), flush=True)


if __name__ == "__main__":
    main()

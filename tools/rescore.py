"""`python -m tools.rescore`, which `make scores` runs: the project's own scores, into `data/scores`."""

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import click
import pandas as pd

from iqa_bench.cli import Command
from iqa_bench.datasets import Benchmark, demo_benchmarks, load_rebuilt, stored_scores
from iqa_bench.datasets.archive import read_archive, with_downloaded_images
from iqa_bench.datasets.benchmark import MadeFiles, with_files
from iqa_bench.datasets.catalogue import CATALOGUE
from iqa_bench.datasets.copies import read_copy
from iqa_bench.datasets.fetching import disagreeing
from iqa_bench.datasets.folders import PartialCopyError, folder_of
from iqa_bench.datasets.pixel_scores import variant_on, video_options
from iqa_bench.scoring.batch import score_pairs
from iqa_core.metrics import ENTRIES
from iqa_core.metrics.detectors import authors_ifs_detector
from iqa_core.metrics.entry import Metric
from iqa_core.metrics.ssvd_variants import SWEEP
from iqa_core.registry import select
from iqa_core.support.disk import write_text
from iqa_core.support.errors import IqaError, listing
from iqa_papers import needs
from tools.rebuild import rebuilt_pairs

DOWNLOADED = ("ivc", "a57")
REBUILT = ("tid2013_rebuilt", "tid2008_rebuilt", "live_rebuilt")
DEMO = ("demo_a", "demo_b", "demo_multi", "demo_multi_b")
SHIPPED = (*DOWNLOADED, *REBUILT, *DEMO)


def metrics_of(name: str) -> list[Metric]:
    """What a file of `data/scores` holds, each metric in the form that its benchmark uses."""
    if name in DEMO:
        return needs.ON_DEMO if "multi" in name else select([*needs.ON_DEMO, *SWEEP])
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
        pairs = _pairs(name, data)
        raw_video = video_options(data.frame_size)
        fresh = score_pairs(
            pairs, lacking, workers, cache=not afresh, progress=True, errors="raise", **raw_video
        )
        scores = pd.concat([scores.reset_index(drop=True), fresh], axis=1)
    write_scores(name, images, metrics, scores, digest)
    return len(lacking)


def write_scores(
    name: str,
    images: Sequence[str],
    metrics: Sequence[Metric],
    scores: pd.DataFrame,
    digest: stored_scores.Digest | None = None,
) -> None:
    """Replace the stored scores by the metrics' columns of `scores`, in the format of `stored_scores`."""
    header = {"format": stored_scores.FORMAT, "versions": {metric.id: metric.version for metric in metrics}}
    table = scores[[metric.id for metric in metrics]].set_axis(pd.Index(images, name="image"))
    if digest:
        table = table.copy().assign(pixels=list(map(digest, images)))
    text = table.to_csv(float_format="%.10g", lineterminator="\n")
    write_text(stored_scores.path_of(name), f"# {json.dumps(header)}\n{text}")


def _rows(name: str) -> Benchmark:
    if name in DEMO:
        return demo_benchmarks()[name]
    if name in REBUILT:
        return load_rebuilt(name.removesuffix("_rebuilt"))
    archived = read_archive(CATALOGUE[name])
    if name in DOWNLOADED:
        return archived
    if not (folder := folder_of(CATALOGUE[name])):
        raise IqaError(f"The images of {archived.name} are not at hand. `iqa data` says where to get them.")
    copy = read_copy(CATALOGUE[name], folder, archived, subset=False)
    if not copy.table["image"].equals(archived.table["image"]):
        raise PartialCopyError(
            f"Your {copy.name} has other rows than the published ones, so it is of no use to others."
        )
    return with_files(replace(archived, frame_size=copy.frame_size), copy.pairs())


def _pairs(name: str, data: Benchmark) -> Sequence[tuple[Any, Any]]:
    """The images to score. Other users will rely on the scores, so the images are checked first."""
    if name in REBUILT:
        return rebuilt_pairs(data.id, data.table["image"])
    if name in DOWNLOADED:
        return with_downloaded_images(data).pairs()
    if name not in DEMO and CATALOGUE[name].image_check and (differing := disagreeing(data)):
        raise IqaError(
            f"{len(differing)} images of {data.name} disagree with the published scores: "
            f"{listing(differing)}."
        )
    return data.pairs()


@click.command(cls=Command)
@click.argument("names", nargs=-1, type=click.Choice(sorted({*SHIPPED, *CATALOGUE})), metavar="[NAME]...")
@click.option("--workers", type=click.IntRange(min=1), help="Processes; by default one for each core.")
@click.option("--afresh", is_flag=True, help="Compute every score, even those that are stored or cached.")
def main(names: Sequence[str], workers: int | None, afresh: bool) -> None:
    """Bring data/scores up to date: IVC, A57, the rebuilt images, the demo set, and your benchmarks.

    Images are downloaded only for scores that are missing or stale: 170 MB for IVC and A57, and 48 MB
    of references for the rebuilt ones.
    """
    if authors_ifs_detector():
        raise click.ClickException(
            "The stored scores of IFS must be those of the project's detector, which every user has. "
            "Move iW.mat out of IQA_DATA for this command."
        )
    failed = []
    present = (name for name, entry in CATALOGUE.items() if entry.archived and folder_of(entry))
    for name in names or dict.fromkeys([*SHIPPED, *present]):
        try:
            metrics = metrics_of(name)
            computed = rescore(name, metrics, workers, afresh=afresh)
            click.echo(f"{stored_scores.path_of(name)}: {computed} of {len(metrics)} columns computed.")
        except IqaError as error:
            click.echo(f"{name}: {error}", err=True)
            if names or not isinstance(error, PartialCopyError):
                failed.append(name)
    if failed:
        raise click.ClickException(f"Not stored: {', '.join(failed)}.")


if __name__ == "__main__":
    main()

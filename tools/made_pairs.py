"""`python -m tools.made_pairs`: make and score the pairs that train the estimates of IFS and SFF."""

from collections.abc import Iterator, Mapping

import click
import numpy as np
import pandas as pd
import PIL.Image
from tqdm import tqdm

from iqa_bench.datasets import distortions, stored_scores
from iqa_bench.datasets.catalogue import photograph_key
from iqa_bench.datasets.distortions import Pixels
from iqa_bench.scoring.batch import score_pairs
from iqa_core.support import downloads
from iqa_papers.oszust.estimates import MADE_PAIRS, stored_metrics
from tools.made_distortions import KINDS, distort
from tools.rescore import write_scores

SEED = 0

# Kodak's photographs in LIVE's larger size. LIVE's terms keep nine of its other references for LIVE alone.
_FROM_LIVE = (
    *("bikes", "buildings", "caps", "house", "lighthouse2"),
    *("ocean", "parrots", "plane", "stream", "womanhat"),
)
_FROM_SCIKIT_IMAGE = ("astronaut", "chelsea", "coffee", "hubble", "ihc", "motorcycle", "rocket")


def references() -> dict[str, Pixels]:
    """42 references in the sizes of TID, LIVE and CSIQ, each under `<photograph's key>/<source>`."""
    tid, live = downloads.listed("tid", "reference"), downloads.listed("live", "reference")
    files = {f"{photograph_key('tid2013', name)}/tid": file for name, file in tid.items()}
    files |= {f"{photograph_key('live', name)}/live": live[f"{name}.bmp"] for name in _FROM_LIVE}
    pictures = {}
    for name, path in zip(files, downloads.fetch_all(files.values()), strict=True):
        with PIL.Image.open(path) as picture:
            pictures[name] = np.array(picture.convert("RGB"))
    bundled = distortions.photographs((512, 512))
    return pictures | {
        f"{photograph_key('demo', name)}/bundled": bundled[name] for name in _FROM_SCIKIT_IMAGE
    }


def made_pairs(pictures: Mapping[str, Pixels]) -> Iterator[dict[str, tuple[Pixels, Pixels]]]:
    """For each picture in turn, its pair for each kind of distortion, named `<picture>/<kind>`."""
    random = np.random.default_rng(SEED)
    # Each kind has evenly spread strengths, which are dealt to the pictures at random.
    harshness = {kind: random.permutation(np.linspace(0, 1, len(pictures))) for kind in KINDS}
    for number, (name, pixels) in enumerate(pictures.items()):
        yield {
            f"{name}/{kind}": (pixels, distort(pixels, kind, harshness[kind][number], random))
            for kind in KINDS
        }


@click.command()
@click.option("--workers", type=click.IntRange(min=1), help="Processes; by default one for each core.")
def main(workers: int | None) -> None:
    """Make 1,008 distorted images from downloaded references, and store their scores in data/scores."""
    pictures, metrics, tables = references(), stored_metrics(), []
    for pairs in tqdm(made_pairs(pictures), total=len(pictures), unit="reference", disable=None):
        scores = score_pairs(pairs.values(), metrics, workers, progress=False, errors="raise")
        tables.append(scores.set_axis(list(pairs)))
    scores = pd.concat(tables)
    write_scores(MADE_PAIRS, list(scores.index), metrics, scores)
    click.echo(f"{stored_scores.path_of(MADE_PAIRS)}: {len(scores)} pairs.")


if __name__ == "__main__":
    main()

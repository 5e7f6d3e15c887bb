"""The published scores: opinions, and the per-image scores of the metrics' authors and of others.

`data/downloads.csv` says which file holds which columns. A text file has one score a line. A MATLAB
file has a matrix with no names: the scores first, then, in most, the opinion score of the same row.
"""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from iqa_bench.datasets.benchmark import Benchmark, row_keys, with_files
from iqa_bench.datasets.catalogue import CATALOGUE, Entry, look_up
from iqa_bench.datasets.score_files import matlab, numbers, reading
from iqa_core.support import downloads
from iqa_core.support.errors import GoneError, IqaError, UnavailableError, listing, note
from iqa_core.support.progress import progress_bar

# Some files hold the opinion scores to six decimals.
_OPINION_TOLERANCE = 1e-6


def archive_files(benchmark: str) -> dict[str, str]:
    """The files that a benchmark's table is read from, by name."""
    return downloads.listed(benchmark, "list", "scores")


def all_archive_files(benchmarks: Iterable[str] = CATALOGUE) -> list[str]:
    """Those of several benchmarks, by default of all: a few MB."""
    return [file for benchmark in benchmarks for file in archive_files(benchmark).values()]


def archived_metrics(benchmark: str) -> list[str]:
    """The metric columns that are published for a benchmark."""
    return [column for name in downloads.listed(benchmark, "scores") for column in name.split()]


def archive_available(benchmarks: Iterable[str] = ()) -> bool:
    """Fetch the published scores (a few MB), so that later runs need no network, and say whether that worked.

    A file that its host no longer has costs only what is read from it, and gets a note.

    Args:
        benchmarks: The ids of the benchmarks whose files are wanted. By default all are.

    Returns:
        False if a file is not cached and no host can be reached, which is known within seconds, or if
        a mirror folder lacks most of the files. Otherwise True.

    Raises:
        IqaError: A host is busy, refuses, or has none of the files; or a checksum is wrong. The files
            that arrived stay in the cache.
    """
    names = [benchmarks] if isinstance(benchmarks, str) else benchmarks
    files = all_archive_files([look_up(name).id for name in names] or CATALOGUE)
    absent, gone = [file for file in files if not downloads.is_cached(file)], []
    with progress_bar(len(absent), "file", None if absent else False) as bar:
        for file in absent:
            try:
                downloads.fetch(file)
            except GoneError as error:
                gone.append(error)
            except UnavailableError:
                return False
            bar.update()
    if not gone:
        return True
    from_folder = downloads.mirror() and not downloads.is_url(downloads.mirror())
    if from_folder and len(gone) > len(files) / 2:
        return False
    if len(gone) == len(files):
        raise IqaError(f"The host gives none of the published score files. The first: {gone[0]}")
    note(
        f"{len(gone)} of {len(files)} published score files cannot be had, and what needs them is left out. "
        f"The first: {gone[0]}"
    )
    return True


def read_archive(entry: Entry) -> Benchmark:
    """A benchmark as it is published, in that row order, less the columns whose file is gone."""
    if entry.archived is None:
        raise UnavailableError(f"{entry.name} has no published scores.")
    files = archive_files(entry.id)
    fetched = dict(zip(files, downloads.fetch_each(files.values()), strict=True))

    def find(name: str) -> Path:
        if isinstance(found := fetched[name], GoneError):
            raise found
        return found

    with reading(f"the published list of {entry.name}"):
        table = entry.archived(find)
    gone = {name: error for name, error in fetched.items() if isinstance(error, GoneError)}
    if gone:
        note(f"{entry.name} is read without {listing(gone)}: {next(iter(gone.values()))}")
    held = [name for name in downloads.listed(entry.id, "scores") if name not in gone]
    scores = [_columns(find(name), name.split(), table) for name in held]
    sources = {column: "archive" for frame in scores for column in frame}
    table = pd.concat([table, *scores], axis=1)
    return Benchmark(entry.id, entry.name, table, entry.higher_is_better, sources)


def with_downloaded_images(benchmark: Benchmark) -> Benchmark:
    """The benchmark with the downloaded files of its rows."""
    entry, images = CATALOGUE[benchmark.id], downloads.listed(benchmark.id, "image")
    if not images:
        raise IqaError(f"Only IVC's and A57's images are downloaded. For {entry.name}'s, see `iqa data`.")
    paths = dict(zip(images, downloads.fetch_all(images.values()), strict=True))

    def find(ending: str) -> Path:
        return next(path for name, path in paths.items() if f"/{name}".endswith(f"/{ending}"))

    pairs = [
        (find(entry.references[0].format(reference=reference)), find(entry.images[0].format(image=image)))
        for reference, image in row_keys(benchmark)
    ]
    return with_files(benchmark, pairs)


def _columns(path: Path, names: list[str], table: pd.DataFrame) -> pd.DataFrame:
    """A file's scores, after its opinion scores, if it has any, were compared with the list's."""
    with reading(path):
        matrix = _matrix(path, table)
    matrix = matrix.reshape(len(matrix), -1)
    if len(matrix) != len(table):
        raise IqaError(f"{path.name} has {len(matrix)} rows, but its benchmark has {len(table)}.")
    if matrix.shape[1] > len(names):
        apart = ~(np.abs(matrix[:, len(names)] - table["subjective"].to_numpy()) <= _OPINION_TOLERANCE)
        if apart.any():
            raise IqaError(
                f"{path.name} is out of order: row {apart.argmax() + 1} has another opinion score."
            )
    return pd.DataFrame(matrix[:, : len(names)], columns=names, dtype=float)


def _matrix(path: Path, table: pd.DataFrame) -> np.ndarray:
    """Any publisher's file as the scores, then the opinion scores, in the rows of `table`."""
    match path.name:
        case "GMSD_TID2008.mat":
            return np.c_[matlab(path, "GMSD_tid"), matlab(path, "mos_tid")]
        case "GMSD_LIVE_release2.mat":
            matrix = np.c_[matlab(path, "GMSD_live"), matlab(path, "dmos_new_live")]
            return matrix[matlab(path, "live_dst") == 1]
        case "GMSD_CSIQ.mat":  # By reference, where the table runs by distortion.
            matrix = np.c_[matlab(path, "GMSD_csiq"), matlab(path, "dmos_csiq").round(3)]
            return matrix[table["reference"].rank(method="first").astype(int) - 1]
        case "data.csv":
            return pd.read_csv(path)[["GMSD", "MOS"]].to_numpy()
        case "lpips.csv" | "dists.csv" | "DeepWSD.csv":  # These distances are stored negated.
            return pd.read_csv(path).to_numpy() * [-1, 1]
    if path.suffix == ".csv":
        return pd.read_csv(path).to_numpy()
    return matlab(path) if path.suffix == ".mat" else numbers(path)

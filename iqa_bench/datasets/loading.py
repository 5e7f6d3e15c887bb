"""One benchmark, from everything that is at hand."""

from __future__ import annotations

import warnings
from dataclasses import replace

import pandas as pd

from iqa_bench.datasets import stored_scores
from iqa_bench.datasets.archive import read_archive, with_downloaded_images
from iqa_bench.datasets.benchmark import Benchmark
from iqa_bench.datasets.catalogue import Entry, look_up
from iqa_bench.datasets.copies import read_copy
from iqa_bench.datasets.folders import folder_of, subset_asked
from iqa_core import metrics
from iqa_core.registry import METRICS
from iqa_core.support.errors import IqaError, NoImagesWarning, UnavailableError
from iqa_core.support.paths import DATA


def load(benchmark: str, *, subset: bool | None = None, download_images: bool = False) -> Benchmark:
    """A benchmark with its published scores, the project's stored ones, and the user's files if any.

    Nothing is scored here: see `Benchmark.with_scores`. Rows are in the published order.

    Args:
        benchmark: One of `BENCHMARK_IDS`.
        subset: Whether a partial copy under `IQA_DATA` is accepted. By default, if `IQA_SUBSET` is 1.
        download_images: Use the downloadable images (IVC and A57 only), not a copy under `IQA_DATA`.

    Returns:
        The benchmark. Its `has_pixels` says whether the images are at hand.

    Raises:
        UnavailableError: Neither the published scores nor `IQA_DATA` gives its rows. This is an `IqaError`.
        IqaError: The id is unknown, the copy under `IQA_DATA` is partial or damaged, or the download
            hosts are busy.
    """
    entry = look_up(benchmark)
    if download_images:
        return with_downloaded_images(_archived(entry))
    folder = folder_of(entry)
    if folder is None:
        if entry.archived is None:
            raise UnavailableError(
                f"{entry.name} has no published scores, and IQA_DATA has no {entry.id}/manifest.csv."
            )
        return _archived(entry)

    try:
        archived = _archived(entry)
    except UnavailableError:
        archived = None
    return read_copy(entry, folder, archived, subset=subset_asked() if subset is None else subset)


def load_rebuilt(benchmark: str) -> Benchmark:
    """The rows of TID2013, TID2008 or LIVE whose images can be made again from their references.

    They are whole distortion types, never a whole benchmark, so the result is `partial`. It has the
    published columns. `with_scores` adds those of `data/scores`, whose source is called `rebuilt`.

    Args:
        benchmark: `tid2013`, `tid2008` or `live`.

    Returns:
        That part of the benchmark, without its images.

    Raises:
        IqaError: It is another benchmark, or the published scores cannot be had.
    """
    entry, recipes = look_up(benchmark), pd.read_csv(DATA / "recipes.csv")
    images = recipes["image"][recipes["dataset"] == entry.id]
    if images.empty:
        raise IqaError(
            f"Only images of {', '.join(recipes['dataset'].unique())} are rebuilt, not {entry.id}."
        )
    whole = read_archive(entry)
    part = whole.subset(whole.table["image"].isin(images))
    return replace(part, name=f"{entry.name} (rebuilt)", partial=True, rebuilt=True)


def _archived(entry: Entry) -> Benchmark:
    benchmark = read_archive(entry)
    if not stored_scores.path_of(entry.id).is_file():
        return benchmark
    # Where a user has registered a `mae` of their own, ours must not fill a column of that name.
    built_in = [metric for metric in metrics.ENTRIES if METRICS[metric.id].fidelity != "user"]
    with warnings.catch_warnings(action="ignore", category=NoImagesWarning):  # Take whichever are stored.
        return benchmark.with_scores(built_in)

"""A user's copy of a benchmark under `IQA_DATA`: with a manifest, or in its makers' layout."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from iqa_bench.datasets.benchmark import Benchmark, row_keys
from iqa_bench.datasets.catalogue import Entry
from iqa_bench.datasets.folders import FileIndex, PartialCopyError, folded
from iqa_bench.datasets.listings import Reader
from iqa_bench.datasets.manifest import load_manifest
from iqa_bench.datasets.score_files import reading
from iqa_core.support.errors import IqaError, UnavailableError, listing, note

DISAGREEING = "DISAGREEING.txt"  # In a fetched copy, the images that were kept against the check.
_SUBSET_ADVICE = "To work with the part that is there, set IQA_SUBSET=1 or pass subset=True."
_OPINION_TOLERANCE = 1e-4  # Some lists have four decimals.


def read_copy(entry: Entry, folder: Path, archived: Benchmark | None, *, subset: bool) -> Benchmark:
    """The copy with its files. A manifest with fewer rows than the benchmark is accepted as a subset."""
    if (folder / DISAGREEING).is_file():
        note(f"Some of your {entry.name} images disagree with the published scores: see its {DISAGREEING}.")
    if manifests := sorted(path for path in folder.glob("*") if path.name.lower() == "manifest.csv"):
        copy = load_manifest(
            manifests[0], higher_is_better=entry.higher_is_better, frame_size=entry.frame_size, subset=subset
        )
        copy = replace(copy, id=entry.id, name=entry.name)
    else:
        copy = read_native(entry, folder, archived, subset=subset)
    if copy.partial or len(copy.table) < (entry.rows or 0):
        return replace(copy, name=f"{entry.name} (subset)", partial=True)
    return copy


def read_native(entry: Entry, folder: Path, archived: Benchmark | None, *, subset: bool) -> Benchmark:
    """The rows of the copy's own score file, or else the published ones, each with its two files."""
    if not entry.images:
        raise IqaError(
            f"The layout of {entry.name} is not known: list its files in {folder / 'manifest.csv'}."
        )
    index = FileIndex(folder)
    own = _own_rows(entry, index, archived)
    if own is not None:
        benchmark = _joined(entry, own, archived)
    elif archived:
        benchmark = archived
    else:
        wanted = " or ".join([*entry.native, "manifest.csv"])
        raise UnavailableError(
            f"{folder} has no {wanted}, and the published list of {entry.name} cannot be had."
        )

    files, missing = _locate(entry, index, benchmark)
    listed = len(benchmark.table)
    if missing and not (subset and files):
        raise PartialCopyError(
            f"{folder} is a partial copy of {entry.name}: {len(files)} of {listed} pairs are there. "
            f"Missing: {listing(missing, 10)}. {_SUBSET_ADVICE if files else ''}".rstrip(),
            f"Missing: {listing(missing, 3)}.",
        )
    if listed < (entry.rows or 0) and not subset:
        lacking = sorted(set(archived.table["image"]) - set(benchmark.table["image"])) if archived else []
        named = f"Missing: {listing(lacking, 10)}. " if len(lacking) == (entry.rows or 0) - listed else ""
        raise PartialCopyError(
            f"{folder} is a partial copy of {entry.name}: its score file has {listed} of {entry.rows} rows. "
            f"{named}{_SUBSET_ADVICE}",
            f"Its score file has {listed} of {entry.rows} rows.",
        )
    present = [key in files for key in row_keys(benchmark)]
    return replace(benchmark.subset(present), files=files, frame_size=entry.frame_size)


def _locate(
    entry: Entry, index: FileIndex, benchmark: Benchmark
) -> tuple[dict[tuple[str, str], tuple[Path, Path]], list[str]]:
    """The files of the rows that have both, and the names of those missing, references first."""
    files, references, images = {}, [], []
    for reference, image in row_keys(benchmark):
        image_names = [pattern.format(image=image) for pattern in entry.images]
        reference_names = [pattern.format(reference=reference) for pattern in entry.references]
        distorted = index.find(image_names)
        original = index.find(reference_names, near=distorted) if distorted else None
        if original and distorted:
            files[reference, image] = original, distorted
        elif distorted:
            references.append(reference_names[0])
        else:
            images.append(image_names[0])
    return files, list(dict.fromkeys(references)) + images


def _own_rows(entry: Entry, index: FileIndex, archived: Benchmark | None) -> pd.DataFrame | None:
    for present, (needed, address) in entry.needs.items():
        if index.find([present]) and not index.find([needed]):
            lack = f"{index.root} has {present} but no {needed}, whose scores the papers use."
            if not archived:
                raise UnavailableError(f"{lack} Get it from {address}")
            note(f"{lack} They are taken from the published scores.")
    for name, reader in entry.native.items():
        if path := index.find([name]):
            try:
                return _checked_rows(path, reader, index)
            except UnavailableError as error:  # Its format needs a library that is not installed.
                if not archived:
                    raise
                note(f"{error} The opinion scores are taken from the published scores.")
    return None


def _checked_rows(path: Path, reader: Reader, index: FileIndex) -> pd.DataFrame:
    with reading(path):
        table = reader(index.require)
        if not (finite := np.isfinite(table["subjective"])).all():
            raise ValueError(f"{table['image'][~finite].iloc[0]} has no finite score")
        if (again := table["image"].map(folded).duplicated()).any():
            raise ValueError(f"{table['image'][again].iloc[0]} is listed twice")
    return table


def _joined(entry: Entry, own: pd.DataFrame, archived: Benchmark | None) -> Benchmark:
    """The published rows for the copy's, matched by name, if they have the same opinion scores."""
    if archived:
        names = archived.table["image"].map(folded)
        archived_scores = archived.table["subjective"].set_axis(names).reindex(own["image"].map(folded))
        same = np.abs(archived_scores.to_numpy() - own["subjective"].to_numpy()) <= _OPINION_TOLERANCE
        if same.all():
            return archived.subset(names.isin(archived_scores.index))
        note(
            f"Your {entry.name} and the published list disagree on {listing(own['image'][~same], 3)}. "
            "Your opinion scores are used, without the published columns."
        )
    return Benchmark(entry.id, entry.name, own, entry.higher_is_better, {})

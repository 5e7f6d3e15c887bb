"""What data is at hand. Nothing here downloads."""

from __future__ import annotations

import hashlib
import os
from pathlib import Path

import pandas as pd

from iqa_bench.datasets import stored_scores
from iqa_bench.datasets.archive import all_archive_files, archive_files, archived_metrics, read_archive
from iqa_bench.datasets.catalogue import CATALOGUE, FETCHABLE, Entry
from iqa_bench.datasets.copies import read_copy
from iqa_bench.datasets.folders import PartialCopyError, data_root, folder_of, subset_asked
from iqa_bench.files.walking import files_below
from iqa_core.metrics import ENTRIES
from iqa_core.support import downloads
from iqa_core.support.errors import IqaError, UnavailableError


def inventory() -> pd.DataFrame:
    """A row for each benchmark: what is present, what is missing, and where to get it.

    Returns:
        A table with these columns.

        benchmark, name, rows: Its id, its name in print, and its full size.
        archive: `cached`, `in mirror` (a folder), `not downloaded`, or `none`.
        archived_metrics, stored_metrics: How many metric columns are published, and in `data/scores`.
        images: Under `IQA_DATA`: `complete`, `partial`, `absent`, `unusable`, or `unchecked` when the
            list of its rows has not been downloaded.
        note: What is missing or wrong.
        address: Where its images are offered.

    Raises:
        IqaError: `IQA_DATA` names no folder that can be read.
    """
    data_root()  # A wrong IQA_DATA is one error, not one in each row.
    rows = []
    for entry in CATALOGUE.values():
        archive = _archive_state(entry)
        images, note = _images_state(entry, archive_cached=archive == "cached")
        rows.append(
            {
                "benchmark": entry.id,
                "name": entry.name,
                "rows": entry.rows,
                "archive": archive,
                "archived_metrics": len(archived_metrics(entry.id)),
                "stored_metrics": stored_scores.read(entry.id, [], ENTRIES).shape[1],
                "images": images,
                "note": note,
                "address": entry.address,
            }
        )
    return pd.DataFrame(rows).astype({"rows": "Int64"})


def fingerprint() -> str:
    """A short text that changes whenever the data at hand does, so that stale results can be noticed.

    It depends on `IQA_MIRROR` and the files of a mirror folder, on `IQA_SUBSET`, on which published
    files are cached, and on the names, sizes and times of the files under `IQA_DATA`. No host is asked.

    Returns:
        Sixteen hexadecimal digits.

    Raises:
        IqaError: `IQA_DATA` names no folder that can be read.
    """
    facts = [
        downloads.mirror(),
        str(subset_asked()),
        *filter(downloads.in_mirror_folder, downloads.manifest()),
    ]
    facts += [f"{file} is absent" for file in all_archive_files() if not downloads.is_cached(file)]
    for path in filter(Path.is_file, files_below(data_root(), quiet=True)):
        status = path.stat()
        facts.append(f"{path} {status.st_size} {status.st_mtime_ns}")
    return hashlib.sha256(os.fsencode("\n".join(facts))).hexdigest()[:16]


def _archive_state(entry: Entry) -> str:
    files = archive_files(entry.id).values()
    if not files:
        return "none"
    absent = [file for file in files if not downloads.is_cached(file)]
    if not absent:
        return "cached"
    return "in mirror" if all(map(downloads.in_mirror_folder, absent)) else "not downloaded"


def _images_state(entry: Entry, *, archive_cached: bool) -> tuple[str, str]:
    try:
        folder = folder_of(entry)
        if folder is None:
            if stored_scores.path_of(entry.id).is_file():
                return "absent", "Not needed: the project's scores of them are stored."
            if entry.id in FETCHABLE:
                return "absent", f"Run `iqa data fetch {entry.id}`, or unpack them into IQA_DATA/{entry.id}."
            manifest = "" if entry.images else ", with a manifest.csv"
            return "absent", f"Unpack them into IQA_DATA/{entry.id}{manifest}."
        copy = read_copy(entry, folder, read_archive(entry) if archive_cached else None, subset=False)
    except PartialCopyError as error:
        return "partial", error.brief
    except UnavailableError:
        return "unchecked", "The published list of its images is not downloaded yet."
    except IqaError as error:
        return "unusable", str(error)
    if copy.partial:
        return "partial", f"Its manifest lists {len(copy.table)} of {entry.rows} pairs."
    return "complete", ""

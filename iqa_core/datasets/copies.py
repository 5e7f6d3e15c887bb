"""A user's copy of a benchmark under `IQA_DATA`: with a manifest, or in its makers' layout."""

from dataclasses import replace
from pathlib import Path

from iqa_core.datasets.benchmark import Benchmark
from iqa_core.datasets.catalogue import Entry, entry_named
from iqa_core.datasets.folders import data_root
from iqa_core.datasets.manifest import load_manifest
from iqa_core.datasets.native import read_native
from iqa_core.support.errors import IqaError, listing


def folder_of(entry: Entry) -> Path | None:
    """The folder of the copy, if there is one."""
    root = data_root()
    named = sorted(path for path in (root.iterdir() if root else ()) if entry_named(path.name) is entry)
    found = [path for path in named if path.is_dir()]
    if len(found) > 1:
        raise IqaError(
            f"IQA_DATA has several folders for {entry.name}: {listing(p.name for p in found)}. Keep one."
        )
    return found[0] if found else None


def read_copy(entry: Entry, folder: Path, archived: Benchmark | None, *, subset: bool) -> Benchmark:
    """The copy with its files. A manifest states its own rows, so a short one counts as a subset."""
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

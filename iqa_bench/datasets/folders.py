"""Finding files under `IQA_DATA`, however they were unpacked."""

import filecmp
import os
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from iqa_bench.datasets.catalogue import Entry, entry_named
from iqa_bench.files.walking import files_below
from iqa_core.support.errors import IqaError, listing
from iqa_core.support.paths import data_dir


class PartialCopyError(IqaError):
    """Some of a benchmark's files or rows are missing from a copy. `brief` fits a table's cell."""

    def __init__(self, message: str, brief: str = "") -> None:
        super().__init__(message)
        self.brief = brief


def data_root() -> Path:
    """The folder that `IQA_DATA` names, or else `benchmarks` in the cache folder, which may not exist."""
    root, chosen = data_dir(), os.environ.get("IQA_DATA")
    if chosen and not (root.is_dir() and os.access(root, os.R_OK | os.X_OK)):
        raise IqaError(f"IQA_DATA is {chosen}, which is not a folder that can be read.")
    return root


def folder_of(entry: Entry) -> Path | None:
    """The folder of the copy, if there is one."""
    found = sorted(
        path for path in data_root().glob("*") if entry_named(path.name) is entry and path.is_dir()
    )
    if len(found) > 1:
        raise IqaError(
            f"IQA_DATA has several folders for {entry.name}: {listing(p.name for p in found)}. Keep one."
        )
    return found[0] if found else None


def subset_asked() -> bool:
    """Whether `IQA_SUBSET` accepts partial copies."""
    return os.environ.get("IQA_SUBSET", "").strip().lower() in ("1", "true", "yes")


def folded(name: str) -> str:
    """A name as it is compared: in any case, with spaces or underscores."""
    return name.casefold().replace(" ", "_")


class FileIndex:
    """The files below a folder, looked up by the end of their path."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self._by_name: dict[str, list[Path]] = defaultdict(list)
        for path in filter(Path.is_file, files_below(root, quiet=True)):
            self._by_name[folded(path.name)].append(path)

    def find(self, endings: Iterable[str], near: Path | None = None) -> Path | None:
        """The file with the first ending that any has. Of several, the one closest to `near` counts.

        Raises:
            IqaError: Files with different contents fit equally well.
        """
        for ending in map(folded, endings):
            named = self._by_name.get(ending.rpartition("/")[2], [])
            fits = [path for path in named if folded(path.as_posix()).endswith(f"/{ending}")]
            if near and len(fits) > 1:
                closeness = [len(Path(os.path.commonpath([path, near])).parts) for path in fits]
                fits = [path for path, depth in zip(fits, closeness, strict=True) if depth == max(closeness)]
            for other in fits[1:]:
                if not filecmp.cmp(fits[0], other, shallow=False):
                    raise IqaError(f"{fits[0]} and {other} differ, and either could be meant. Remove one.")
            if fits:
                return fits[0]
        return None

    def require(self, ending: str) -> Path:
        """The file with this ending, or an error that names it."""
        if path := self.find([ending]):
            return path
        raise IqaError(f"{self.root} lacks {ending}.")

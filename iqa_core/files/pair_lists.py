"""Which images go together: two files, two folders, one reference and a folder, or a list."""

import os
import unicodedata
from pathlib import Path
from typing import Any

import pandas as pd

from iqa_core.files.decoding import SUFFIXES
from iqa_core.files.numerals import numbers
from iqa_core.files.text_table import column_for, labels, read_cells
from iqa_core.support.disk import PathLike
from iqa_core.support.errors import IqaError, listing, note


def find_pairs(reference: Path, distorted: Path) -> pd.DataFrame:
    """The `reference` and `distorted` path of each pair.

    Two folders are matched by name, whatever the case and extension. An image with no reference
    keeps its row, so that scoring reports it.
    """
    if reference.is_dir() and not distorted.is_dir():
        raise IqaError(f"{reference} is a folder but {distorted} is not. The reference comes first.")
    if not distorted.is_dir():
        pairs = [(reference, distorted)]
    elif not reference.is_dir():
        pairs = [(reference, image) for image in _images(distorted) if image.resolve() != reference.resolve()]
    else:
        pairs = _by_name(reference, distorted)
    if not pairs:
        raise IqaError(f"{distorted} holds no images to score.")
    return pd.DataFrame([(str(r), str(d)) for r, d in pairs], columns=["reference", "distorted"])


def read_pair_list(path: PathLike, encoding: str | None = None) -> pd.DataFrame:
    """A table's `reference` and `distorted` paths, then its other columns, such as opinion scores."""
    cells = read_cells(path, encoding, unnamed=("reference", "distorted"))
    names = {"reference": column_for(cells, "reference"), "distorted": column_for(cells, "image")}
    if None in names.values():
        raise IqaError(
            f"{path} needs the columns 'reference' and 'distorted', but has {listing(cells.columns, 12)}."
        )
    pairs: dict[str, list[Any]] = {}
    for role, column in names.items():
        if len(empty := cells.index[cells[column] == ""]):
            raise IqaError(f"{path}, row {empty[0]}, column {column!r}: there is no path.")
        pairs[role] = [str(located(name, Path(path).parent)) for name in cells[column]]
    for column in cells.columns.difference(list(names.values()), sort=False):
        if column == column_for(cells, "subjective"):
            pairs[column] = list(numbers(cells, column))
        else:
            pairs[column] = list(
                labels(cells, column) if column == column_for(cells, "distortion") else cells[column]
            )
    return pd.DataFrame(pairs)


def located(name: str, folder: Path) -> Path:
    """A listed path is relative to the list, or else to the current folder; Windows' separators will do."""
    spellings = [name, *(unicodedata.normalize(form, name.replace("\\", "/")) for form in ("NFC", "NFD"))]
    candidates = [base / spelling for base in (folder, Path()) for spelling in spellings]
    return next(filter(os.path.exists, candidates), candidates[0])


def _images(folder: Path) -> list[Path]:
    visible = (
        p
        for p in sorted(folder.rglob("*"))
        if not any(part.startswith(".") for part in p.relative_to(folder).parts)
    )
    files = [path for path in visible if not path.is_dir()]
    if others := [path.name for path in files if path.suffix.lower() not in SUFFIXES]:
        note(
            f"{folder}: {len(others)} files are not named like images, and were left out: {listing(others)}."
        )
    return [path for path in files if path.suffix.lower() in SUFFIXES]


def _by_name(references: Path, distorted: Path) -> list[tuple[Path, Path]]:
    def key(path: Path, folder: Path) -> str:
        return unicodedata.normalize("NFC", path.relative_to(folder).with_suffix("").as_posix()).casefold()

    originals: dict[str, list[Path]] = {}
    for path in _images(references):
        originals.setdefault(key(path, references), []).append(path)
    pairs = []
    for image in _images(distorted):
        found = originals.get(key(image, distorted), [references / image.relative_to(distorted)])
        found = [path for path in found if path.name == image.name] or found
        if len(found) > 1:
            raise IqaError(
                f"The reference of {image} could be {listing(found)}. Keep one, or list the pairs."
            )
        pairs.append((found[0], image))
    if unused := sorted({path for paths in originals.values() for path in paths} - {r for r, _ in pairs}):
        note(
            f"{len(unused)} references have no image of their name in {distorted}: "
            f"{listing(p.name for p in unused)}."
        )
    return pairs

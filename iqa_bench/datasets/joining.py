"""Scores from one table beside the opinions from another, matched by image name."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import product, repeat

import pandas as pd

from iqa_bench.files.summary_rows import EXTENSION
from iqa_core.support.errors import IqaError, listing, note

#: A file's name, and then its folders from the inside outwards, which end in "".
Parts = tuple[str, ...]


def matching_rows(
    first: pd.DataFrame, second: pd.DataFrame, titles: tuple[str, str], *, note_second: bool = True
) -> tuple[list[int], list[int]]:
    """The rows of two tables that are of the same `image`, in the order of `second`. The rest are noted.

    Case does not count. Folders only tell apart the images that share a name, with a `method` as the
    innermost, and extensions only where both tables have a name with several. Without `note_second`, the
    rows of `second` that have no partner are left for the caller to report.
    """
    by_extension = _with_several_extensions(first) & _with_several_extensions(second)
    left, right = _names(first, second, by_extension), _names(second, first, by_extension)
    folders = [{parts[1] for parts in names.values()} for names in (left, right)]

    def may_match(a: Parts, b: Parts) -> bool:
        """Not `jpeg/1` and `blur/1`, where the other table has a `jpeg` or a `blur` too."""
        return a[1] == b[1] or not (a[1] and b[1]) or (a[1] not in folders[1] and b[1] not in folders[0])

    pairs: dict[int, int] = {}
    for depth in range(1, max(map(len, left.values()), default=0) + 1):
        for rows, partners in _alike(left, right, depth):
            if len(rows) == len(partners) == 1 and may_match(left[rows[0]], right[partners[0]]):
                pairs[partners[0]] = rows[0]
                del left[rows[0]], right[partners[0]]
    for rows, partners in _alike(left, right, 1):
        if any(may_match(left[a], right[b]) for a, b in product(rows, partners)):
            names, choices = (
                listing(map(repr, t["image"][r])) for t, r in ((first, rows), (second, partners))
            )
            place = f"{'rows' if len(rows) > 1 else 'row'} {listing(rows)}"
            raise IqaError(
                f"{titles[0]}, {place}: {names} could be {choices} of "
                f"{titles[1]}. Give each image one row, with its folder in its name or in a column 'method' "
                "(for LIVE, 'distortion')."
            )
    if not pairs:
        raise IqaError(
            f"No image of {titles[0]} is in {titles[1]}. "
            f"They have names like {first['image'].iloc[0]!r} and {second['image'].iloc[0]!r}."
        )
    sides = [(first, list(pairs.values()), *titles), (second, list(pairs), titles[1], titles[0])]
    for table, used, title, other in sides if note_second else sides[:1]:
        if len(alone := table["image"].drop(used)):
            note(
                f"{title}: {len(alone)} of {len(table)} rows have no partner in {other}, "
                f"and were left out: {listing(alone, 3)}."
            )
    return [pairs[row] for row in sorted(pairs)], sorted(pairs)


def _names(table: pd.DataFrame, other: pd.DataFrame, by_extension: set[str]) -> dict[int, Parts]:
    """Each row's parts. Its method comes first of the folders, if the other table can tell it."""
    methods = set(map(str.casefold, other.get("method", ())))
    folders = {folder for name in other["image"] for folder in _split(name)[1:]}
    names = {}
    for row, name, method in zip(table.index, table["image"], table.get("method", repeat("")), strict=False):
        file, *outer = _split(name)
        if method and (methods or method.casefold() in folders):
            outer = list(dict.fromkeys([method.casefold(), *outer]))
        else:
            outer.sort(key=lambda folder: folder not in methods)
        if stem := EXTENSION.sub("", file):
            names[row] = (file if stem in by_extension else stem, *outer, "")
    return names


def _split(name: str) -> list[str]:
    return name.casefold().replace("\\", "/").split("/")[::-1]


def _with_several_extensions(table: pd.DataFrame) -> set[str]:
    stems = Counter(EXTENSION.sub("", file) for file in {_split(name)[0] for name in table["image"]})
    return {stem for stem, count in stems.items() if count > 1}


def _alike(
    left: dict[int, Parts], right: dict[int, Parts], depth: int
) -> Iterable[tuple[list[int], list[int]]]:
    """The rows of each table, grouped by their first `depth` parts."""
    groups: dict[Parts, tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
    for side, names in enumerate((left, right)):
        for row, parts in names.items():
            groups[parts[:depth]][side].append(row)
    return groups.values()

"""Listing a caller's pairs, whose generator may refill one buffer for each of them."""

import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from iqa_bench.scoring.options import Options
from iqa_core.imaging.image import Image
from iqa_core.imaging.reading.images import Source
from iqa_core.imaging.reading.samples import Samples
from iqa_core.support.errors import IqaError

# What the caller gave, a copy of its samples, or why they could not be read.
Listed = Source | Samples | IqaError


def list_pairs(pairs: Iterable[tuple[Source, Source]], options: Options) -> list[tuple[Listed, Listed]]:
    """Each pair as it was when it came. Arrays are copied, unless the pairs are a list or a tuple."""
    rows: list[tuple[Listed, Listed]] = []
    snapshots = _Snapshots(options)
    for row, pair in enumerate(pairs):
        if isinstance(pair, str) or not hasattr(pair, "__len__") or len(pair) != 2:
            raise IqaError(f"Item {row} of the pairs is not a (reference, distorted) pair.")
        reference, distorted = pair
        if isinstance(pairs, list | tuple):
            rows.append((reference, distorted))
        else:
            first = snapshots.take(reference, f"the reference of pair {row}")
            rows.append((first, snapshots.take(distorted, f"the distorted image of pair {row}")))
    return rows


class _Snapshots:
    """An array that comes again unchanged gets its earlier copy, so that its rows share one analysis."""

    def __init__(self, options: Options) -> None:
        self._options = options
        self._copies: dict[int, Samples] = {}  # By the id of the caller's array.
        self._files: dict[Path, tuple[int, int]] = {}

    def take(self, source: Source, name: str) -> Listed:
        if isinstance(source, str | os.PathLike):
            self._check_unchanged(Path(source))
            return source
        if isinstance(source, Image) or (isinstance(source, np.memmap) and not source.flags.writeable):
            return source  # A read-only map of a file may be larger than the memory.
        try:
            samples = self._options.read(source, name).samples
        except IqaError as error:
            return error
        earlier = self._copies.get(id(source))
        if earlier is None or not _alike(earlier, samples):
            self._copies[id(source)] = replace(samples, values=samples.values.copy())
        return self._copies[id(source)]

    def _check_unchanged(self, path: Path) -> None:
        try:
            status = path.stat()
        except OSError:
            return  # Its row will say so.
        stamp = status.st_mtime_ns, status.st_size
        if self._files.setdefault(path, stamp) != stamp:
            raise IqaError(
                f"{path} was written again before it had been scored, as all pairs are listed first. "
                "Give each image a file of its own, or yield arrays."
            )


def _alike(first: Samples, second: Samples) -> bool:
    forms = {(each.values.dtype, each.white, each.inverted, each.profile) for each in (first, second)}
    return len(forms) == 1 and np.array_equal(first.values, second.values)

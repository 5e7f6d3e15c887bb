"""A benchmark: one tidy table, the direction of its opinion scores, and where its columns came from."""

from __future__ import annotations

import warnings
from abc import abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from iqa_bench.datasets import pixel_scores, stored_scores
from iqa_bench.datasets.catalogue import CATALOGUE, FETCHABLE, distortion_names, photograph_key
from iqa_bench.datasets.pixel_scores import variant_on
from iqa_core.metrics.entry import Metric
from iqa_core.naming import Selection, resolve
from iqa_core.registry import METRICS
from iqa_core.support.errors import IqaError, NoImagesWarning, UnavailableError, listing


class MadeFiles(Mapping[tuple[str, str], tuple[Path, Path]]):
    """Files that are written on first use. Stored scores of the same pixels spare that."""

    @abstractmethod
    def digest(self, image: str) -> str:
        """A hash of the pixels of a distorted image and of its reference."""


@dataclass(frozen=True, eq=False)
class Benchmark:
    """Distorted images or videos, their opinion scores and their objective scores.

    Attributes:
        id: The name in code.
        name: The name in print.
        table: `image, reference, distortion, level, subjective`, the benchmark's own extras, then a
            float column for each metric. An unknown reference is "", and an unknown level NaN.
        higher_is_better: The direction of `subjective`.
        sources: For each metric column `archive`, `pixels`, `rebuilt` or `user`.
        simulated: Whether the opinion scores are simulated.
        files: The two paths for each `(reference, image)` of the table; empty without pixels.
        frame_size: Width and height, for videos whose files do not hold them.
        partial: Whether this is only a part, whose figures are not the benchmark's.
        rebuilt: Whether it is the part whose images the project made again from their references.
    """

    id: str
    name: str
    table: pd.DataFrame = field(repr=False)
    higher_is_better: bool
    sources: Mapping[str, str] = field(repr=False)
    simulated: bool = False
    files: Mapping[tuple[str, str], tuple[Path, Path]] = field(default_factory=dict, repr=False)
    frame_size: tuple[int, int] | None = field(default=None, repr=False)
    partial: bool = False
    rebuilt: bool = False

    def __post_init__(self) -> None:
        # A fusion that is fitted to the table keeps these names, so that its file can say what it learned.
        named = [name for name, source in self.sources.items() if source != "user" and name in METRICS]
        forms = {name: variant_on(self.id, METRICS[name]).id for name in named}
        if variants := {name: form for name, form in forms.items() if form != METRICS[name].id}:
            self.table.attrs["variants"] = variants

    @property
    def metrics(self) -> list[str]:
        """The metric columns, in the table's order."""
        return [column for column in self.table.columns if column in self.sources]

    @property
    def credit(self) -> str:
        """Who made it and gathered its opinion scores; empty for the demo set and a user's own data."""
        return CATALOGUE[self.id].credit if self.id in CATALOGUE else ""

    @property
    def distortion_names(self) -> dict[int | str, str]:
        """A name in print for each value of the column `distortion`, in the table's order."""
        names = distortion_names(self.id)
        return {code: names.get(str(code), str(code)) for code in self.table["distortion"].tolist()}

    @property
    def has_pixels(self) -> bool:
        """Whether the images or videos are at hand."""
        return bool(self.files)

    @property
    def photographs(self) -> pd.Series:
        """A key for each row, equal across benchmarks where the reference is the same photograph.

        Split on these, and no photograph is on both sides. Unknown references share one key.
        """
        keys = [photograph_key(self.id, str(reference)) for reference in self.table["reference"]]
        return pd.Series(keys, index=self.table.index, name="photograph")

    def pairs(self) -> list[tuple[Path, Path]]:
        """The reference and distorted file of each row.

        Returns:
            A pair of paths for each row of the table, as `score_pairs` takes them.

        Raises:
            IqaError: The images are not at hand.
        """
        if not self.has_pixels:
            raise UnavailableError(self._how_to_get_images())
        return [self.files[key] for key in row_keys(self)]

    def subset(self, mask: ArrayLike) -> Benchmark:
        """Some of the rows, with their files and scores.

        Args:
            mask: True or false for each row of the table.

        Returns:
            A new benchmark with the rows where `mask` is true, numbered from 0.

        Raises:
            IqaError: `mask` does not have one truth value for each row.
        """
        keep = np.asarray(mask)
        if keep.shape != (len(self.table),) or not np.isin(keep, (0, 1)).all():
            raise IqaError(
                f"A subset of {self.name} needs one truth value for each of its {len(self.table)} rows."
            )
        return replace(self, table=self.table[keep.astype(bool)].reset_index(drop=True))

    def with_scores(self, metrics: Selection) -> Benchmark:
        """Add or replace the columns that this project can compute, and leave the others as they are.

        Scores come from the pixels if they are at hand, else from those stored in `data/scores`. A
        video's score is the mean over its frames. A metric is computed in the variant that was
        published for this benchmark, and the published column stays as `<id>__archive`.

        These cases give a warning. A metric is left out if it has no stored scores and the images are
        absent, or if its learned weights cannot be had. An image that a metric cannot score, such as a
        black or a tiny one, gives NaN.

        Args:
            metrics: Whatever `iqa_core.score` takes: ids, entries, functions or models.

        Returns:
            A new benchmark. Its `sources` say which columns it has, and where each came from.

        Raises:
            IqaError: A metric is unknown, an image cannot be read, or the host of some weights is busy.

        Examples:
            >>> from iqa_bench import datasets
            >>> demo = datasets.demo_benchmarks()["demo_b"]
            >>> demo.with_scores(["psnr", "ssim"]).sources
            {'psnr': 'pixels', 'ssim': 'pixels'}
        """
        named = metrics if isinstance(metrics, Iterable) and not isinstance(metrics, str) else [metrics]
        # A column that no metric computes is passed over; a misspelling is not.
        asked = [m for m in named if not isinstance(m, str) or m not in self.metrics or m in METRICS]
        wanted = {metric.id: variant_on(self.id, metric) for metric in resolve(asked)} if asked else {}
        scores = self._scores(list(wanted.values()))
        unscored = [
            name for name, metric in wanted.items() if metric.id not in scores and name not in self.sources
        ]
        if unscored and not self.has_pixels:
            message = f"{listing(unscored)} cannot be scored. {self._how_to_get_images()}"
            warnings.warn(message, NoImagesWarning, stacklevel=2)
        source = "rebuilt" if self.rebuilt else "pixels"
        columns, sources = dict(self.table.items()), dict(self.sources)
        for column, metric in wanted.items():
            if metric.id not in scores:
                continue
            if column in columns and column not in sources:
                raise IqaError(f"A metric cannot be called {column!r}: {self.name} has such a column.")
            if (earlier := sources.get(column, source)) != source:
                columns[f"{column}__{earlier}"], sources[f"{column}__{earlier}"] = columns[column], earlier
            columns[column], sources[column] = scores[metric.id].to_numpy(float), source
        return replace(self, table=pd.DataFrame(columns, index=self.table.index), sources=sources)

    def _how_to_get_images(self) -> str:
        advice = ""
        if self.id in FETCHABLE:
            advice = f" Run `iqa data fetch {self.id}`, and load it again."
        elif self.id in CATALOGUE:
            advice = " `iqa data` says where to get them."
        return f"The images of {self.name} are not at hand.{advice}"

    def _scores(self, metrics: list[Metric]) -> pd.DataFrame:
        images = list(self.table.get("image", []))
        if not self.has_pixels:  # A rebuilt part has a file of its own, and never stands in for the whole.
            return stored_scores.read(f"{self.id}_rebuilt" if self.rebuilt else self.id, images, metrics)
        stored = pd.DataFrame()
        if isinstance(self.files, MadeFiles):
            stored = stored_scores.read(self.id, images, metrics, self.files.digest).reset_index(drop=True)
        if lacking := [metric for metric in metrics if metric.id not in stored]:
            return pixel_scores.compute(self.pairs(), lacking, self.frame_size).join(stored)
        return stored


def row_keys(benchmark: Benchmark) -> list[tuple[str, str]]:
    """The `(reference, image)` of each row."""
    return list(zip(benchmark.table["reference"], benchmark.table["image"], strict=True))


def with_files(benchmark: Benchmark, pairs: Iterable[tuple[Path, Path]]) -> Benchmark:
    """The benchmark with a reference and a distorted file for each row."""
    return replace(benchmark, files=dict(zip(row_keys(benchmark), pairs, strict=True)))

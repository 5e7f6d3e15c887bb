"""Scoring one pair of images."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Integral

from iqa_core.files.images import DataRange, Source, Stored, as_images, levels_of
from iqa_core.imaging.image import Image
from iqa_core.imaging.pairing import matched
from iqa_core.scoring.registry import DEFAULT_METRICS, Selection, select
from iqa_core.scoring.threads import one_thread
from iqa_core.support.errors import IqaError, note


@dataclass(frozen=True)
class Options:
    """How pairs are read, and where they are scored. `score_pairs` describes each field."""

    data_range: DataRange = None
    crop: int = 0
    trim_reference: bool = False
    size: tuple[int, int] | None = None
    pixel_format: str | None = None
    workers: int | None = None
    scheduler: str | None = None
    progress: bool | None = None
    cache: bool = True

    def __post_init__(self) -> None:
        levels_of(self.data_range)  # A bad range is refused once, and not for each pair.
        if not isinstance(self.crop, Integral) or self.crop < 0:
            raise IqaError(f"crop must be a whole number of pixels, from 0, not {self.crop!r}.")

    def prepare(self, reference: Stored, distorted: Stored) -> tuple[tuple[Image, Image], list[str]]:
        """Two images that are ready for a metric, and notes for the user."""
        (first, second), notes = as_images((reference, distorted), levels_of(self.data_range))
        return matched(first, second, self.crop, self.trim_reference), notes


def score(
    reference: Source,
    distorted: Source,
    metrics: Selection = DEFAULT_METRICS,
    *,
    data_range: DataRange = None,
    crop: int = 0,
    trim_reference: bool = False,
) -> dict[str, float]:
    """Score a distorted image against its reference.

    Args:
        reference, distorted: Paths, arrays or Pillow images, of one size.
        metrics: Ids from `METRICS`, or the papers' spellings of them.
        data_range: The stored value of white, or those of black and white. Floats need it.
        crop: The pixels to drop from each border of both.
        trim_reference: Whether to cut a slightly larger reference to size, at its right and bottom.

    Returns:
        The score under each metric's id. None is NaN; PSNR and its kin are infinite for identical images.

    Raises:
        IqaError: if an image is unreadable or too small, the sizes differ, or a metric has no value.
    """
    entries = select(metrics)
    images = read_pair(reference, distorted, data_range, crop, trim_reference)
    with one_thread():
        return {metric.id: metric(*images) for metric in entries}


def read_pair(
    reference: Source,
    distorted: Source,
    data_range: DataRange = None,
    crop: int = 0,
    trim_reference: bool = False,
) -> tuple[Image, Image]:
    """Two images, ready for a metric."""
    images, notes = Options(data_range, crop, trim_reference).prepare(
        Stored.of(reference, "the reference"), Stored.of(distorted, "the distorted image")
    )
    if notes:
        note(notes[0])
    return images

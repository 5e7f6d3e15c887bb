"""Scoring one pair of images."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Integral

from iqa_core.imaging.image import Image
from iqa_core.imaging.pairing import matched
from iqa_core.imaging.reading.images import DataRange, Source, Stored, as_images, levels_of
from iqa_core.imaging.reading.samples import Samples
from iqa_core.naming import Selection, resolve
from iqa_core.registry import DEFAULT_METRICS
from iqa_core.support.errors import IqaError, note


@dataclass(frozen=True)
class Reading:
    """How a pair is read. `score` describes each field."""

    data_range: DataRange = None
    crop: int = 0
    trim_reference: bool = False
    channel_axis: int | None = None

    def __post_init__(self) -> None:
        levels_of(self.data_range)  # A bad range is refused once, and not for each pair.
        if not isinstance(self.crop, Integral) or self.crop < 0:
            raise IqaError(f"crop must be a whole number of pixels, from 0, not {self.crop!r}.")
        if self.channel_axis not in (None, *range(-3, 3)) or isinstance(self.channel_axis, bool | float):
            raise IqaError(
                f"channel_axis must be an axis of one image, such as 0, not {self.channel_axis!r}."
            )

    def read(self, source: Source | Samples, name: str) -> Stored:
        """The samples of a file or an array. `name` is for messages about what has no path."""
        return Stored.of(source, name, -1 if self.channel_axis is None else self.channel_axis)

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
    channel_axis: int | None = None,
) -> dict[str, float]:
    """Score a distorted image against its reference.

    Args:
        reference: The original: a path, a NumPy array, a PyTorch tensor or a Pillow image. An array is
            (H, W) grey or (H, W, 3) in the order R, G, B. OpenCV's order, B, G, R, cannot be detected:
            pass `image[..., ::-1]`.
        distorted: The image to judge, in any of those forms, and of the same size.
        metrics: One or several of: an id from `METRICS`, or a paper's spelling of it; an entry; a function
            of two arrays, or its name as `FILE.py:NAME` (see `function_metric`); a model, or its file.
        data_range: The stored value of white, or those of black and white. Floats need it.
        crop: How many pixels to drop from each border of both.
        trim_reference: Whether to cut a slightly larger reference to size, at its right and bottom.
        channel_axis: The axis of the channels in three-dimensional arrays: 0 for PyTorch's (3, H, W).
            By default the last. It does not concern files or Pillow images.

    Returns:
        The score under each metric's id. No score is NaN. PSNR and its relatives are infinite for
        identical images.

    Raises:
        IqaError: If a metric is unknown, an image is unreadable or too small, the sizes differ, or a
            metric has no value for the pair.

    Examples:
        >>> import numpy as np
        >>> black = np.zeros((16, 16, 3), np.uint8)
        >>> score(black, black + 16, metrics=["mse", "mae"])
        {'mse': 256.0, 'mae': 16.0}

        Floats need their range. An error of 0.1 on a range of 1 is 20 dB:

        >>> planes = np.zeros((3, 16, 16))
        >>> scores = score(planes, planes + 0.1, "psnr_rgb", data_range=1, channel_axis=0)
        >>> round(scores["psnr_rgb"], 2)
        20.0
    """
    entries = resolve(metrics)
    images = read_pair(reference, distorted, data_range, crop, trim_reference, channel_axis)
    return {metric.id: metric(*images) for metric in entries}


def read_pair(
    reference: Source,
    distorted: Source,
    data_range: DataRange = None,
    crop: int = 0,
    trim_reference: bool = False,
    channel_axis: int | None = None,
) -> tuple[Image, Image]:
    """Two images, ready for a metric."""
    reading = Reading(data_range, crop, trim_reference, channel_axis)
    images, notes = reading.prepare(
        reading.read(reference, "the reference"), reading.read(distorted, "the distorted image")
    )
    for text in notes:
        note(text)
    return images

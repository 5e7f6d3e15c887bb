"""Scoring one pair of images."""

import functools
import sys
from collections.abc import Iterable
from contextlib import AbstractContextManager
from typing import Any

from threadpoolctl import ThreadpoolController

from iqa_core.files.images import Source, as_image
from iqa_core.imaging.image import Image
from iqa_core.imaging.pairing import matched
from iqa_core.metrics.entry import Metric
from iqa_core.scoring.registry import DEFAULT_METRICS, Selection, select


def score(
    reference: Source,
    distorted: Source,
    metrics: Selection = DEFAULT_METRICS,
    *,
    data_range: float | None = None,
) -> dict[str, float]:
    """Score a distorted image against its reference.

    Args:
        reference, distorted: Paths, arrays or Pillow images, of one size.
        metrics: Ids from `METRICS`, or the papers' spellings of them.
        data_range: The value of white, which float arrays need.

    Returns:
        The score under each metric's id. None is NaN; PSNR and its kin are infinite for identical images.

    Raises:
        IqaError: if an image is unreadable or too small, the sizes differ, or a metric has no value.
    """
    entries = select(metrics)
    images = read_pair(reference, distorted, data_range)
    with one_thread(entries):
        return {metric.id: metric(*images) for metric in entries}


def read_pair(reference: Source, distorted: Source, data_range: float | None = None) -> tuple[Image, Image]:
    """Two images, ready for a metric."""
    return matched(
        as_image(reference, data_range=data_range, name="the reference"),
        as_image(distorted, data_range=data_range, name="the distorted image"),
    )


def one_thread(metrics: Iterable[Metric]) -> AbstractContextManager[Any]:
    """Hold BLAS to one thread, since its last digits depend on the number."""
    for metric in metrics:
        metric.load()
    return _controller(len(sys.modules)).limit(limits=1)


@functools.lru_cache(maxsize=1)
def _controller(modules_loaded: int) -> ThreadpoolController:
    """Finding the libraries takes milliseconds, so it is done again only after an import."""
    return ThreadpoolController()

"""Pictures of where the quality is lost."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from iqa_bench.report.escaping import for_plot
from iqa_bench.report.plots import panels, use_style, write_figure
from iqa_core.imaging.colour import rgb
from iqa_core.imaging.image import Plane
from iqa_core.imaging.reading.images import DataRange, Source
from iqa_core.metrics.entry import Metric
from iqa_core.pair import read_pair
from iqa_core.registry import METRICS, select
from iqa_core.support.errors import IqaError, listing, note

_PICTURES = (".png", ".pdf", ".jpg", ".svg")


def loss_map(
    reference: Source,
    distorted: Source,
    metric: str | Metric,
    *,
    data_range: DataRange = None,
    channel_axis: int | None = None,
) -> Plane:
    """Where `metric` finds quality lost, on its own grid: larger is worse.

    Args:
        reference: A path, an array or a Pillow image, as for `score`.
        distorted: The same, and of the same size.
        metric: The id or the entry of a metric that has a local map, such as `ssim`.
        data_range: As for `score`.
        channel_axis: As for `score`.

    Returns:
        A two-dimensional array. It is smaller than the images if the metric reduces them or uses blocks.

    Raises:
        IqaError: If the metric has no local map, or the images are unreadable, too small or of two sizes.
    """
    return select(metric)[0].loss_map(*read_pair(reference, distorted, data_range, channel_axis=channel_axis))


def with_maps(metrics: Sequence[Metric]) -> list[Metric]:
    """Those of the metrics that have a local map. There must be one."""
    if without := [metric.id for metric in metrics if metric.local_map is None]:
        if len(without) == len(metrics):
            choices = listing((name for name, metric in METRICS.items() if metric.local_map), 30)
            raise IqaError(f"There is no local map for {listing(without)}. These have one: {choices}.")
        note(f"There is no local map for {listing(without)}.")
    return [metric for metric in metrics if metric.local_map]


def map_paths(target: Path, distorted: Sequence[str]) -> list[Path]:
    """Where each pair's picture goes: `target` itself for one pair, else numbered files in that folder."""
    if target.suffix.lower() not in _PICTURES:
        return [target / f"{row:04}_{Path(name).stem}.png" for row, name in enumerate(distorted, 1)]
    if len(distorted) > 1:
        raise IqaError(f"There are {len(distorted)} pairs, so --map needs a folder, not {target}.")
    return [target]


def write_map(
    reference: str,
    distorted: str,
    metrics: Sequence[Metric],
    path: Path,
    data_range: DataRange,
    **cutting: Any,
) -> None:
    """Draw the distorted image, and beside it each metric's map: brighter where more is lost."""
    if path.resolve() in (Path(reference).resolve(), Path(distorted).resolve()):
        raise IqaError(f"The map would overwrite the image {path}.")
    images = read_pair(reference, distorted, data_range, **cutting)
    losses = [metric.loss_map(*images) for metric in metrics]
    height, width = images[0].shape
    use_style()
    figure, (first, *others) = panels(1 + len(metrics), size=(5.0, min(8.0, 0.5 + 4.2 * height / width)))
    first.imshow(rgb(images[1]).astype("uint8"))
    first.set_title(for_plot(Path(distorted).name))
    for axes, metric, loss in zip(others, metrics, losses, strict=True):
        figure.colorbar(
            axes.imshow(loss, cmap="magma", extent=(0, width, height, 0)), label="local loss", shrink=0.8
        )
        axes.set_title(for_plot(f"{metric.label} = {metric(*images):.4g}"))
    for axes in (first, *others):
        axes.set_axis_off()
    write_figure(figure, path)

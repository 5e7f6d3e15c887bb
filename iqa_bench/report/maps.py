"""Pictures of where the quality is lost."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.image import AxesImage

from iqa_bench.report.escaping import for_plot
from iqa_bench.report.output_folder import OutputFolder
from iqa_bench.report.plots import panels, use_style, write_figure
from iqa_core.imaging.colour import rgb
from iqa_core.imaging.image import Image, Plane
from iqa_core.imaging.reading.images import DataRange, Source
from iqa_core.metrics.entry import Metric
from iqa_core.metrics.map_grid import likely_grid
from iqa_core.naming import Named, resolve
from iqa_core.pair import Reading, read_pair
from iqa_core.registry import METRICS
from iqa_core.support.errors import IqaError, NoMapError, listing, note

_PICTURES = (".png", ".pdf", ".jpg", ".jpeg", ".svg", ".tif", ".tiff", ".webp")


def loss_map(
    reference: Source,
    distorted: Source,
    metric: Named,
    *,
    data_range: DataRange = None,
    channel_axis: int | None = None,
) -> Plane:
    """Where `metric` finds quality lost, on its own grid: larger is worse.

    Args:
        reference: A path, an array or a Pillow image, as for `score`.
        distorted: The same, and of the same size.
        metric: One that has a local map, such as `ssim`, named as for `score`.
        data_range: As for `score`.
        channel_axis: As for `score`.

    Returns:
        A two-dimensional array. It is smaller than the images if the metric reduces them or uses blocks.

    Raises:
        IqaError: If the metric has no local map, or the images are unreadable, too small or of two sizes.
    """
    entry = resolve([metric])[0]
    return entry.loss_map(*read_pair(reference, distorted, data_range, channel_axis=channel_axis))


def draw_loss(axes: Axes, metric: Metric, images: tuple[Image, Image]) -> AxesImage:
    """Draw a metric's map in the frame of the images. A border that the map lacks stays empty.

    Raises:
        NoMapError: If the metric has none.
    """
    loss, (height, width) = metric.loss_map(*images), images[0].shape
    grid = metric.map_grid or likely_grid((height, width), loss.shape)
    extent = grid.extent((height, width), loss.shape) if grid else (0, width, height, 0)
    drawn = axes.imshow(loss, cmap="magma", extent=extent)
    axes.set(xlim=(0, width), ylim=(height, 0))
    return drawn


class MapWriter:
    """Where the pictures of `--map` go. It is made before the scoring, so that it refuses at once.

    Args:
        target: A picture file for one pair, or a folder, which gets a numbered file for each.
        pairs: The paths of each reference and distorted image.
        inputs: All the files that the run reads.
    """

    def __init__(
        self,
        target: Path,
        pairs: Sequence[tuple[str, str]],
        metrics: Sequence[Metric],
        reading: Reading,
        inputs: Iterable[Path],
    ) -> None:
        self.target, self.pairs, self.reading = target, pairs, reading
        self.metrics = self._with_maps(metrics)
        self.folder = None
        if target.is_dir() or not target.suffix[1:2].isalpha():
            self.folder = OutputFolder(target, "maps", inputs=inputs)
            self.folder.check(map(self._file_name, range(len(pairs))))
        elif target.suffix.lower() not in _PICTURES:
            kinds = listing(_PICTURES, None, "or")
            raise IqaError(f"--map cannot write {target}. Name a file that ends in {kinds}, or a folder.")
        elif len(pairs) > 1:
            raise IqaError(f"There are {len(pairs)} pairs, so --map needs a folder, not {target}.")
        elif target.resolve() in {path.resolve() for path in inputs}:
            raise IqaError(f"The map would overwrite the input {target}.")

    def write(self, rows: Sequence[int]) -> None:
        """Draw these of the pairs."""
        if self.folder is None:
            for row in rows:
                self._draw(row, self.target)
        else:
            with self.folder.adding() as new:
                for row in rows:
                    self._draw(row, new / self._file_name(row))

    def _with_maps(self, metrics: Sequence[Metric]) -> list[Metric]:
        """Those of the metrics that have a local map. There must be one."""
        if without := [metric.id for metric in metrics if not self._has_map(metric)]:
            if len(without) == len(metrics):
                choices = listing((name for name, metric in METRICS.items() if metric.local_map), 30)
                raise IqaError(
                    f"There is no local map for {listing(without)}. These have one: {choices}. "
                    "A function of yours may return (score, map), or set its attribute `local_map`."
                )
            note(f"There is no local map for {listing(without)}.")
        return [metric for metric in metrics if metric.id not in without]

    def _has_map(self, metric: Metric) -> bool:
        """Only a call tells whether a user's function returns one."""
        for row in range(len(self.pairs)) if metric.fidelity == "user" else ():
            try:
                metric.loss_map(*self._images(row))
            except NoMapError:
                return False
            except IqaError:
                continue  # The pair's own row will report it.
            break
        return metric.local_map is not None

    def _file_name(self, row: int) -> str:
        return f"{row + 1:04}_{Path(self.pairs[row][1]).stem}.png"

    def _images(self, row: int) -> tuple[Image, Image]:
        return self.reading.prepare(*(self.reading.read(path, path) for path in self.pairs[row]))[0]

    def _draw(self, row: int, path: Path) -> None:
        """The distorted image, and beside it each metric's map: brighter where more is lost."""
        images = self._images(row)
        height, width = images[0].shape
        use_style()
        size = (5.0, min(8.0, 0.5 + 4.2 * height / width))
        figure, (first, *others) = panels(1 + len(self.metrics), size=size)
        first.imshow(rgb(images[1]).astype("uint8"))
        first.set_title(for_plot(Path(self.pairs[row][1]).name))
        for axes, metric in zip(others, self.metrics, strict=True):
            figure.colorbar(draw_loss(axes, metric, images), label="local loss", shrink=0.8)
            axes.set_title(for_plot(f"{metric.label} = {metric(*images):.4g}"))
        for axes in (first, *others):
            axes.set_axis_off()
        write_figure(figure, path)

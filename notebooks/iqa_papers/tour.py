"""The tour's panel: a picture, a distortion and its strength, and what the metrics make of the copy."""

import html
import io
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import numpy as np
import PIL.Image
from matplotlib import pyplot as plt

from iqa_bench.datasets.distortions import Pixels, photographs
from iqa_bench.report import plots
from iqa_bench.report.maps import loss_map
from iqa_core import METRICS, IqaError, score
from iqa_core.imaging.colour import rgb
from iqa_core.imaging.reading.images import as_image

SIZE = (384, 288)  # Small enough to be scored while the hand is still on the slider.

Ladder = tuple[Callable[[Pixels, float], Pixels], str, Sequence[float]]


def comparison(original: Pixels, copy: Pixels, metrics: Sequence[str]) -> bytes:
    """A PNG of both pictures and of each metric's loss map, with the scores as titles."""
    scores = score(original, copy, ["psnr", *metrics])
    losses = {metric: loss_map(original, copy, metric) for metric in metrics}
    figure, (first, second, *others) = plots.panels(2 + len(metrics), size=(3.5, 2.6))
    for axes, picture, title in (
        (first, original, "original"),
        (second, copy, f"copy: {scores['psnr']:.1f} dB"),
    ):
        axes.imshow(picture)
        axes.set_title(title)
    for axes, (metric, loss) in zip(others, losses.items(), strict=True):
        figure.colorbar(axes.imshow(loss, cmap="magma", vmin=0, vmax=max(loss.max(), 1e-3)), shrink=0.8)
        axes.set_title(f"{METRICS[metric].name} = {scores[metric]:.3f}")
    for axes in (first, second, *others):
        axes.set_axis_off()
    png = io.BytesIO()
    figure.savefig(png, format="png", dpi=90, metadata={"Software": None})
    plt.close(figure)
    return png.getvalue()


def uploaded(name: str, content: bytes) -> Pixels:
    """An uploaded file, read as any other image is, and reduced to fit the panel."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, Path(name).name)
        path.write_bytes(content)
        try:
            pixels = rgb(as_image(path))
        except IqaError as error:
            raise IqaError(str(error).replace(str(path), name)) from error
    picture = PIL.Image.fromarray(np.rint(pixels).astype(np.uint8))
    picture.thumbnail((max(SIZE), max(SIZE)), PIL.Image.Resampling.LANCZOS)
    return np.asarray(picture)


class Panel(widgets.VBox):
    """The controls and the picture. `ladders` gives each distortion's function, unit and rising amounts."""

    def __init__(self, ladders: Mapping[str, Ladder], metrics: Sequence[str]) -> None:
        self._ladders, self._metrics, self._pictures = ladders, metrics, photographs(SIZE)
        steps = min(len(amounts) for *_, amounts in ladders.values())
        self.picture = widgets.Dropdown(options=list(self._pictures), description="picture")
        self.upload = widgets.FileUpload(accept="image/*", description="your own")
        self.distortion = widgets.Dropdown(options=list(ladders), description="distortion")
        self.strength = widgets.IntSlider(
            steps // 2, 1, steps, description="strength", continuous_update=False
        )
        self.message = widgets.HTML()
        self.view = widgets.Image(layout={"max_width": "100%", "align_self": "flex-start"})
        controls = widgets.HBox([self.picture, self.upload]), widgets.HBox([self.distortion, self.strength])
        super().__init__([*controls, self.message, self.view])
        for control in (self.picture, self.distortion, self.strength):
            control.observe(self._draw, "value")
        self.upload.observe(self._receive, "value")
        self._draw()

    def _draw(self, _change: object = None) -> None:
        distort, unit, amounts = self._ladders[self.distortion.value]
        original, amount = self._pictures[self.picture.value], amounts[self.strength.value - 1]
        try:
            self.view.value = comparison(original, distort(original, amount), self._metrics)
        except IqaError as error:
            self.view.layout.display, self.message.value = "none", html.escape(str(error))
        else:
            self.view.layout.display = ""
            self.message.value = html.escape(
                f"{self.picture.value}, {self.distortion.value}: {unit} {amount:g}"
            )

    def _receive(self, change: Any) -> None:
        for file in change.new:
            try:
                self._pictures[file["name"]] = uploaded(file["name"], bytes(file["content"]))
            except IqaError as error:
                self.message.value = html.escape(str(error))
                return
            # Setting the options selects the first picture, which must not be drawn on the way.
            self.picture.unobserve(self._draw, "value")
            self.picture.options = list(self._pictures)
            self.picture.value = file["name"]
            self.picture.observe(self._draw, "value")
            self._draw()

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        """The widget, and a still picture for a reader who has no kernel."""
        still = {"text/plain": "Run this cell to use the controls.", "image/png": bytes(self.view.value)}
        return super()._repr_mimebundle_(**options) | still

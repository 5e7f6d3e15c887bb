"""What the tour and the lecture share: copies of equal error, and a panel for damaging a picture."""

import html
import io
import os
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import numpy as np
import PIL.Image
import PIL.ImageOps
from matplotlib import pyplot as plt

from iqa_bench.datasets import distortions
from iqa_bench.datasets.distortions import Pixels
from iqa_bench.report import plots
from iqa_bench.report.live_panel import LivePanel
from iqa_bench.report.maps import loss_map
from iqa_core import METRICS, IqaError, score
from iqa_core.imaging.colour import rgb
from iqa_core.imaging.reading.images import as_image

SIZE = (384, 288)  # Small enough to be scored while the hand is still on the slider.
LEAST_SIDE = 96  # For the metrics' coarsest scales.

Ladder = tuple[Callable[[Pixels, float], Pixels], str, Sequence[float]]

#: Each distortion's function, the name of its amount, and amounts from mild to severe.
LADDERS: dict[str, Ladder] = {
    "JPEG": (distortions.jpeg, "quality", [90, 70, 50, 30, 15, 10, 5, 2]),
    "JPEG 2000": (distortions.jpeg2000, "ratio", [5, 10, 20, 40, 60, 100, 150, 250]),
    "noise": (distortions.noise, "sigma", [2, 4, 7, 10, 15, 22, 32, 50]),
    "blur": (distortions.blur, "sigma", [0.4, 0.6, 0.8, 1.1, 1.5, 2, 3, 5]),
    "brighter": (distortions.mean_shift, "levels", [3, 6, 10, 16, 25, 40, 60, 90]),
    "less contrast": (distortions.contrast, "factor", [0.95, 0.9, 0.8, 0.7, 0.6, 0.45, 0.3, 0.15]),
}


def copies_of_equal_error(original: Pixels, psnr: float) -> dict[str, Pixels]:
    """Five damaged copies, each with the amount of damage that brings it nearest to this PSNR."""
    candidates: dict[str, Any] = {
        "brighter": range(10, 25),
        "less contrast": np.arange(0.7, 0.9, 0.005),
        "noise": np.arange(20, 30, 0.25),
        "blur": np.arange(1, 3, 0.05),
        "JPEG": range(1, 12),
    }

    def distance(copy: Pixels) -> float:
        return abs(score(original, copy, "psnr")["psnr"] - psnr)

    return {
        name: min((LADDERS[name][0](original, amount) for amount in amounts), key=distance)
        for name, amounts in candidates.items()
    }


def show_copies(original: Pixels, copies: Mapping[str, Pixels], metric: str, columns: int = 3) -> None:
    """Draw the original and its copies, each under its name and its score."""
    pictures = {"original": original, **copies}
    _, grid = plots.panels(len(pictures), columns, size=(3.6, 2.95))
    for axes, (name, picture) in zip(grid, pictures.items(), strict=True):
        axes.imshow(picture)
        value = score(original, picture, metric)[metric]
        axes.set_title(f"{name}: {METRICS[metric].name} {value:.{1 if value > 10 else 3}f}", size=14)
        axes.set_axis_off()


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


def uploaded(name: str, content: bytes) -> tuple[Pixels, str]:
    """An uploaded file, reduced to fit the panel, and a remark on what else had to be done to it."""
    remarks = []
    if (opaque := _on_white(content)) is not None:
        content = opaque
        remarks.append("Its transparent parts are shown on white.")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, Path(name).name)
        path.write_bytes(content)
        try:
            picture = PIL.Image.fromarray(np.rint(rgb(as_image(path))).astype(np.uint8))
        except IqaError as error:
            raise IqaError(str(error).replace(str(path), name)) from error
    short, long = sorted(picture.size)
    if short < LEAST_SIDE:
        size = f"{picture.width}x{picture.height}"
        raise IqaError(f"{name} has {size} pixels. Choose a picture with at least {LEAST_SIDE} each way.")
    if long > 2 * short:
        picture = PIL.ImageOps.fit(picture, (min(picture.width, 2 * short), min(picture.height, 2 * short)))
        remarks.append("It is long and narrow, so only its middle is used.")
    picture.thumbnail((max(SIZE), max(SIZE)), PIL.Image.Resampling.LANCZOS)
    return np.asarray(picture), " ".join(remarks)


def _on_white(content: bytes) -> bytes | None:
    """A picture with transparent parts as a PNG without any. None for any other file."""
    try:
        picture = PIL.Image.open(io.BytesIO(content))
        if not picture.has_transparency_data:
            return None
        layer = PIL.ImageOps.exif_transpose(picture).convert("RGBA")
    except (OSError, ValueError, PIL.Image.DecompressionBombError):
        return None  # The library's reader names the cause.
    if np.asarray(layer.getchannel("A")).min() == 255:
        return None
    png = io.BytesIO()
    PIL.Image.alpha_composite(PIL.Image.new("RGBA", layer.size, "white"), layer).save(png, "PNG")
    return png.getvalue()


def upload_limit() -> str:
    """A sentence on the largest file. Jupyter drops a larger one, and tells neither side."""
    if megabytes := os.environ.get("IQA_UPLOAD_MB"):  # `make lab` raises the server's limit, and sets this.
        return f"Files of up to {megabytes} MB."
    return "Jupyter drops a file of over 10 MB without a word, unless it was started by `make lab`."


class Panel(LivePanel):
    """A picture, a distortion and its strength, and what the metrics make of the copy."""

    def __init__(self, ladders: Mapping[str, Ladder], metrics: Sequence[str]) -> None:
        self._ladders, self._metrics = ladders, metrics
        self._pictures = {name: (pixels, "") for name, pixels in distortions.photographs(SIZE).items()}
        steps = min(len(amounts) for *_, amounts in ladders.values())
        self.picture = widgets.Dropdown(options=list(self._pictures), description="picture")
        self.distortion = widgets.Dropdown(options=list(ladders), description="distortion")
        self.strength = widgets.IntSlider(
            steps // 2, 1, steps, description="strength", continuous_update=False
        )
        self.reset = widgets.Button(description="reset the upload")
        self.message, self._upload_row = widgets.HTML(), widgets.HBox()
        limit = widgets.HTML(f"<small>{upload_limit()} After a lost file, reset the upload.</small>")
        super().__init__(
            self._upload_row, limit, widgets.HBox([self.distortion, self.strength]), self.message
        )
        for control in (self.picture, self.distortion, self.strength):
            control.observe(self._draw, "value")
        self.reset.on_click(self._new_upload)
        self._new_upload()
        self._draw()

    def _new_upload(self, _button: object = None) -> None:
        """A button whose file was dropped waits for an answer for ever, and sends no other."""
        self.upload = widgets.FileUpload(accept="image/*", description="your own")
        self.upload.observe(self._receive, "value")
        self._upload_row.children = [self.picture, self.upload, self.reset]

    def _draw(self, _change: object = None) -> None:
        distort, unit, amounts = self._ladders[self.distortion.value]
        (original, remark), amount = self._pictures[self.picture.value], amounts[self.strength.value - 1]
        try:
            self._show(comparison(original, distort(original, amount), self._metrics))
        except IqaError as error:
            self.message.value = html.escape(f"{error} The last picture is still shown.")
        else:
            shown = f"{self.picture.value}, {self.distortion.value}: {unit} {amount:g}. {remark}"
            self.message.value = html.escape(shown.strip())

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

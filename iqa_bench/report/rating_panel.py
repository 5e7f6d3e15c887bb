"""The panel in which a student rates pictures."""

from __future__ import annotations

import html
import io
import secrets
import zlib
from functools import partial
from pathlib import Path

import ipywidgets as widgets
import numpy as np
import PIL.Image

from iqa_bench.datasets import distortions
from iqa_bench.datasets.rating_files import GRADES, PICTURE_SET, RatingFile, rated_pictures
from iqa_bench.report.live_panel import LivePanel
from iqa_core.support.disk import PathLike
from iqa_core.support.errors import IqaError

_ZOOM, _GAP = 2, 8  # The pictures are small, so each pixel is shown as a square.
_INSTRUCTIONS = (
    "The original is on the left, and a damaged copy on the right, as in this example. "
    "Say how good each copy looks. There is no right answer."
)


class RatingPanel(LivePanel):
    """Shows a student 32 damaged pictures beside their originals, and takes one of five grades for each.

    Each student sees them in another order. Every grade is saved at once, in a file that
    `datasets.load_ratings` reads. It has a random code, and no name or time.

    Args:
        folder: Where the file goes.
        rater: The code of an unfinished file there, to go on with it.
        simulated: Set it if a program presses the buttons, so that the file says so.

    Raises:
        IqaError: If there is no usable file with the code `rater`.

    Attributes:
        buttons: For each grade its button, and those of `start` and `back`.
        message: The line above them.
    """

    def __init__(self, folder: PathLike = "ratings", rater: str = "", *, simulated: bool = False) -> None:
        self._folder = Path(folder).absolute()
        self._file = self._resumed(rater) if rater else RatingFile(secrets.token_hex(4))
        self._file.simulated |= simulated
        pictures = rated_pictures()
        self._pairs = dict(zip(pictures.table["image"], pictures.pairs(), strict=True))
        shuffle = np.random.default_rng(zlib.crc32(self._file.rater.encode()))
        self._order: list[str] = shuffle.permutation(list(self._pairs)).tolist()

        self.message = widgets.HTML(_INSTRUCTIONS)
        self.buttons: dict[int | str, widgets.Button] = {}
        for grade, word in GRADES.items():
            self.buttons[grade] = widgets.Button(description=f"{grade} {word}", button_style="primary")
            self.buttons[grade].on_click(partial(self._rate, grade))
        for name, action in (("back", self._go_back), ("start", self._show_next)):
            self.buttons[name] = widgets.Button(description=name)
            self.buttons[name].on_click(action)
        self._row = widgets.HBox([self.buttons["start"]], layout={"flex_flow": "row wrap"})
        super().__init__(self.message, self._row)
        example = distortions.photographs()["retina"]
        self._show(_side_by_side(example, distortions.jpeg(example, 8)))

    def _resumed(self, rater: str) -> RatingFile:
        path = RatingFile(rater).path_in(self._folder)
        if not path.is_file():
            raise IqaError(f"There is no file {path}. Leave the code out to start anew.")
        try:
            file = RatingFile.read(path)
        except IqaError as error:
            raise IqaError(f"{path} {error}.") from error
        if file.pictures != PICTURE_SET:
            raise IqaError(f"{path} rates another set of pictures.")
        return file

    def _next(self) -> str | None:
        return next((image for image in self._order if image not in self._file.grades), None)

    def _show_next(self, _button: object = None) -> None:
        path, done = self._file.path_in(self._folder), len(self._file.grades)
        self.buttons["back"].disabled = not done
        if (image := self._next()) is None:
            self._row.children = [self.buttons["back"]]
            self.message.value = html.escape(f"Thank you. Hand in the file {path}")
            return
        self._row.children = [*(self.buttons[grade] for grade in GRADES), self.buttons["back"]]
        self.message.value = (
            f"<b>Picture {done + 1} of {len(self._order)}.</b> How good is the copy on the right? "
            f"(If you stop, go on later with the code {html.escape(self._file.rater)}.)"
        )
        self._show(_side_by_side(*(np.asarray(PIL.Image.open(file)) for file in self._pairs[image])))

    def _rate(self, grade: int, _button: object) -> None:
        if image := self._next():
            self._save(self._file.grades | {image: grade})

    def _go_back(self, _button: object) -> None:
        self._save(dict(list(self._file.grades.items())[:-1]))

    def _save(self, grades: dict[str, int]) -> None:
        earlier, self._file.grades = self._file.grades, grades
        try:
            self._file.save(self._folder)
        except IqaError as error:
            self._file.grades = earlier
            self.message.value = html.escape(f"{error} This grade was not saved.")
        else:
            self._show_next()


def _side_by_side(original: distortions.Pixels, copy: distortions.Pixels) -> bytes:
    gap = np.full((len(original), _GAP, 3), 128, np.uint8)
    pixels = np.hstack([original, gap, copy]).repeat(_ZOOM, axis=0).repeat(_ZOOM, axis=1)
    png = io.BytesIO()
    PIL.Image.fromarray(pixels).save(png, "PNG")
    return png.getvalue()

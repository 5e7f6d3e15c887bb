"""The one place where samples become an `Image`, or are refused."""

import functools
import math
from typing import Any

import numpy as np
import PIL.Image
from numpy.typing import ArrayLike, NDArray

from iqa_core.imaging.image import Image
from iqa_core.imaging.reading.decoding import samples_of
from iqa_core.imaging.reading.profiles import profiles_differ
from iqa_core.imaging.reading.samples import Samples, check_pixel_count, unscored_bands
from iqa_core.support.disk import PathLike
from iqa_core.support.errors import IqaError

Source = PathLike | ArrayLike | PIL.Image.Image | Image
DataRange = float | tuple[float, float] | None  # White, or black and white.
Levels = tuple[float, float]

# In 8-bit levels. Above float32's rounding of k/255, and far below one 16-bit step (1/257).
_ROUNDING = 1e-4


def as_image(source: Source, *, data_range: DataRange = None, name: str = "the array") -> Image:
    """Read a file or take an (H, W) or (H, W, channels) array, and bring it to the 0..255 scale.

    Raises:
        IqaError: for an unreadable file, real transparency, several frames, other bands than grey or
            RGB, NaN, channels first, or values whose range is unknown or exceeded.
    """
    return Stored.of(source, name).image(levels_of(data_range))


def levels_of(data_range: DataRange) -> Levels | None:
    """The stored values of black and white."""
    if data_range is None:
        return None
    with_black: Any = data_range if np.ndim(data_range) else (0, data_range)
    try:
        low, high = map(float, with_black)
    except (TypeError, ValueError):
        low = high = math.nan
    if not 0 < high - low < math.inf:
        raise IqaError(f"data_range must be a positive number, or (low, high), not {data_range!r}.")
    return low, high


class Stored:
    """Samples in the shape of an image, whose range is still to be settled."""

    def __init__(self, samples: Samples, image: Image | None = None) -> None:
        _check_layout(samples.values, samples.name)
        self.samples = samples
        values = np.atleast_3d(samples.values)
        self._alpha = values[..., -1] if values.shape[2] in (2, 4) else None
        self._colours = values[..., :3] if values.shape[2] > 2 else values[..., 0]
        self._images: dict[Levels | None, Image] = {None: image} if image else {}
        self._takes_range = not samples.scaled and values.dtype != bool

    @classmethod
    def of(cls, source: Source | Samples, name: str, channel_axis: int = -1) -> "Stored":
        if isinstance(source, Samples):
            return cls(source)
        if isinstance(source, Image):
            return cls(Samples(source.pixels, 255, source.name, scaled=True), source)
        return cls(samples_of(source, name, channel_axis))

    @property
    def is_eight_bit(self) -> bool:
        return self._takes_range and self._colours.dtype == np.uint8

    @functools.cached_property
    def extent(self) -> Levels:
        """The least and the greatest value."""
        return float(self._colours.min()), float(self._colours.max())

    def fits(self, levels: Levels) -> bool:
        slack = (levels[1] - levels[0]) * _ROUNDING / 255
        return levels[0] - slack <= self.extent[0] and self.extent[1] <= levels[1] + slack

    def image(self, levels: Levels | None) -> Image:
        """The image on the 0..255 scale, from the given levels or else the declared ones."""
        levels = levels if self._takes_range else None
        if levels not in self._images:
            self._images[levels] = Image(self._pixels(levels), self.samples.name)
        return self._images[levels]

    def range_note(self, levels: Levels | None) -> str | None:
        """A note, if the samples use so little of their range that it is probably not theirs."""
        kind, name = self._colours.dtype, self.samples.name
        low, high = levels or (0, self.samples.white or 0)
        if not self._takes_range or (kind == np.uint8 and high <= 255) or not (top := self.extent[1]):
            return None
        likely = None
        if kind.kind == "f" and high - low > 16 and self.fits((-2, 2)):  # A network's output overshoots.
            likely = 1
        elif kind == np.uint8:
            likely = 255
        elif levels is None and high >= 65535 and (self.image(None).deep or top < high / 255):
            # Not for a dark 8-bit picture that was widened, whose levels are whole.
            likely = next((2**bits - 1 for bits in (8, 10, 12, 14, 16, 24) if top < 2**bits < high / 2), None)
        if likely is None:
            return None
        return (
            f"{name} reaches only {top:g}, but was scored on the range {low:g}..{high:.10g}. "
            f"If its white is {likely}, give data_range={likely} (`iqa score --data-range {likely}`)."
        )

    def _pixels(self, levels: Levels | None) -> NDArray[Any]:
        name, white = self.samples.name, self.samples.white
        if levels is None and white is None:
            raise IqaError(
                f"{name} has {self._colours.dtype.name} samples, whose range is never guessed. Give white, "
                "or black and white: data_range=1.0 or (-1, 1), say (`iqa score --data-range 1`, or -1:1)."
            )
        low, high = levels or (0, white or 0)
        if self._alpha is not None and not np.isin(self._alpha, (high, white or high)).all():
            raise IqaError(
                f"{name} has transparent pixels. Flatten it onto its background first. If none of its "
                f"{self.samples.values.shape[2]} bands is alpha, choose the one or three to score."
            )
        if self._colours.dtype == np.uint8 and (low, high) == (0, 255):
            pixels = self._colours
        elif not all(map(math.isfinite, self.extent)):
            raise IqaError(f"{name} has NaN or infinite pixels.")
        elif not self.fits((low, high)):
            raise IqaError(
                f"{name} runs from {self.extent[0]:g} to {self.extent[1]:g}, outside {low:g}..{high:g}. "
                "Clip it, or correct data_range, which may be (low, high): `iqa score --data-range LOW:HIGH`."
            )
        else:
            pixels = _rescaled(self._colours, low, high)
        return 255 - pixels if self.samples.inverted else pixels


def as_images(pair: tuple[Stored, Stored], levels: Levels | None) -> tuple[list[Image], list[str]]:
    """Both images, and notes on their range and their colour profiles.

    The levels are those of the stored values. Yet 8-bit samples keep their own where these cannot be
    meant: beside floats in 0..1, say, or beside 12-bit samples.
    """
    chosen, notes = [levels, levels], []
    if levels and all(stored.is_eight_bit for stored in pair):
        if not all(stored.fits(levels) for stored in pair):
            chosen = [None, None]
            notes = [
                f"{pair[0].samples.name} and {pair[1].samples.name} have 8-bit values outside the "
                f"data_range {levels[0]:g}..{levels[1]:g}, so it was not applied to them."
            ]
    elif levels:
        narrow = levels[0] == 0 and levels[1] <= 255
        chosen = [None if s.is_eight_bit and not (narrow and s.fits(levels)) else levels for s in pair]
    images = [stored.image(own) for stored, own in zip(pair, chosen, strict=True)]
    notes += filter(None, map(Stored.range_note, pair, chosen))
    del notes[1:]  # The second image's would say the same.
    first, second = (stored.samples for stored in pair)
    if profiles_differ(first.profile, second.profile):
        notes.append(
            f"{first.name} and {second.name} have different colour profiles. Their stored values were "
            "scored; to compare their colours, convert both to one profile first."
        )
    return images, notes


def _check_layout(values: NDArray[Any], name: str) -> None:
    if values.dtype.kind not in "buif":
        raise IqaError(f"{name} must be a path or an array of real numbers, not {values.dtype}.")
    if values.ndim > 3:
        axis = ", channel_axis=0" if values.shape[1] <= 4 < values.shape[-1] else ""
        raise IqaError(
            f"{name} has shape {values.shape}: a batch or volume of {len(values)}. "
            f"Score one image of it at a time, as score_pairs(zip(first, second){axis}) does."
        )
    if values.ndim < 2 or values.size == 0:
        raise IqaError(f"{name} has shape {values.shape}, but an image is (H, W) or (H, W, 3).")
    if values.ndim == 3 and values.shape[2] > 4:
        if values.shape[0] <= 4:
            raise IqaError(
                f"{name} has shape {values.shape}: channels first. Give channel_axis=0, which holds for both "
                "arrays; or move the channels of this one last, for a tensor by .permute(1, 2, 0)."
            )
        raise IqaError(
            f"{unscored_bands(name, values.shape[2])} If its shape {values.shape} is that of a volume or "
            f"a batch of {len(values)}, score one slice at a time."
        )
    check_pixel_count(values.shape[1], values.shape[0], name)


def _rescaled(values: NDArray[Any], low: float, high: float) -> NDArray[Any]:
    """The values brought to 0..255, as uint8 if that loses nothing."""
    scaled = values.astype(np.float64, order="C")
    scaled -= low
    scaled *= 255
    scaled /= high - low
    np.clip(scaled, 0, 255, out=scaled)
    whole = all(np.abs(row - np.rint(row)).max() < _ROUNDING for row in scaled)
    return np.rint(scaled, out=scaled).astype(np.uint8) if whole else scaled

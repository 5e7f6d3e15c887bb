"""The copies that are made of a photograph, and what is expected of their scores."""

from collections.abc import Callable, Mapping
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from iqa_bench.datasets.distortions import Pixels, blur, contrast, jpeg, jpeg2000, mean_shift, noise

ORIGINAL, MILD_JPEG, HARSH_JPEG = "original", "JPEG 50", "JPEG 10"
SWAPPED_COLOURS = "red and blue swapped"
_PLAIN_COLOUR = 20  # The mean of |red − blue|, in levels, from which a swap of the two is plain to see.
_TILES = 6  # Along each side.

#: What a metric must do to pass each check. `enhanced` is shown apart, and is never a failure.
CHECKS = {
    "original": "No slightly damaged copy scores better than the original.",
    "ladder": "The score worsens at each step of growing damage.",
    "ruin": f"Each ruined copy scores worse than a mild JPEG ({MILD_JPEG}).",
    "harmless": f"A copy that nobody would notice scores better than a harsh JPEG ({HARSH_JPEG}).",
}
ENHANCED = "enhanced"

Maker = Callable[[Pixels], Pixels]


class Expectation(NamedTuple):
    """One ordering of two copies. In `harmless` the case should score better, and in the others worse."""

    check: str
    case: str
    against: str


def _one_pixel_changed(pixels: Pixels) -> Pixels:
    result = pixels.copy()
    result[len(pixels) // 2, pixels.shape[1] // 2] ^= 1  # By one level.
    return result


def _sharpened(pixels: Pixels) -> Pixels:
    detail = pixels - blur(pixels, 1).astype(float)
    return np.rint(pixels + 0.3 * detail).clip(0, 255).astype(np.uint8)


def _mostly_black(pixels: Pixels) -> Pixels:
    result = pixels.copy()
    result[:, pixels.shape[1] // 10 :] = 0
    return result


def _shuffled(pixels: Pixels) -> Pixels:
    height, width = (side // _TILES for side in pixels.shape[:2])
    tiles = [
        np.s_[row * height : (row + 1) * height, column * width : (column + 1) * width]
        for row, column in np.ndindex(_TILES, _TILES)
    ]
    result = pixels.copy()
    for tile, source in zip(tiles, np.random.default_rng(0).permutation(len(tiles)), strict=True):
        result[tile] = pixels[tiles[source]]
    return result


def _swapped(pixels: Pixels) -> Pixels:
    """The picture itself, if it has too little colour for a swap to ruin it."""
    if pixels.ndim == 2 or np.abs(pixels[..., 0].astype(int) - pixels[..., 2]).mean() < _PLAIN_COLOUR:
        return pixels
    return pixels[..., ::-1].copy()


def _moved(pixels: Pixels) -> Pixels:
    return np.concatenate([pixels[:, :1], pixels[:, :-1]], axis=1)


_LADDERS: list[dict[str, Maker]] = [
    {f"noise {sigma}": partial(noise, sigma=sigma) for sigma in (5, 10, 20, 40, 80)},
    {f"blur {sigma}": partial(blur, sigma=sigma) for sigma in (0.8, 1.5, 3, 6, 12)},
    {f"JPEG {quality}": partial(jpeg, quality=quality) for quality in (50, 20, 10, 5, 2)},
    {f"JPEG 2000 at 1:{ratio}": partial(jpeg2000, ratio=ratio) for ratio in (20, 40, 80, 160, 320)},
    {f"contrast {share}%": partial(contrast, factor=share / 100) for share in (75, 55, 35, 20, 8)},
]
_SLIGHT: dict[str, Maker] = {
    "one pixel changed": _one_pixel_changed,
    "noise 2": partial(noise, sigma=2),
    "blur 0.5": partial(blur, sigma=0.5),
    "JPEG 90": partial(jpeg, quality=90),
    MILD_JPEG: partial(jpeg, quality=50),
}
_ENHANCED: dict[str, Maker] = {"contrast 110%": partial(contrast, factor=1.1), "sharpened": _sharpened}
_RUINED: dict[str, Maker] = {
    "mostly black": _mostly_black,
    "dimmed to a tenth": lambda pixels: np.rint(pixels / 10).astype(np.uint8),
    "negative": lambda pixels: 255 - pixels,
    "flat": partial(contrast, factor=0),
    "tiles shuffled": _shuffled,
    SWAPPED_COLOURS: _swapped,
}
_HARMLESS: dict[str, Maker] = {
    "moved by a pixel": _moved,
    "two levels brighter": partial(mean_shift, levels=2),
}


def copies_of(original: Pixels) -> dict[str, Pixels]:
    """The original and its copies. A copy that equals the original, or an earlier step, is left out."""
    copies = {ORIGINAL: original}
    for makers in (*_LADDERS, _SLIGHT, _ENHANCED, _RUINED, _HARMLESS):
        group = [original]
        for name, make in makers.items():
            copy = make(original)
            if not any(np.array_equal(copy, earlier) for earlier in group):
                copies[name] = copy
                group.append(copy)
    return copies


def expectations(copies: Mapping[str, Pixels]) -> list[Expectation]:
    """The orderings that can be tried on these copies. The steps of a ladder come in their order."""
    ladders = [[name for name in ladder if name in copies] for ladder in _LADDERS]
    wanted = [
        *(Expectation("original", name, ORIGINAL) for name in _SLIGHT),
        *(Expectation(ENHANCED, name, ORIGINAL) for name in _ENHANCED),
        *(Expectation("ladder", step, before) for ladder in ladders for before, step in pairwise(ladder)),
        *(Expectation("ruin", name, MILD_JPEG) for name in _RUINED),
        *(Expectation("harmless", name, HARSH_JPEG) for name in _HARMLESS),
    ]
    return [each for each in wanted if each.case in copies and each.against in copies]

"""The images of TID2013, TID2008 and LIVE that follow from their references by `data/recipes.csv`."""

import functools
import hashlib
import io
import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd
import PIL.Image
from numpy.typing import NDArray
from scipy.ndimage import correlate1d

from iqa_bench.datasets.distortions import Pixels
from iqa_core.support import downloads
from iqa_core.support.errors import IqaError, listing
from iqa_core.support.paths import DATA

Values = NDArray[np.float64]

# BT.601, from RGB in 0..255 to studio-range YCbCr.
_TO_YCBCR = np.array([[65.481, 128.553, 24.966], [-37.797, -74.203, 112], [112, -93.786, -18.214]]) / 255
_OFFSET = np.array([16, 128, 128])


def rebuilt_pairs(benchmark: str, images: Iterable[str]) -> list[tuple[Pixels, Pixels]]:
    """The reference and the distorted pixels of each image, after each was seen to have its hash."""
    recipes = pd.read_csv(DATA / "recipes.csv", converters={"parameter": float})
    recipes = recipes[recipes["dataset"] == benchmark].set_index("image").loc[list(images)]
    files = downloads.listed("live" if benchmark == "live" else "tid", "reference")
    names = recipes["reference"].unique()
    paths = downloads.fetch_all(files[name] for name in names)
    references = {name: _opened(path) for name, path in zip(names, paths, strict=True)}

    pairs, wrong = [], []
    for row in recipes.itertuples():
        reference = references[row.reference]
        pixels = _rounded(RECIPES[row.recipe](reference.astype(float), row.parameter)).astype(np.uint8)
        pairs.append((reference, pixels))
        if hashlib.sha256(pixels.tobytes()).hexdigest() != row.pixels_sha256:
            wrong.append(f"{row.Index} ({row.recipe})")
    if wrong:
        raise IqaError(
            f"{len(wrong)} rebuilt images of {benchmark} are not the benchmark's: {listing(wrong)}. "
            "This machine's JPEG library or arithmetic gives other pixels, so none was scored."
        )
    return pairs


def _opened(file: Any) -> Pixels:
    with PIL.Image.open(file) as picture:
        return np.array(picture.convert("RGB"))


def _rounded(x: Values) -> Values:
    return np.floor(x + 0.5).clip(0, 255)


def _blur(x: Values, sigma: float, taps: int) -> Values:
    window = np.exp(-((np.arange(taps) - taps // 2) ** 2) / (2 * sigma**2))
    for axis in (0, 1):
        x = correlate1d(x, window / window.sum(), axis, mode="constant")
    return x


def _coded(x: Values, **settings: Any) -> io.BytesIO:
    PIL.Image.fromarray(x.astype(np.uint8)).save(coded := io.BytesIO(), "JPEG", subsampling=2, **settings)
    return coded


def _jpeg_nonbaseline(x: Values, quality: float) -> Values:
    """As libjpeg scales its tables, but with no ceiling of 255 on a step."""
    scale = 5000 // int(quality) if quality < 50 else 200 - 2 * int(quality)
    standard = PIL.Image.open(_coded(x[:8, :8], quality=50)).quantization  # type: ignore[attr-defined]
    tables = [[max(1, (step * scale + 50) // 100) for step in table] for table in standard.values()]
    return _opened(_coded(x, qtables=tables)).astype(float)


def _saturation(x: Values, factor: float, nudge: float = 0) -> Values:
    ycbcr = _rounded(x @ _TO_YCBCR.T + _OFFSET - nudge)
    ycbcr[..., 1:] = _rounded(128 + factor * (ycbcr[..., 1:] - 128))
    return (ycbcr - _OFFSET) @ np.linalg.inv(_TO_YCBCR).T


#: From the reference and the one parameter to the image, before it is rounded and clipped.
RECIPES: dict[str, Callable[[Values, float], Values]] = {
    "quantise": lambda x, step: step * np.rint(x / step),
    "mean_shift": lambda x, shift: x + shift,
    "contrast": lambda x, factor: x.mean() + factor * (x - x.mean()),
    "blur11": functools.partial(_blur, taps=11),
    "blur6sigma": lambda x, sigma: _blur(x, sigma, taps=math.ceil(6 * sigma) | 1),
    "jpeg_baseline": lambda x, quality: _opened(_coded(x, quality=int(quality))).astype(float),
    "jpeg_nonbaseline": _jpeg_nonbaseline,
    "saturation": _saturation,
    "saturation_ties_down": functools.partial(_saturation, nudge=1e-9),
}

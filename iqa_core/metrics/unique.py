"""UNIQUE (`temel2016unique`) and MS-UNIQUE (`prabhushankar2017msunique`): ranks of learned activations."""

import functools
from dataclasses import replace

import numpy as np
import scipy

from iqa_core.imaging.colour import rgb
from iqa_core.imaging.image import Image, Plane, derived
from iqa_core.metrics.block_svd import tiles
from iqa_core.metrics.entry import Metric
from iqa_core.support.errors import UndefinedScoreError

_ENCODERS = "olivesgatech/MS-UNIQUE/cc16e48e7e2132c85edbce24cf18aa900fb0f93f/InputWeights"
UNIQUE_ENCODER = f"{_ENCODERS}/ImageNet_Weights_YGCr.mat"
MS_UNIQUE_ENCODERS = (
    UNIQUE_ENCODER,
    *(f"{_ENCODERS}/ImageNet_Weights_YGCr_{units}x192.mat" for units in (81, 121, 169, 625)),
)

# From the authors' programs.
_HALVING = np.array([-3, -9, 29, 111, 111, 29, -9, -3]) / 256  # Antialiased bicubic, exact in binary
_Y = (65.481, 128.553, 24.966), 16
_CR = (112, -93.786, -18.214), 128
_PATCH_SIDE = 8
_WHITENING_STABILISER = 0.1
_SUPPRESSED_BELOW = 0.025
_SHARP_KURTOSIS, _SMOOTH_KURTOSIS = 5, 2
_POWER = 10


def _sharpness_gains(weights: Plane) -> Plane:
    """2 for a unit that looks like an edge, 1/2 for one that looks like a patch of colour, else 1."""
    luma = weights[:, : _PATCH_SIDE**2] - weights[:, : _PATCH_SIDE**2].mean()
    peakedness = scipy.stats.kurtosis(luma / np.abs(luma).max(axis=0), axis=1, fisher=False, bias=False)
    return np.select([peakedness > _SHARP_KURTOSIS, peakedness < _SMOOTH_KURTOSIS], [2.0, 0.5], 1.0)


@functools.cache
def _encoder(multi_model: bool) -> tuple[Plane, Plane, Plane]:
    """The weights, bias and gain of every unit."""
    from iqa_core.support.downloads import fetch

    files = MS_UNIQUE_ENCODERS if multi_model else (UNIQUE_ENCODER,)
    stored = [scipy.io.loadmat(fetch(file), variable_names=["W", "b"]) for file in files]
    weights = np.concatenate([model["W"] for model in stored])
    bias = np.concatenate([model["b"].reshape(-1) for model in stored])
    if not multi_model:
        return weights, bias, np.ones_like(bias)
    return weights, bias, np.concatenate([_sharpness_gains(model["W"]) for model in stored])


def _half_size_planes(image: Image) -> list[Plane]:
    """Y, G and Cr from 0 to 1. Unless the image is deep, each step rounds to 8 bits, as MATLAB's do."""

    def levels(values: Plane) -> Plane:
        return np.clip(values if image.deep else np.floor(values + 0.5), 0, 255)

    halve = functools.partial(scipy.ndimage.correlate1d, weights=_HALVING, output=float, origin=-1)
    pixels = levels(halve(rgb(image), axis=0)[::2])
    red, green, blue = levels(halve(pixels, axis=1)[:, ::2]).transpose(2, 0, 1)
    q = 1 / 255
    # This order of operations decides how the colours that lie exactly on a half are rounded.
    y, cr = (levels(q * r * red + q * g * green + q * b * blue + base) for (r, g, b), base in (_Y, _CR))
    return [y / 255, green / 255, cr / 255]


@derived
def _whitened_patches(image: Image) -> Plane:
    """A row for each patch, centred and whitened by the statistics of this image alone."""
    planes = [tiles(plane, _PATCH_SIDE).mT for plane in _half_size_planes(image)]
    patches = np.stack(planes, axis=2).reshape(-1, 3 * _PATCH_SIDE**2)
    patches -= patches.mean(axis=0)
    variances, axes = np.linalg.eigh(patches.T @ patches / len(patches))
    return patches @ ((axes / np.sqrt(variances + _WHITENING_STABILISER)) @ axes.T)


@derived
def _centred_ranks(image: Image, multi_model: bool) -> Plane:
    weights, bias, gains = _encoder(multi_model)
    activations = _whitened_patches(image) @ weights.T
    activations += bias
    scipy.special.expit(activations, out=activations)
    activations *= gains
    values = activations.reshape(-1)
    active = values >= _SUPPRESSED_BELOW
    above = scipy.stats.rankdata(values[active])  # The suppressed ones all tie for last, and need no sorting.
    suppressed = values.size - above.size
    values[:] = (suppressed + 1) / 2
    values[active] = suppressed + above
    values -= (values.size + 1) / 2
    return values


def _rank_agreement(reference: Image, distorted: Image, multi_model: bool) -> float:
    a, b = _centred_ranks(reference, multi_model), _centred_ranks(distorted, multi_model)
    spread = np.sqrt((a @ a) * (b @ b))
    if spread == 0:
        raise UndefinedScoreError("UNIQUE has no value, because an image activates none of its features.")
    return float(min(abs(a @ b) / spread, 1) ** _POWER)


def unique(reference: Image, distorted: Image) -> float:
    """The tenth power of Spearman's correlation between a sparse autoencoder's activations.

    From 0 to 1, higher is better, 1 for identical images; symmetric. It works in colour at half size and
    equals the authors' program, whose weights of 2016 it downloads. Each image loses its mean patch, so
    two flat images score 1, and so does any pair with a single patch (sides under 31).

    Raises:
        UnavailableError: The weights are neither cached nor reachable.
    """
    return _rank_agreement(reference, distorted, False)


def ms_unique(reference: Image, distorted: Image) -> float:
    """`unique` with five autoencoders of 81 to 625 units, each unit weighted by its sharpness."""
    return _rank_agreement(reference, distorted, True)


UNIQUE = Metric(
    id="unique",
    name="UNIQUE",
    function=unique,
    symmetric=True,
    downloads=(UNIQUE_ENCODER,),
    higher_is_better=True,
    ideal=1.0,
    min_size=15,
    colour=True,
    citation="temel2016unique",
    fidelity="authors",
)
ENTRIES = (
    UNIQUE,
    replace(
        UNIQUE,
        id="ms_unique",
        name="MS-UNIQUE",
        function=ms_unique,
        citation="prabhushankar2017msunique",
        downloads=MS_UNIQUE_ENCODERS,
    ),
)

"""PSNR on block DCTs, weighted by contrast sensitivity: PSNR-HVS, -HVS-M, -HA and -HMA.

PSNR-HVS is by Egiazarian et al. (2006), and the other three by Ponomarenko et al. (2007, 2011). All
follow the authors' programs, but give +inf, not 100000, where they see no error. Rows and columns
that do not fill an 8x8 block are left out.
"""

import math
from functools import partial
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from iqa_core.imaging.colour import grey, studio_plane
from iqa_core.imaging.image import Image, Plane, derived, derived_from_pair
from iqa_core.metrics.entry import Metric
from iqa_core.metrics.map_grid import MapGrid
from iqa_core.metrics.psnr import decibels

Channel = Literal["grey", 0, 1, 2]  # The numbers are studio-range Y, Cb and Cr.

BLOCK = 8
# The authors' two tables are JPEG's luminance quantisation steps, inverted and given to six decimals.
_JPEG_STEPS = np.array(
    [
        [16, 11, 10, 16, 24, 40, 51, 61],
        [12, 12, 14, 19, 26, 58, 60, 55],
        [14, 13, 16, 24, 40, 57, 69, 56],
        [14, 17, 22, 29, 51, 87, 80, 62],
        [18, 22, 37, 56, 68, 109, 103, 77],
        [24, 35, 55, 64, 81, 104, 113, 92],
        [49, 64, 78, 87, 103, 121, 120, 101],
        [72, 92, 95, 98, 112, 100, 103, 99],
    ]
).ravel()
SENSITIVITY = np.round(25.73509 / _JPEG_STEPS, 6)
MASKING = np.round((10 / _JPEG_STEPS) ** 2, 6)

# PSNR-HA and PSNR-HMA: the share of each kind of error that counts.
MORE_CONTRAST, LESS_CONTRAST, MEAN_SHIFT = 0.002, 0.25, 0.04
CHANNEL_WEIGHTS: dict[Channel, float] = {0: 0.5, 1: 0.25, 2: 0.25}


def _dct_matrix() -> Plane:
    """Takes a block, as a row of 64 pixels, to its orthonormal DCT-II."""
    index = np.arange(BLOCK)
    basis = np.cos(np.outer(2 * index + 1, index) * np.pi / (2 * BLOCK))
    basis /= np.linalg.norm(basis, axis=0)
    matrix = np.kron(basis, basis).astype(np.float64)
    matrix[:, 0] = 1 / BLOCK  # Exact, so that blocks with equal means have no DC error at all.
    return matrix


_DCT = _dct_matrix()
# These sum a block's pixels: all of them, and those of each quarter.
_WHOLE = np.ones((BLOCK**2, 1))
_QUARTERS = np.kron(*[np.repeat(np.eye(2), BLOCK // 2, axis=0)] * 2)
_IS_AC = np.arange(BLOCK**2) > 0


class _Blocks(NamedTuple):
    dct: Plane  # (rows, columns, 64)
    masking: Plane  # (rows, columns)


def _plane(image: Image, channel: Channel) -> Plane:
    return grey(image) if channel == "grey" or not image.is_colour else studio_plane(image, channel)


def _spread(pixels: Plane, parts: NDArray[np.floating]) -> Plane:
    """For each block, the sum over its parts of their size times their sample variance."""
    n = BLOCK**2 // parts.shape[1]
    return (pixels**2 @ parts - (pixels @ parts) ** 2 / n).sum(axis=1).clip(min=0) * n / (n - 1)


@derived
def _blocks(image: Image, channel: Channel) -> _Blocks:
    rows, columns = (side // BLOCK for side in image.shape)
    whole = _plane(image, channel)[: rows * BLOCK, : columns * BLOCK]
    pixels = whole.reshape(rows, BLOCK, columns, BLOCK).swapaxes(1, 2).reshape(-1, BLOCK**2)
    dct = pixels @ _DCT
    e_w = dct**2 @ (MASKING * _IS_AC)  # The energy that can mask an error...
    v = _spread(pixels, _WHOLE)
    delta = np.divide(_spread(pixels, _QUARTERS), v, out=np.zeros_like(v), where=v > 0)  # ...but for edges.
    masking = np.sqrt(e_w * delta) / 32
    return _Blocks(dct.reshape(rows, columns, -1), masking.reshape(rows, columns))


def _block_errors(difference: Plane, x: _Blocks, y: _Blocks) -> Plane:
    """Each block's mean weighted square of a difference of DCTs: plain, and after masking."""
    weights = SENSITIVITY**2 / BLOCK**2
    threshold = np.maximum(x.masking, y.masking)[..., None] * (_IS_AC / MASKING)
    visible = np.maximum(np.abs(difference) - threshold, 0)
    return np.stack([difference**2 @ weights, visible**2 @ weights])


@derived_from_pair
def _errors(reference: Image, distorted: Image, channel: Channel) -> Plane:
    x, y = _blocks(reference, channel), _blocks(distorted, channel)
    return _block_errors(x.dct - y.dct, x, y)


def _adjusted_error(reference: Image, distorted: Image, channel: Channel) -> Plane:
    """The two errors of one plane, with changes of its mean and contrast discounted."""
    x, y = _blocks(reference, channel), _blocks(distorted, channel)
    plane_x, plane_y = _plane(reference, channel), _plane(distorted, channel)
    mean_x, mean_y = plane_x.mean(), plane_y.mean()

    def error_at(gain: float) -> Plane:
        difference = x.dct - gain * y.dct
        difference[..., 0] -= BLOCK * (mean_x - gain * mean_y)
        return _block_errors(difference, x, y).mean(axis=(1, 2))

    error = error_at(1.0)
    if plane_y.min() < plane_y.max():
        centred = plane_y - mean_y
        gain = float(np.sum((plane_x - mean_x) * centred) / np.sum(centred * centred))
        removable = np.maximum(error - error_at(gain), 0)
        error -= (1 - (MORE_CONTRAST if gain < 1 else LESS_CONTRAST)) * removable
    return error + MEAN_SHIFT * (mean_x - mean_y) ** 2


@derived_from_pair
def _adjusted_errors(reference: Image, distorted: Image) -> Plane:
    weights: dict[Channel, float] = CHANNEL_WEIGHTS if reference.is_colour else {"grey": 1.0}
    return np.sum([w * _adjusted_error(reference, distorted, c) for c, w in weights.items()], axis=0)


def psnr_hvs_loss(reference: Image, distorted: Image, *, channel: Channel, masked: bool) -> Plane:
    """The weighted squared error of each block."""
    return _errors(reference, distorted, channel)[int(masked)]


def psnr_hvs(reference: Image, distorted: Image, *, channel: Channel, masked: bool) -> float:
    """PSNR with each DCT frequency weighted by the eye's sensitivity to it.

    In dB, higher is better, +inf for identical images; symmetric. The channel is the grey level, or
    studio-range Y as in the scores distributed with TID2013. A grey image is used as it is.

    PSNR-HVS-M is `masked`: it leaves out the part of each error that its block's texture hides, so it is
    never lower. It is +inf also for images that differ, if the block means agree and all else is masked.
    """
    return decibels(psnr_hvs_loss(reference, distorted, channel=channel, masked=masked).mean())


def psnr_ha(reference: Image, distorted: Image, *, masked: bool) -> float:
    """`psnr_hvs` over Y, Cb and Cr, forgiving most of a change in mean or contrast. PSNR-HMA is `masked`.

    In dB, higher is better, +inf for identical images; not symmetric. A grey pair is scored as its one
    plane. Inversion counts as a change of contrast, so an image scores far higher against its negative
    than under PSNR.
    """
    return decibels(_adjusted_errors(reference, distorted)[int(masked)])


_entry = partial(Metric, higher_is_better=True, ideal=math.inf, min_size=BLOCK, fidelity="authors")
_adjusted = partial(_entry, colour=True, citation="ponomarenko2011psnrha")


def _one_plane(id: str, name: str, channel: Channel, *, masked: bool) -> Metric:
    return _entry(
        id=id,
        name=name,
        function=partial(psnr_hvs, channel=channel, masked=masked),
        local_map=partial(psnr_hvs_loss, channel=channel, masked=masked),
        map_grid=MapGrid(block=8),
        colour=False,
        symmetric=True,
        citation="ponomarenko2007psnrhvsm" if masked else "egiazarian2006psnrhvs",
    )


ENTRIES = (
    _one_plane("psnr_hvs", "PSNR-HVS", "grey", masked=False),
    _one_plane("psnr_hvs_m", "PSNR-HVS-M", "grey", masked=True),
    _one_plane("psnr_hvs_y", "PSNR-HVS (Y)", 0, masked=False),
    _one_plane("psnr_hvs_m_y", "PSNR-HVS-M (Y)", 0, masked=True),
    _adjusted(id="psnr_ha", name="PSNR-HA", function=partial(psnr_ha, masked=False)),
    _adjusted(id="psnr_hma", name="PSNR-HMA", function=partial(psnr_ha, masked=True)),
)

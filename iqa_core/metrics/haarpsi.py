"""Haar wavelet-based perceptual similarity index (Reisenhofer, Bosse, Kutyniok and Wiegand 2018)."""

import math

import numpy as np

from iqa_core.imaging.borders import frozen
from iqa_core.imaging.colour import IN_PHASE, QUADRATURE
from iqa_core.imaging.elementary import small_exp
from iqa_core.imaging.gradients import similarity
from iqa_core.imaging.image import Image, Plane
from iqa_core.imaging.reduction import reduced_grey, reduced_luma, reduced_rgb
from iqa_core.kernels.jit import kernel
from iqa_core.support.errors import UndefinedScoreError

# The authors' release, on the 0..255 scale.
FACTOR = 2
C = 30.0
ALPHA = 4.2

_NO_COLOUR = frozen(np.empty((0, 0, 0)))
_NO_MAP = np.empty((0, 0))


@kernel
def _row(plane: Plane, i: int, zeros: Plane) -> Plane:
    return plane[i] if 0 <= i < plane.shape[0] else zeros


@kernel
def _haar_row(plane: Plane, i: int, zeros: Plane, lines: Plane, out: Plane) -> None:
    """Row i of the absolute Haar responses: `out[3k + s]` for orientation k and a window of 2ˢ⁺¹.

    `lines` takes the column sums of each window and the differences of its halves, three zeros in.
    """
    width = plane.shape[1]
    for scale in range(3):
        half = 1 << scale
        a, b = _row(plane, i + 1 - half, zeros), _row(plane, i + half, zeros)
        sums, differences = lines[scale, 3:], lines[3 + scale, 3:]
        if scale == 0:
            for j in range(width):
                sums[j], differences[j] = a[j] + b[j], a[j] - b[j]
            continue
        c, d = (zeros, zeros) if scale == 1 else (_row(plane, i - 2, zeros), _row(plane, i + 3, zeros))
        inner_sums, inner_differences = lines[scale - 1, 3:], lines[2 + scale, 3:]
        for j in range(width):
            upper, lower = a[j] + c[j], b[j] + d[j]
            sums[j], differences[j] = inner_sums[j] + (upper + lower), inner_differences[j] + (upper - lower)
    _across(lines[3, 3:], lines[0, 3:], (0,), out[0], out[3])
    _across(lines[4, 2:], lines[1, 2:], (0, 1), out[1], out[4])
    _across(lines[5], lines[2], (0, 1, 2, 3), out[2], out[5])


@kernel
def _across(
    differences: Plane, sums: Plane, left: tuple[int, ...], vertical: Plane, horizontal: Plane
) -> None:
    """Finish one scale along the row. `left` holds the offsets of the window's left half."""
    half = len(left)
    for j in range(vertical.size):
        down = across = 0.0
        for k in range(half):
            down += differences[j + k] + differences[j + half + k]
            across += sums[j + k] - sums[j + half + k]
        vertical[j], horizontal[j] = abs(down) / (2 * half), abs(across) / (2 * half)


@kernel
def _chroma_row(rgb: Plane, i: int, zeros: Plane, lines: Plane, out: Plane) -> None:
    """Row i of the absolute 2x2 means of I and Q."""
    r0, g0, b0 = rgb[0, i], rgb[1, i], rgb[2, i]
    r1, g1, b1 = _row(rgb[0], i + 1, zeros), _row(rgb[1], i + 1, zeros), _row(rgb[2], i + 1, zeros)
    for j in range(out.shape[1]):
        red, green, blue = r0[j] + r1[j], g0[j] + g1[j], b0[j] + b1[j]
        lines[0, j] = IN_PHASE[0] * red + IN_PHASE[1] * green + IN_PHASE[2] * blue
        lines[1, j] = QUADRATURE[0] * red + QUADRATURE[1] * green + QUADRATURE[2] * blue
    for channel in range(2):
        for j in range(out.shape[1]):
            out[channel, j] = abs(lines[channel, j] + lines[channel, j + 1]) / 4


@kernel
def _add_term(x: Plane, y: Plane, weights: Plane, losses: Plane, totals: Plane) -> None:
    """Add the weights, and the weighted 1 − logistic of the mean similarity of the first two rows."""
    for j in range(weights.size):
        local = (similarity(x[0, j], y[0, j], C) + similarity(x[1, j], y[1, j], C)) / 2
        losses[j] += weights[j] / (1.0 + small_exp(ALPHA * local))
        totals[j] += weights[j]


@kernel
def _pool(x: Plane, y: Plane, rgb_x: Plane, rgb_y: Plane, zeros: Plane, loss: Plane) -> tuple[float, float]:
    """Σ w·(1 − logistic) and Σ w. Fills `loss`, if given, with what each pixel adds beyond the ideal."""
    height, width = x.shape
    lines, chroma_lines = np.zeros((6, width + 7)), np.zeros((2, width + 1))
    of_x, of_y, weights = np.empty((6, width)), np.empty((6, width)), np.empty((3, width))
    losses, totals = np.empty(width), np.empty(width)
    lost = total = 0.0
    for i in range(height):
        _haar_row(x, i, zeros, lines, of_x)
        _haar_row(y, i, zeros, lines, of_y)
        for j in range(width):
            vertical, horizontal = max(of_x[2, j], of_y[2, j]), max(of_x[5, j], of_y[5, j])
            weights[0, j], weights[1, j], weights[2, j] = vertical, horizontal, (vertical + horizontal) / 2
        for j in range(width):
            losses[j] = totals[j] = 0.0
        _add_term(of_x, of_y, weights[0], losses, totals)
        _add_term(of_x[3:], of_y[3:], weights[1], losses, totals)
        if rgb_x.size:
            _chroma_row(rgb_x, i, zeros, chroma_lines, of_x)
            _chroma_row(rgb_y, i, zeros, chroma_lines, of_y)
            _add_term(of_x, of_y, weights[2], losses, totals)
        for j in range(width):
            lost += losses[j]
            total += totals[j]
        if loss.size:
            for j in range(width):
                loss[i, j] = max(losses[j] - totals[j] / (1.0 + math.exp(ALPHA)), 0.0)
    return lost, total


def _sums(reference: Image, distorted: Image, colour: bool, loss: Plane) -> tuple[float, float]:
    images = reference, distorted
    if colour and reference.is_colour:
        x, y = (reduced_luma(image, FACTOR, "zero") for image in images)
        rgb_x, rgb_y = (reduced_rgb(image, FACTOR, "zero") for image in images)
    else:
        x, y = (reduced_grey(image, FACTOR, "zero") for image in images)
        rgb_x = rgb_y = _NO_COLOUR
    return _pool(x, y, rgb_x, rgb_y, frozen(np.zeros(x.shape[1])), loss)


def _score(reference: Image, distorted: Image, colour: bool) -> float:
    lost, total = _sums(reference, distorted, colour, _NO_MAP)
    if total == 0:
        raise UndefinedScoreError(
            "HaarPSI has no value, because both images are black and nothing has weight."
        )
    return min((math.log((total - lost) / lost) / ALPHA) ** 2, 1.0)


def _loss(reference: Image, distorted: Image, colour: bool) -> Plane:
    loss = np.empty([-(-side // FACTOR) for side in reference.shape])
    _sums(reference, distorted, colour, loss)
    return loss


def haarpsi(reference: Image, distorted: Image) -> float:
    """Similarity of fine Haar responses and of chroma, weighted by coarse responses, at half size.

    Higher is better, in (0, 1]; 1 for identical images. One-channel images have no chroma term, as in
    the authors' program, so a grey picture stored as RGB scores higher than in one channel.
    """
    return _score(reference, distorted, colour=True)


def haarpsi_grey(reference: Image, distorted: Image) -> float:
    """HaarPSI of the grey levels, with no chroma term. Higher is better, in (0, 1].

    Raises:
        UndefinedScoreError: If every grey level of both images is 0.
    """
    return _score(reference, distorted, colour=False)


def haarpsi_map(reference: Image, distorted: Image) -> Plane:
    """The weighted shortfall of the local similarities, at half size."""
    return _loss(reference, distorted, colour=True)


def haarpsi_grey_map(reference: Image, distorted: Image) -> Plane:
    """The same for the grey levels."""
    return _loss(reference, distorted, colour=False)

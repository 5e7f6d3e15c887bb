"""Visual information fidelity and the information fidelity criterion, in the wavelet domain.

Both follow the authors' releases, which differ from their papers in the sub-bands used, the border
and a window that shrinks with the scale. A sub-band is tiled into 3x3 blocks. Each block has a source
multiplier z, and a channel with gain g and noise n that turns the reference into the distorted band.
"""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from iqa_core.imaging.colour import grey_levels
from iqa_core.imaging.elementary import sum_of_log2
from iqa_core.imaging.image import Image, Plane, derived, derived_from_pair
from iqa_core.imaging.neighbourhoods import multipliers, patch_moments, sum_three_rows, whiten
from iqa_core.imaging.pyramids import steerable_bands
from iqa_core.kernels.jit import kernel
from iqa_core.support.errors import UndefinedScoreError

# The authors' release. For each level: the side of the channel's window, and the blocks dropped all round.
LEVELS = ((17, 3), (9, 2), (5, 1), (3, 1))
VISUAL_NOISE = 0.4  # σₙ² of VIF
IFC_NOISE = 1e-10
TOLERANCE = 1e-15


class _Source(NamedTuple):
    band: Plane
    window: int
    dropped: int
    z: Plane  # One value for each kept block.
    eigenvalues: Plane
    information: float


@kernel
def _multipliers(band: Plane, dropped: int, factor: Plane, z: Plane) -> None:
    edge, u = 3 * dropped, np.zeros((10, z.shape[1]))
    for i in range(z.shape[0]):
        for a in range(3):
            row, left, middle, right = band[edge + 3 * i + a, edge:], u[3 * a], u[3 * a + 1], u[3 * a + 2]
            for j in range(z.shape[1]):
                left[j], middle[j], right[j] = row[3 * j], row[3 * j + 1], row[3 * j + 2]
        multipliers((u[0], u[1], u[2], u[3], u[4], u[5], u[6], u[7], u[8], u[9]), factor, z[i])


@kernel
def _information(ratios: Plane, eigenvalues: Plane) -> float:
    """Σⱼ Σₖ log₂(1 + ratios[j]·λₖ), three eigenvalues to a factor, which cannot overflow."""
    total, factors = 0.0, np.empty(min(ratios.size, 1024))
    for start in range(0, ratios.size, factors.size):
        run = ratios[start : start + factors.size]
        for k in range(0, 9, 3):
            first, second, third = eigenvalues[k], eigenvalues[k + 1], eigenvalues[k + 2]
            for j in range(run.size):
                factors[j] = (1.0 + run[j] * first) * (1.0 + run[j] * second) * (1.0 + run[j] * third)
            total += sum_of_log2(factors[: run.size])
    return total


@kernel
def _sum_two_rows(a: Plane, b: Plane, top: int, bottom: int, left: int, out: Plane) -> None:
    """As `sum_three_rows`, for a window's rim: the rows just above and below its whole blocks."""
    a0, a1, b0, b1 = a[top, left:], a[bottom, left:], b[top, left:], b[bottom, left:]
    for j in range(out.shape[1]):
        p, q, s, t = a0[j], a1[j], b0[j], b1[j]
        out[0, j], out[1, j] = p + q, s + t
        out[2, j], out[3, j], out[4, j] = p * p + q * q, s * s + t * t, p * s + q * t


@kernel
def _sum_across(line: Plane, span: int, rim: int, tiles: Plane, out: Plane) -> None:
    """Sums of `span` whole blocks and `rim` samples on either side, at every third sample."""
    inside, after = line[rim:], line[rim + 3 * span :]
    for j in range(out.size + span - 1):
        tiles[j] = inside[3 * j] + inside[3 * j + 1] + inside[3 * j + 2]
    for j in range(out.size):
        out[j] = tiles[j]
    if rim:
        for j in range(out.size):
            out[j] += line[3 * j] + after[3 * j]
    for k in range(1, span, 2):
        further = tiles[k:]
        for j in range(out.size):
            out[j] += further[j] + further[j + 1]


@kernel
def _channel(a: Plane, b: Plane, window: int, dropped: int, z: Plane, ratios: Plane) -> None:
    """g²z/(n + noise) of each kept block, for VIF's noise in `ratios[0]` and IFC's in `ratios[1]`.

    A window is an odd number of whole blocks, and perhaps a rim of one sample. Its sums are made
    afresh and never updated, since a flat area must give a variance below 1e-15.
    """
    (height, width), area = z.shape, window * window
    span, rim = window // 3, window % 3 // 2
    first, length = 3 * (dropped - span // 2), 3 * (width - 1) + window
    ring, lines = np.empty((span, 5, length)), np.empty((5, length))
    tiles, sums = np.empty(width + span), np.empty((5, width))
    flat_ring, flat_lines = ring.reshape(span, -1), lines.reshape(-1)
    for i in range(1 - span, height):
        sum_three_rows(a, b, first + 3 * (i + span - 1), first - rim, ring[i % span])
        if i < 0:
            continue
        if rim:
            _sum_two_rows(a, b, first + 3 * i - 1, first + 3 * (i + span), first - rim, lines)
        for j in range(flat_lines.size):
            flat_lines[j] = flat_ring[0, j] + (flat_lines[j] if rim else 0.0)
        for k in range(1, span, 2):
            one, other = flat_ring[k], flat_ring[k + 1]
            for j in range(flat_lines.size):
                flat_lines[j] += one[j] + other[j]
        for moment in range(5):
            _sum_across(lines[moment], span, rim, tiles, sums[moment])
        for j in range(width):
            mean_a, mean_b = sums[0, j] / area, sums[1, j] / area
            saa, sbb = sums[2, j] - sums[0, j] * mean_a, sums[3, j] - sums[1, j] * mean_b
            sab = sums[4, j] - sums[0, j] * mean_b
            gain = sab / (saa + TOLERANCE) if min(saa, sbb) >= TOLERANCE and sab > 0 else 0.0
            noise = max((sbb - gain * sab) / area, TOLERANCE)
            signal = gain * gain * z[i, j]
            ratios[0, i, j], ratios[1, i, j] = signal / (noise + VISUAL_NOISE), signal / (noise + IFC_NOISE)


@derived
def _sources(reference: Image) -> tuple[_Source, ...]:
    sources = []
    for index, band in enumerate(steerable_bands(grey_levels(reference), len(LEVELS))):
        window, dropped = LEVELS[index // 2]
        rows, columns = band.shape[0] // 3, band.shape[1] // 3
        mean, second = patch_moments(band, 3 * rows, 3 * columns)
        eigenvalues, factor = whiten(second - np.outer(mean, mean))
        z = np.empty((rows - 2 * dropped, columns - 2 * dropped))
        _multipliers(band, dropped, factor, z)
        information = _information(z.ravel(), eigenvalues / VISUAL_NOISE)
        sources.append(_Source(band, window, dropped, z, eigenvalues, information))
    return tuple(sources)


def _channels(reference: Image, distorted: Image) -> Iterator[tuple[_Source, Plane]]:
    """Each sub-band's source, and the ratios of `_channel`."""
    bands = steerable_bands(grey_levels(distorted), len(LEVELS))
    for source in _sources(reference):
        ratios = np.empty((2, *source.z.shape))
        _channel(source.band, next(bands), source.window, source.dropped, source.z, ratios)
        yield source, ratios


@derived_from_pair
def _bits(reference: Image, distorted: Image) -> tuple[float, float, float]:
    """The information in the reference, and what of it gets through, for VIF and for IFC."""
    source_bits = vif_bits = ifc_bits = 0.0
    for source, ratios in _channels(reference, distorted):
        eigenvalues = source.eigenvalues.copy()
        source_bits += source.information
        vif_bits += _information(ratios[0].ravel(), eigenvalues)
        ifc_bits += _information(ratios[1].ravel(), eigenvalues)
    return source_bits, vif_bits, ifc_bits


def vif(reference: Image, distorted: Image) -> float:
    """The share of the reference's information that can be had from the distorted image's grey levels.

    Higher is better, from 0; 1 for identical images, and above 1 where contrast is raised. A flat or
    inverted distorted image gives 0. Not symmetric.

    Raises:
        UndefinedScoreError: If the reference is flat.
    """
    source_bits, vif_bits, _ = _bits(reference, distorted)
    if source_bits == 0:
        raise UndefinedScoreError("VIF has no value, because the reference is flat and holds no information.")
    return vif_bits / source_bits


def vif_map(reference: Image, distorted: Image) -> Plane:
    """The bits lost in each 3x3 block of the two finest sub-bands, which hold most of them; 0 if gained."""
    lost = sum(
        np.log2((1 + source.z * value / VISUAL_NOISE) / (1 + ratios[0] * value))
        for source, ratios in islice(_channels(reference, distorted), 2)
        for value in source.eigenvalues
    )
    return np.maximum(lost, 0.0)


def ifc(reference: Image, distorted: Image) -> float:
    """The information shared by the grey levels of the two images, in bits per pixel.

    Higher is better, from 0, which is what a flat image on either side gives. Identical images give a
    finite value that depends on the picture, about 80 for a photograph. Not symmetric.
    """
    return _bits(reference, distorted)[2] / (reference.shape[0] * reference.shape[1])

"""Many complex sub-bands of one plane: the inverse transforms on which FSIM and MAD spend their time.

SciPy's wheels transform two rows at a time, and the filter and the magnitude each cost a further pass over
memory. Here eight columns, and then eight rows, are filtered, transformed and stored while they are in cache.
"""

import numpy as np

from iqa_core.imaging.block_moments import TILE
from iqa_core.imaging.borders import frozen
from iqa_core.imaging.butterflies import (
    POINT,
    Four,
    Plan,
    Point,
    four,
    four_from,
    get_point,
    plan,
    put_eight,
    put_point,
    transform,
)
from iqa_core.imaging.frequency import Spectrum
from iqa_core.imaging.image import Plane
from iqa_core.imaging.lanes import (
    LANES,
    aligned,
    lane,
    load,
    prefetch,
    root,
    spread,
    store,
    sum_fours,
    transpose,
    transpose_past_cache,
)
from iqa_core.kernels.jit import kernel

_LEAD = LANES  # Points. Square roots are slow, so they are begun this far ahead of their use.


def padded(shape: tuple[int, ...]) -> tuple[int, int]:
    """The shape with both sides rounded up to whole vectors."""
    return shape[0] + -shape[0] % LANES, shape[1] + -shape[1] % LANES


def in_strips(gain: Plane) -> Plane:
    """A filter as `SubBands` takes it: (strip of eight columns, row, column within the strip)."""
    height, width = gain.shape
    out = aligned(padded(gain.shape)[1] // LANES, height, LANES)
    whole = np.pad(gain, ((0, 0), (0, -width % LANES))) if width % LANES else gain
    out[...] = whole.reshape(height, -1, LANES).swapaxes(0, 1)
    return out


class SubBands:
    """Filters one real plane, given as its half spectrum, with products of a radial and an angular gain."""

    def __init__(self, half_spectrum: Spectrum, shape: tuple[int, int]) -> None:
        self._down, self._across = plan(shape[0]), plan(shape[1])
        height, width = padded(shape)
        self._spectrum = aligned(width // LANES, shape[0], 2, LANES)
        _complete(frozen(half_spectrum, None), shape[1], self._spectrum)
        self._halfway = aligned(height // LANES, width + 1, 2, LANES)  # Odd strides spread over the cache.
        self._column_strip, self._row_strip = self._down.strip(), self._across.strip()

    def select(self, radial: Plane, angular: Plane) -> None:
        """Choose the sub-band that is read next. The gains are from `in_strips`."""
        _filter_columns(self._spectrum, radial, angular, self._down, self._column_strip, self._halfway)

    def read(self, out: Plane) -> None:
        """Fill `out`, of shape (2, *padded), with the real and the imaginary part. The padding is zero."""
        _store_rows(self._halfway, self._across, self._row_strip, out)

    def read_tiles(self, moments: Plane) -> None:
        """Fill `moments` with those of the magnitude in 4x4 tiles, as `block_moments` lays them out."""
        _pool_rows(self._halfway, self._across, self._row_strip, moments)


@kernel
def _complete(half: Spectrum, width: int, out: Plane) -> None:
    """The whole spectrum in strips, scaled for the inverse transform."""
    height, kept = half.shape
    scale = 1 / (height * width)
    row = np.zeros((2, out.shape[0] * LANES))
    for i in range(height):
        direct, mirrored = half[i], half[-i]
        for j in range(kept):
            row[0, j], row[1, j] = direct[j].real * scale, direct[j].imag * scale
        for j in range(kept, width):
            row[0, j], row[1, j] = mirrored[width - j].real * scale, -mirrored[width - j].imag * scale
        for strip in range(out.shape[0]):
            at = strip * height + i
            _prefetch_point(out, at + 2)
            store(out, at * POINT, load(row, strip * LANES))
            store(out, at * POINT + LANES, load(row, row.shape[1] + strip * LANES))


@kernel
def _prefetch_point(points: Plane, number: int) -> None:
    prefetch(points, number * POINT)
    prefetch(points, number * POINT + LANES)


@kernel
def _filtered(spectrum: Plane, radial: Plane, angular: Plane, at: int) -> Point:
    """A point of the filtered spectrum. The pass waits on memory, so it asks for the next strip's too."""
    ahead = at + spectrum.shape[1]
    prefetch(radial, ahead * LANES)
    prefetch(angular, ahead * LANES)
    _prefetch_point(spectrum, ahead)
    gain = load(radial, at * LANES) * load(angular, at * LANES)
    re, im = get_point(spectrum, at * POINT)
    return gain * re, gain * im


@kernel
def _four_filtered(spectrum: Plane, radial: Plane, angular: Plane, at: int, gap: int) -> Four:
    return four(
        _filtered(spectrum, radial, angular, at),
        _filtered(spectrum, radial, angular, at + gap),
        _filtered(spectrum, radial, angular, at + 2 * gap),
        _filtered(spectrum, radial, angular, at + 3 * gap),
    )


@kernel
def _filter_columns(
    spectrum: Plane, radial: Plane, angular: Plane, down: Plan, strip: Plane, halfway: Plane
) -> None:
    places, eighth = down.places, down.eighth
    for columns in range(spectrum.shape[0]):
        first = columns * places.size
        if eighth:
            for i in range(eighth):
                even = _four_filtered(spectrum, radial, angular, first + i, 2 * eighth)
                odd = _four_filtered(spectrum, radial, angular, first + i + eighth, 2 * eighth)
                put_eight(strip, places[i], POINT, even, odd)
        else:
            for i in range(places.size):
                re, im = _filtered(spectrum, radial, angular, first + i)
                put_point(strip, places[i], re, im)
        transform(strip, down)
        for rows in range(halfway.shape[0]):
            start, to = rows * LANES * POINT, (rows * halfway.shape[1] + columns * LANES) * POINT
            for part in range(0, POINT, LANES):
                transpose_past_cache(strip, start + part, POINT, halfway, to + part, POINT)


@kernel
def _finish_rows(halfway: Plane, rows: int, across: Plan, strip: Plane) -> None:
    """Leave eight rows of the sub-band in the strip, a row to each lane."""
    places, first, gap = across.places, rows * halfway.shape[1] * POINT, across.eighth * POINT
    if across.eighth:
        for j in range(across.eighth):
            at = first + j * POINT
            even, odd = four_from(halfway, at, 2 * gap), four_from(halfway, at + gap, 2 * gap)
            put_eight(strip, places[j], POINT, even, odd)
    else:
        for j in range(places.size):
            re, im = get_point(halfway, first + j * POINT)
            put_point(strip, places[j], re, im)
    transform(strip, across)


@kernel
def _store_rows(halfway: Plane, across: Plan, strip: Plane, out: Plane) -> None:
    parts, height, width = out.shape
    for rows in range(halfway.shape[0]):
        _finish_rows(halfway, rows, across, strip)
        for part in range(parts):
            for j in range(0, width, LANES):
                to = (part * height + rows * LANES) * width + j
                transpose(strip, j * POINT + part * LANES, POINT, out, to, width)


@kernel
def _to_magnitude(strip: Plane, point: int) -> None:
    re, im = get_point(strip, point * POINT)
    store(strip, point * POINT, root(re * re + im * im))


@kernel
def _pool_rows(halfway: Plane, across: Plan, strip: Plane, moments: Plane) -> None:
    """Four points of a strip are two tiles, one in each half of the lanes."""
    share = spread(1 / TILE**2)
    for rows in range((moments.shape[0] + 1) // 2):
        _finish_rows(halfway, rows, across, strip)
        for j in range(_LEAD):
            _to_magnitude(strip, j)
        upper, lower = moments[2 * rows], moments[min(2 * rows + 1, moments.shape[0] - 1)]
        for j in range(moments.shape[2]):
            mean = m2 = m3 = m4 = spread(0.0)
            for k in range(TILE):
                _prefetch_point(halfway, (rows + 1) * halfway.shape[1] + TILE * j + k)
                _to_magnitude(strip, TILE * j + k + _LEAD)
                mean = mean + load(strip, (TILE * j + k) * POINT)
            mean = sum_fours(mean) * share
            for k in range(TILE):
                d = load(strip, (TILE * j + k) * POINT) - mean
                m2, m3, m4 = m2 + d * d, m3 + d * d * d, m4 + (d * d) * (d * d)
            results = mean, sum_fours(m2) * share, sum_fours(m3) * share, sum_fours(m4) * share
            for order in range(4):  # Where the last row of tiles stands alone, the second write wins.
                lower[order, j] = lane(results[order], TILE)
                upper[order, j] = lane(results[order], 0)

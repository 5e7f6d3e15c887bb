"""Many complex sub-bands of one plane: the inverse transforms on which FSIM and MAD spend their time.

SciPy's wheels transform two rows at a time, and the filter and the magnitude each cost a further pass over
memory. Here eight columns, and then eight rows, are filtered, transformed and stored while they are in cache.
"""

import numpy as np

from iqa_core.imaging.borders import frozen
from iqa_core.imaging.butterflies import POINT, Plan, plan, transform
from iqa_core.imaging.frequency import Spectrum
from iqa_core.imaging.image import Plane
from iqa_core.imaging.lanes import LANES, aligned, load, prefetch, root, store, transpose
from iqa_core.support.jit import kernel

_AHEAD = 32  # Points. The passes wait on memory, so they ask for it early.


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
        """Choose the sub-band that `read` gives. The gains are from `in_strips`."""
        _filter_columns(self._spectrum, radial, angular, self._down, self._column_strip, self._halfway)

    def read(self, out: Plane, top: int = 0) -> None:
        """Fill `out`, (parts, rows, columns), with the real and imaginary parts or with the magnitude.

        `top` and the rows are multiples of 8, and the columns as `padded` gives them. The padding is zero.
        """
        _finish_rows(
            self._halfway[top // LANES :][: out.shape[1] // LANES], self._across, self._row_strip, out
        )


@kernel
def _complete(half: Spectrum, width: int, out: Plane) -> None:
    """The whole spectrum in strips, scaled for the inverse transform."""
    height, kept = half.shape
    scale = 1 / (height * width)
    for top in range(0, height, LANES):
        for strip in range(out.shape[0]):
            for i in range(top, min(top + LANES, height)):
                for lane in range(LANES):
                    j = strip * LANES + lane
                    value = half[i, j] if j < kept else half[-i, width - j].conjugate() if j < width else 0j
                    out[strip, i, 0, lane], out[strip, i, 1, lane] = value.real * scale, value.imag * scale


@kernel
def _prefetch_point(points: Plane, number: int) -> None:
    prefetch(points, number * POINT)
    prefetch(points, number * POINT + LANES)


@kernel
def _filter_columns(
    spectrum: Plane, radial: Plane, angular: Plane, down: Plan, strip: Plane, halfway: Plane
) -> None:
    places = down.places
    for columns in range(spectrum.shape[0]):
        for i in range(places.size):
            at = columns * places.size + i
            prefetch(radial, (at + _AHEAD) * LANES)
            prefetch(angular, (at + _AHEAD) * LANES)
            _prefetch_point(spectrum, at + _AHEAD)
            gain = load(radial, at * LANES) * load(angular, at * LANES)
            store(strip, places[i], gain * load(spectrum, at * POINT))
            store(strip, places[i] + LANES, gain * load(spectrum, at * POINT + LANES))
        transform(strip, down)
        for rows in range(halfway.shape[0]):
            start, to = rows * LANES * POINT, (rows * halfway.shape[1] + columns * LANES) * POINT
            for j in range(LANES):
                _prefetch_point(halfway, (rows + _AHEAD // LANES) * halfway.shape[1] + columns * LANES + j)
            for part in range(0, POINT, LANES):
                transpose(strip, start + part, POINT, halfway, to + part, POINT)


@kernel
def _finish_rows(halfway: Plane, across: Plan, strip: Plane, out: Plane) -> None:
    places = across.places
    parts, height, width = out.shape
    for rows in range(halfway.shape[0]):
        for j in range(places.size):
            at = (rows * halfway.shape[1] + j) * POINT
            store(strip, places[j], load(halfway, at))
            store(strip, places[j] + LANES, load(halfway, at + LANES))
        transform(strip, across)
        if parts == 1:
            for j in range(places.size):
                _prefetch_point(halfway, (rows + 1) * halfway.shape[1] + j)
                re, im = load(strip, j * POINT), load(strip, j * POINT + LANES)
                store(strip, j * POINT, root(re * re + im * im))
        for part in range(parts):
            for j in range(0, width, LANES):
                to = (part * height + rows * LANES) * width + j
                transpose(strip, j * POINT + part * LANES, POINT, out, to, width)

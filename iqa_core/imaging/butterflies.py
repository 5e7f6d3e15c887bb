"""Eight inverse Fourier transforms at once, one in each lane: Cooley and Tukey's, in place, of any length.

A *strip* holds one *point* after another, each as eight real and then eight imaginary parts.
"""

import math
from typing import Any, NamedTuple

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from iqa_core.imaging.borders import Indices
from iqa_core.imaging.image import Plane
from iqa_core.imaging.lanes import LANES, Lanes, aligned, load, spread, store
from iqa_core.imaging.memo import by_size
from iqa_core.kernels.jit import kernel

POINT = 2 * LANES
_LARGEST_RADIX = 97  # A butterfly costs the square of its radix.

Point = tuple[Lanes, Lanes]
Four = tuple[Point, Point, Point, Point]
Turns = NDArray[np.complex128]


class Plan(NamedTuple):
    """How to transform one length. With a large prime factor, it goes by Bluestein's longer convolution."""

    places: Indices  # Where in the strip each input must be put. Outputs are in natural order.
    radices: Indices  # The factors of the length really transformed, in the order of the stages.
    roots: Turns  # The roots of unity of that length.
    inner_places: Indices  # `places` for that length.
    chirp: Turns  # Empty, unless it goes by convolution.
    chirp_spectrum: Turns
    eighth: int  # Unless 0, the first stage is left to whoever fills the strip: see `transform`.

    def strip(self) -> Plane:
        """A strip of zeros, with all the spare points that `transform` needs."""
        points = self.places.size + LANES + 2 * self.chirp_spectrum.size + self.radices.max(initial=0)
        strip = aligned(int(points) * POINT)
        strip.fill(0)
        return strip


@by_size
def plan(length: int) -> Plan:
    radices, rest = [], length
    for radix in (8, 4, 2, *range(3, _LARGEST_RADIX + 1, 2)):
        while rest % radix == 0:
            radices.append(radix)
            rest //= radix
    steps = np.arange(length)
    if rest == 1:
        places = steps.reshape(radices[::-1]).T.reshape(-1) * POINT  # The digits of each index, reversed.
        roots, empty = np.exp(2j * np.pi * steps / length), np.empty(0, np.complex128)
        eighth = 0 if length % 8 else length // 8
        return Plan(places, np.array(radices, np.int64), roots, places, empty, empty, eighth)
    longer = plan(8 * scipy.fft.next_fast_len(-(-length // 4), real=True))
    chirp = np.exp(1j * np.pi * (steps**2 % (2 * length)) / length)
    wrapped = np.zeros_like(longer.roots)
    wrapped[steps] = wrapped[-steps] = chirp.conj()
    return longer._replace(
        places=steps * POINT, chirp=chirp, chirp_spectrum=scipy.fft.ifft(wrapped), eighth=0
    )


@kernel
def get_point(strip: Plane, at: int) -> Point:
    return load(strip, at), load(strip, at + LANES)


@kernel
def _turned(strip: Plane, at: int, turn: complex) -> Point:
    re, im, cos, sin = load(strip, at), load(strip, at + LANES), spread(turn.real), spread(turn.imag)
    return re * cos - im * sin, re * sin + im * cos


@kernel
def put_point(strip: Plane, at: int, re: Lanes, im: Lanes) -> None:
    store(strip, at, re)
    store(strip, at + LANES, im)


@kernel
def _put_two(strip: Plane, at: int, gap: int, a: Point, b: Point) -> None:
    """The transform of length 2."""
    put_point(strip, at, a[0] + b[0], a[1] + b[1])
    put_point(strip, at + gap, a[0] - b[0], a[1] - b[1])


@kernel
def _by_two(strip: Plane, roots: Turns, done: int) -> None:
    gap, groups = done * POINT, roots.size // (2 * done)
    for group in range(groups):
        for k in range(done):
            at = 2 * gap * group + POINT * k
            first = get_point(strip, at)
            _put_two(strip, at, gap, first, _turned(strip, at + gap, roots[k * groups]))


@kernel
def four(a: Point, b: Point, c: Point, d: Point) -> Four:
    """The transform of length 4."""
    ar, ai, cr, ci = a[0] + c[0], a[1] + c[1], a[0] - c[0], a[1] - c[1]
    br, bi, dr, di = b[0] + d[0], b[1] + d[1], b[0] - d[0], b[1] - d[1]
    return (ar + br, ai + bi), (cr - di, ci + dr), (ar - br, ai - bi), (cr + di, ci - dr)


@kernel
def four_from(strip: Plane, at: int, gap: int) -> Four:
    return four(
        get_point(strip, at),
        get_point(strip, at + gap),
        get_point(strip, at + 2 * gap),
        get_point(strip, at + 3 * gap),
    )


@kernel
def _by_four(strip: Plane, roots: Turns, done: int) -> None:
    gap, groups = done * POINT, roots.size // (4 * done)
    for group in range(groups):
        for k in range(done):
            at, step = 4 * gap * group + POINT * k, k * groups
            a, b, c, d = four(
                get_point(strip, at),
                _turned(strip, at + gap, roots[step]),
                _turned(strip, at + 2 * gap, roots[2 * step]),
                _turned(strip, at + 3 * gap, roots[3 * step]),
            )
            put_point(strip, at, a[0], a[1])
            put_point(strip, at + gap, b[0], b[1])
            put_point(strip, at + 2 * gap, c[0], c[1])
            put_point(strip, at + 3 * gap, d[0], d[1])


@kernel
def put_eight(strip: Plane, at: int, gap: int, even: Four, odd: Four) -> None:
    """The transform of length 8, from those of its even and its odd inputs."""
    plus, minus = spread(math.sqrt(0.5)), spread(-math.sqrt(0.5))
    a, b, c, d = odd
    _put_two(strip, at, 4 * gap, even[0], a)
    _put_two(strip, at + gap, 4 * gap, even[1], (plus * (b[0] - b[1]), plus * (b[0] + b[1])))
    _put_two(strip, at + 2 * gap, 4 * gap, even[2], (spread(-1.0) * c[1], c[0]))
    _put_two(strip, at + 3 * gap, 4 * gap, even[3], (minus * (d[0] + d[1]), plus * (d[0] - d[1])))


@kernel
def _by_eight(strip: Plane, roots: Turns, done: int) -> None:
    gap, groups = done * POINT, roots.size // (8 * done)
    for group in range(groups):
        at = 8 * gap * group  # The first butterfly of a group needs no turning.
        even, odd = four_from(strip, at, 2 * gap), four_from(strip, at + gap, 2 * gap)
        put_eight(strip, at, gap, even, odd)
        for k in range(1, done):
            at, step = 8 * gap * group + POINT * k, k * groups
            even = four(
                get_point(strip, at),
                _turned(strip, at + 2 * gap, roots[2 * step]),
                _turned(strip, at + 4 * gap, roots[4 * step]),
                _turned(strip, at + 6 * gap, roots[6 * step]),
            )
            odd = four(
                _turned(strip, at + gap, roots[step]),
                _turned(strip, at + 3 * gap, roots[3 * step]),
                _turned(strip, at + 5 * gap, roots[5 * step]),
                _turned(strip, at + 7 * gap, roots[7 * step]),
            )
            put_eight(strip, at, gap, even, odd)


@kernel
def _by_three(strip: Plane, roots: Turns, done: int) -> None:
    gap, groups = done * POINT, roots.size // (3 * done)
    cos, sin = spread(-0.5), spread(math.sqrt(0.75))
    for group in range(groups):
        for k in range(done):
            at = 3 * gap * group + POINT * k
            ar, ai = get_point(strip, at)
            br, bi = _turned(strip, at + gap, roots[k * groups])
            cr, ci = _turned(strip, at + 2 * gap, roots[2 * k * groups])
            put_point(strip, at, ar + (br + cr), ai + (bi + ci))
            middle = ar + cos * (br + cr), ai + cos * (bi + ci)
            _put_two(strip, at + gap, gap, middle, (sin * (ci - bi), sin * (br - cr)))


@kernel
def _by_odd(strip: Plane, roots: Turns, done: int, radix: int) -> None:
    """Inputs j and radix − j meet the same cosines and opposite sines, so their sum and difference do."""
    gap, groups, half = done * POINT, roots.size // (radix * done), radix // 2
    spare, turns = strip[strip.size - radix * POINT :], roots[:: groups * done]
    for group in range(groups):
        for k in range(done):
            at = radix * gap * group + POINT * k
            first_re, first_im = get_point(strip, at)
            total_re, total_im = first_re, first_im
            for j in range(1, half + 1):
                ar, ai = _turned(strip, at + j * gap, roots[j * k * groups])
                br, bi = _turned(strip, at + (radix - j) * gap, roots[(radix - j) * k * groups])
                put_point(spare, j * POINT, ar + br, ai + bi)
                put_point(spare, (half + j) * POINT, ar - br, ai - bi)
                total_re, total_im = total_re + (ar + br), total_im + (ai + bi)
            put_point(strip, at, total_re, total_im)
            for m in range(1, half + 1):
                ar, ai, br, bi, phase = first_re, first_im, spread(0.0), spread(0.0), 0
                for j in range(1, half + 1):
                    phase += m if phase + m < radix else m - radix
                    cos, sin = spread(turns[phase].real), spread(turns[phase].imag)
                    even, odd = j * POINT, (half + j) * POINT
                    ar, ai = ar + cos * load(spare, even), ai + cos * load(spare, even + LANES)
                    br, bi = br + sin * load(spare, odd), bi + sin * load(spare, odd + LANES)
                put_point(strip, at + m * gap, ar - bi, ai + br)
                put_point(strip, at + (radix - m) * gap, ar + bi, ai - br)


@kernel
def _stages(strip: Plane, how: Plan) -> None:
    radices, roots = how.radices, how.roots
    done: Any = np.int64(8 if how.eighth else 1)  # A bare literal would have each stage compiled twice.
    for radix in radices[1 if how.eighth else 0 :]:
        if radix == 8:
            _by_eight(strip, roots, done)
        elif radix == 3:
            _by_three(strip, roots, done)
        elif radix == 4:
            _by_four(strip, roots, done)
        elif radix == 2:
            _by_two(strip, roots, done)
        else:
            _by_odd(strip, roots, done, radix)
        done *= radix


@kernel
def _modulate(source: Plane, turns: Turns, places: Indices, target: Plane) -> None:
    for j in range(turns.size):
        re, im = _turned(source, j * POINT, turns[j])
        put_point(target, places[j], re, im)


@kernel
def transform(strip: Plane, how: Plan) -> None:
    """The inverse transform, without scaling, of a strip that `how.strip` made.

    Input j must be at `how.places[j]`. But for each j below `how.eighth`, that place and the next seven must
    hold the transform of the inputs j, j + eighth, ..., j + 7·eighth, from `put_eight`. Done while the strip
    is filled, that stage costs no pass of its own, and its arithmetic hides the wait for memory.
    """
    length, longer = how.chirp.size, how.roots.size
    if length == 0:
        _stages(strip, how)
        return
    first = strip[(length + LANES) * POINT :]
    second = first[longer * POINT :]
    for j in range(length, longer):
        put_point(first, how.inner_places[j], spread(0.0), spread(0.0))
    _modulate(strip, how.chirp, how.inner_places, first)
    _stages(first, how)
    _modulate(first, how.chirp_spectrum, how.inner_places, second)
    _stages(second, how)
    for k in range(length):  # Two inverse transforms leave the convolution back to front.
        re, im = _turned(second, (longer - k if k else 0) * POINT, how.chirp[k])
        put_point(strip, k * POINT, re, im)

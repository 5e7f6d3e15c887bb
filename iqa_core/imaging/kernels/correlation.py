"""The loop behind every filter. Indices are unsigned where that lets it vectorise."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from iqa_core.imaging.kernels.jit import exact_kernel

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]

OUTSIDE = -1  # The source of a sample that counts as zero.


class Terms(NamedTuple):
    """Weighted sums, one to a row, without their zero terms and padded to a multiple of four."""

    places: Indices
    weights: Floats

    @classmethod
    def of(cls, sums: Floats) -> "Terms":
        count = 4 * max(1, -(-np.count_nonzero(sums, axis=1).max() // 4))
        terms = cls(np.zeros((len(sums), count), np.int64), np.zeros((len(sums), count)))
        for row, weights in enumerate(sums):
            (places,) = weights.nonzero()
            terms.places[row, : len(places)], terms.weights[row, : len(places)] = places, weights[places]
        return terms


@exact_kernel
def _weighted_sum(samples: Floats, starts: Indices, weights: Floats, out: Floats) -> None:
    """out[j] = Σₖ weights[k]·samples[starts[k] + j], four terms to a pass."""
    for k in range(0, starts.size, 4):
        a, b = np.uint64(starts[k]), np.uint64(starts[k + 1])
        c, d = np.uint64(starts[k + 2]), np.uint64(starts[k + 3])
        wa, wb, wc, wd = weights[k], weights[k + 1], weights[k + 2], weights[k + 3]
        if k == 0 or wa != 0 or wb != 0 or wc != 0 or wd != 0:
            for j in range(np.uint64(out.size)):
                four = (wa * samples[a + j] + wb * samples[b + j]) + (
                    wc * samples[c + j] + wd * samples[d + j]
                )
                out[j] = out[j] + four if k else four


@exact_kernel
def sum_along(line: Floats, terms: Terms, step: int, unstepped: Floats, out: Floats) -> None:
    """The one sum in `terms` at every `step`-th place of a line. `unstepped` has room for all places."""
    _weighted_sum(line, terms.places[0], terms.weights[0], out if step == 1 else unstepped)
    if step > 1:
        for j in range(np.uint64(out.size)):
            out[j] = unstepped[np.uint64(step) * j]


@exact_kernel
def _correlate(
    samples: Floats,
    width: int,
    rows: Indices,
    columns: Indices,
    down: Terms,
    across: Terms,
    step: int,
    work: tuple[Floats, Floats, Indices, Floats],
    out: Floats,
) -> None:
    lines, unstepped, starts, weights = work
    before = (columns.size - width) // 2
    for i in range(out.shape[0]):
        for n in range(down.places.shape[0]):
            for k in range(starts.size):
                row = rows[step * i + down.places[n, k]]
                starts[k], weights[k] = (0, 0.0) if row == OUTSIDE else (row * width, down.weights[n, k])
            line, inside = n * columns.size, n * columns.size + before
            _weighted_sum(samples, starts, weights, lines[inside : inside + width])
            for k in range(columns.size - width):  # The border.
                j = k if k < before else k + width
                lines[line + j] = 0.0 if columns[j] == OUTSIDE else lines[inside + columns[j]]
        sum_along(lines, across, step, unstepped, out[i])


def correlate_rows(
    plane: Floats, rows: Indices, columns: Indices, down: Terms, across: Terms, step: int, out: Floats
) -> None:
    """Fill `out` a row at a time, so that what lies between the two passes stays in the cache.

    `rows` and `columns` say where each sample of the bordered plane comes from. Each sum in `down` runs
    down the columns and gives a line. The one sum in `across` runs along these lines, laid end to end.
    """
    lines, count = down.places.shape
    work = (
        np.empty(lines * columns.size),
        np.empty(step * (out.shape[1] - 1) + 1),
        np.empty(count, np.int64),
        np.empty(count),
    )
    _correlate(plane.reshape(-1), plane.shape[1], rows, columns, down, across, step, work, out)

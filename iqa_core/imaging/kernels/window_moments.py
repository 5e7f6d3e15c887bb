"""The first and second moments of two planes under a sliding window, in one pass over them."""

import numpy as np

from iqa_core.imaging.kernels.correlation import Floats, Terms, sum_along
from iqa_core.imaging.kernels.jit import exact_kernel


def window_moments(x: Floats, y: Floats, taps: Terms, step: int, out: Floats) -> None:
    """Fill the five maps of `out` with ⟨x⟩, ⟨y⟩, the two variances and the covariance."""
    _fill(x, y, taps, step, np.empty((5, x.shape[1])), np.empty(step * (out.shape[2] - 1) + 1), out)


@exact_kernel
def _fill(
    x: Floats, y: Floats, taps: Terms, step: int, lines: Floats, unstepped: Floats, out: Floats
) -> None:
    for i in range(out.shape[1]):
        _sum_down(x, y, step * i, taps, (lines[0], lines[1], lines[2], lines[3], lines[4]))
        for n in range(5):
            sum_along(lines[n], taps, step, unstepped, out[n, i])
        for j in range(out.shape[2]):
            mean_x, mean_y = out[0, i, j], out[1, i, j]
            out[2, i, j] -= mean_x * mean_x
            out[3, i, j] -= mean_y * mean_y
            out[4, i, j] -= mean_x * mean_y


@exact_kernel
def _sum_down(x: Floats, y: Floats, top: int, taps: Terms, lines: tuple[Floats, ...]) -> None:
    """The weighted sums of x, y, x², y² and xy down the columns from row `top`, four rows to a pass."""
    sx, sy, sxx, syy, sxy = lines
    rows, weights = taps.places[0], taps.weights[0]
    for k in range(0, rows.size, 4):
        a, b, c, d = top + rows[k], top + rows[k + 1], top + rows[k + 2], top + rows[k + 3]
        wa, wb, wc, wd = weights[k], weights[k + 1], weights[k + 2], weights[k + 3]
        for j in range(x.shape[1]):
            xa, xb, xc, xd = x[a, j], x[b, j], x[c, j], x[d, j]
            ya, yb, yc, yd = y[a, j], y[b, j], y[c, j], y[d, j]
            so_far = (sx[j], sy[j], sxx[j], syy[j], sxy[j]) if k else (0.0, 0.0, 0.0, 0.0, 0.0)
            sx[j] = so_far[0] + ((wa * xa + wb * xb) + (wc * xc + wd * xd))
            sy[j] = so_far[1] + ((wa * ya + wb * yb) + (wc * yc + wd * yd))
            sxx[j] = so_far[2] + ((wa * (xa * xa) + wb * (xb * xb)) + (wc * (xc * xc) + wd * (xd * xd)))
            syy[j] = so_far[3] + ((wa * (ya * ya) + wb * (yb * yb)) + (wc * (yc * yc) + wd * (yd * yd)))
            sxy[j] = so_far[4] + ((wa * (xa * ya) + wb * (xb * yb)) + (wc * (xc * yc) + wd * (xd * yd)))

"""The Gaussian scale mixture that VIF, IFC and IW-SSIM fit to the 3x3 neighbourhoods of a band."""

import numpy as np

from iqa_core.imaging.image import Plane
from iqa_core.kernels.jit import kernel

# An eigenvalue below either bound is rounding noise: against the largest, and on the 0..255 scale.
_RELATIVE_FLOOR = 1e-14
_ABSOLUTE_FLOOR = 1e-20


@kernel
def _row_products(upper: Plane, lower: Plane, out: Plane) -> None:
    """out[p, q] = Σⱼ upper[j + p]·lower[j + q]. Along a diagonal only the end terms change."""
    count = upper.size - 2
    s00 = s01 = s02 = s10 = s20 = 0.0
    for j in range(count):
        s00 += upper[j] * lower[j]
        s01 += upper[j] * lower[j + 1]
        s02 += upper[j] * lower[j + 2]
        s10 += upper[j + 1] * lower[j]
        s20 += upper[j + 2] * lower[j]
    out[0, 0], out[0, 1], out[0, 2], out[1, 0], out[2, 0] = s00, s01, s02, s10, s20
    for p in range(2):
        for q in range(2):
            out[p + 1, q + 1] = out[p, q] - upper[p] * lower[q] + upper[count + p] * lower[count + q]


@kernel
def _patch_sums(band: Plane, width: int, sums: Plane, products: Plane) -> None:
    height = band.shape[0]
    block = np.empty((3, 3))
    for i in range(height):
        row = band[i, :width]
        whole = 0.0
        for j in range(width):
            whole += row[j]
        for top in range(max(0, i - height + 3), min(i, 2) + 1):
            sums[3 * top] += whole - row[-2] - row[-1]
            sums[3 * top + 1] += whole - row[0] - row[-1]
            sums[3 * top + 2] += whole - row[0] - row[1]
        for lag in range(min(3, height - i)):
            _row_products(row, band[i + lag, :width], block)
            # Row i is row `top` of those patches that lie inside and also hold row i + lag.
            for top in range(max(0, i - height + 3), min(i, 2 - lag) + 1):
                for p in range(3):
                    for q in range(3):
                        products[3 * (top + lag) + q, 3 * top + p] += block[p, q]


def patch_moments(band: Plane, height: int, width: int) -> tuple[Plane, Plane]:
    """The means of u and of uuᵀ over all overlapping 3x3 patches u of `band[:height, :width]`.

    A patch is read row by row. Only the lower triangle of the second moments is filled.
    """
    sums, products = np.zeros(9), np.zeros((9, 9))
    _patch_sums(band[:height], width, sums, products)
    count = (height - 2) * (width - 2)
    return sums / count, np.tril(products) / count


def whiten(covariance: Plane) -> tuple[Plane, Plane]:
    """The eigenvalues λ of C, given by its lower triangle, and a triangular R with |Ru|² = uᵀC⁻¹u/D.

    Directions without variance, as in a flat or striped picture, get λ = 0 and are left out of C⁻¹.
    D is 9, or 10 with a parent. R is padded with zeros to 10x10 either way.
    """
    eigenvalues, vectors = np.linalg.eigh(covariance)
    kept = eigenvalues > max(_RELATIVE_FLOOR * eigenvalues[-1], _ABSOLUTE_FLOOR)
    scales = np.zeros(len(kept))
    scales[kept] = (len(kept) * eigenvalues[kept]) ** -0.5
    factor = np.zeros((10, 10))
    factor[: len(kept), : len(kept)] = np.linalg.qr((vectors * scales).T, mode="r")
    return eigenvalues * kept, factor


@kernel
def multipliers(u: tuple[Plane, ...], r: Plane, z: Plane) -> None:
    """The mixture's multiplier z = |Ru|² along a row, with R from `whiten` and u's components as rows.

    R is taken in three blocks of rows, each from the column where its zeros end.
    """
    u0, u1, u2, u3, u4, u5, u6, u7, u8, u9 = u
    for j in range(z.size):
        total = 0.0
        for p in range(3):
            top = r[p, 0] * u0[j] + r[p, 1] * u1[j] + r[p, 2] * u2[j]
            middle = r[p, 3] * u3[j] + r[p, 4] * u4[j] + r[p, 5] * u5[j]
            rest = r[p, 6] * u6[j] + r[p, 7] * u7[j] + r[p, 8] * u8[j] + r[p, 9] * u9[j]
            total += (top + middle + rest) ** 2
        z[j] = total
    for j in range(z.size):
        total = 0.0
        for p in range(3, 6):
            middle = r[p, 3] * u3[j] + r[p, 4] * u4[j] + r[p, 5] * u5[j]
            total += (middle + r[p, 6] * u6[j] + r[p, 7] * u7[j] + r[p, 8] * u8[j] + r[p, 9] * u9[j]) ** 2
        for p in range(6, 10):
            total += (r[p, 6] * u6[j] + r[p, 7] * u7[j] + r[p, 8] * u8[j] + r[p, 9] * u9[j]) ** 2
        z[j] += total


@kernel
def sum_three_rows(a: Plane, b: Plane, top: int, left: int, out: Plane) -> None:
    """Column sums of a, b, a², b² and ab over three rows, into the five rows of `out`."""
    a0, a1, a2 = a[top, left:], a[top + 1, left:], a[top + 2, left:]
    b0, b1, b2 = b[top, left:], b[top + 1, left:], b[top + 2, left:]
    for j in range(out.shape[1]):
        p, q, r, s, t, u = a0[j], a1[j], a2[j], b0[j], b1[j], b2[j]
        out[0, j], out[1, j] = p + q + r, s + t + u
        out[2, j], out[3, j], out[4, j] = p * p + q * q + r * r, s * s + t * t + u * u, p * s + q * t + r * u

"""The Gaussian scale mixture that VIF, IFC and IW-SSIM fit to the 3x3 neighbourhoods of a band."""

import numpy as np

from iqa_core.imaging.image import Plane
from iqa_core.support.jit import kernel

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
    """
    eigenvalues, vectors = np.linalg.eigh(covariance)
    kept = eigenvalues > max(_RELATIVE_FLOOR * eigenvalues[-1], _ABSOLUTE_FLOOR)
    scales = np.zeros(len(kept))
    scales[kept] = (len(kept) * eigenvalues[kept]) ** -0.5
    return eigenvalues * kept, np.linalg.qr((vectors * scales).T, mode="r")


@kernel
def multiplier(u: tuple[float, ...], factor: Plane) -> float:
    """The mixture's multiplier z = |Ru|² for one neighbourhood, with R from `whiten`."""
    z = 0.0
    for p in range(len(u)):
        component = 0.0
        for q in range(len(u)):
            if q >= p:
                component += factor[p, q] * u[q]
        z += component * component
    return z


@kernel
def sum_three_rows(a: Plane, b: Plane, top: int, left: int, out: Plane) -> None:
    """Column sums of a, b, a², b² and ab over three rows, into the five rows of `out`."""
    a0, a1, a2 = a[top, left:], a[top + 1, left:], a[top + 2, left:]
    b0, b1, b2 = b[top, left:], b[top + 1, left:], b[top + 2, left:]
    for j in range(out.shape[1]):
        p, q, r, s, t, u = a0[j], a1[j], a2[j], b0[j], b1[j], b2[j]
        out[0, j], out[1, j] = p + q + r, s + t + u
        out[2, j], out[3, j], out[4, j] = p * p + q * q + r * r, s * s + t * t + u * u, p * s + q * t + r * u

"""The multi-scale metrics on whole planes, with SciPy's filters and the authors' literal steps.

A second opinion on strips, borders and crops, at sizes with no reference value.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from iqa_core.imaging.pyramids import filter_taps

BETA = np.array([0.0448, 0.2856, 0.3001, 0.2363, 0.1333])


def gaussian(size, sigma):
    taps = np.exp(-((np.arange(size) - size // 2) ** 2) / (2 * sigma**2))
    return np.outer(taps, taps) / taps.sum() ** 2


def same(plane, window, mode="constant"):
    window = np.asarray(window, float)
    return ndimage.correlate(plane, window, mode=mode, origin=[size % 2 - 1 for size in window.shape])


def inner(plane, edge):
    return plane[edge:-edge, edge:-edge]


def valid(plane, window):
    return inner(same(plane, window), len(window) // 2)


def box(plane, factor, mode="constant"):
    return same(plane, np.full((factor, factor), factor**-2.0), mode)[::factor, ::factor]


def moments(x, y, window, mean=valid):
    mx, my = mean(x, window), mean(y, window)
    return mx, my, mean(x * x, window) - mx**2, mean(y * y, window) - my**2, mean(x * y, window) - mx * my


def ratio(a, b, c):
    return (2 * a * b + c) / (a * a + b * b + c)


def patches(plane):
    return sliding_window_view(plane, (3, 3)).reshape(plane.shape[0] - 2, plane.shape[1] - 2, 9)


def laplacian(plane, levels):
    window = 2 * np.outer([1, 4, 6, 4, 1], [1, 4, 6, 4, 1]) / 256
    for _ in range(levels - 1):
        spread = np.zeros(plane.shape)
        spread[::2, ::2] = coarse = same(plane, window, "mirror")[::2, ::2]
        yield plane - same(spread, window, "mirror")
        plane = coarse
    yield plane


def steerable(plane, levels):
    low = same(plane, filter_taps("sp5_lowpass0"), "mirror")
    for _ in range(levels):
        yield from (same(low, filter_taps(name), "mirror") for name in ("sp5_band0", "sp5_band3"))
        low = same(low, filter_taps("sp5_lowpass"), "mirror")[::2, ::2]


def ssim_maps(x, y):
    mx, my, vx, vy, cxy = moments(x, y, gaussian(11, 1.5))
    return ratio(mx, my, 6.5025), (2 * cxy + 58.5225) / (vx + vy + 58.5225)


def ssim_full(x, y):
    return np.multiply(*ssim_maps(x, y)).mean()


def ms_ssim(x, y):
    qualities = []
    for _ in range(4):
        qualities.append(ssim_maps(x, y)[1].mean())
        x, y = box(x, 2, "reflect"), box(y, 2, "reflect")
    return np.prod([*qualities, ssim_full(x, y)] ** BETA)


def ms_ssim_mux(x, y):
    half = [0.037828455507260, -0.023849465019560, -0.110624404418440, 0.377402855612830]
    taps = np.array([*half, 0.852698679008890, *half[::-1]])
    score = 1
    for beta in BETA:
        mx, my, vx, vy, cxy = moments(x, y, gaussian(11, 1.5))
        sx, sy = np.sqrt(vx), np.sqrt(vy)
        score *= (ratio(sx, sy, 58.5225).mean() * np.mean((cxy + 29.26125) / (sx * sy + 29.26125))) ** beta
        x, y = (same(plane, np.outer(taps, taps) / taps.sum() ** 2, "reflect")[::2, ::2] for plane in (x, y))
    return score * ratio(mx, my, 6.5025).mean() ** BETA[-1]


def parent_of(band, shape):
    large = ndimage.zoom(band, 4 - 3 / np.array(band.shape), order=1, mode="nearest", grid_mode=True)
    return np.pad(large, 1, "reflect", reflect_type="odd")[::2, ::2][: shape[0], : shape[1]]


def information_weighted(x, y):
    xs, ys = list(laplacian(x, 5)), list(laplacian(y, 5))
    for level, (a, b) in enumerate(zip(xs[:4], ys, strict=False)):
        _, _, va, vb, c = moments(a, b, np.full((3, 3), 1 / 9))
        gain = np.where((va < 1e-15) | (vb < 1e-15), 0, c / (va + 1e-15))
        noise = (vb - gain * c)[..., None]
        u = patches(a) if level == 3 else np.dstack([patches(a), inner(parent_of(xs[level + 1], a.shape), 1)])
        second = np.einsum("ijp,ijq->pq", u, u) / va.size
        z = (u @ np.linalg.inv(second) * u).mean(axis=2, keepdims=True)
        signal = (noise + 0.4 * (1 + gain[..., None] ** 2)) * z * np.linalg.eigvalsh(second)
        weights = inner(np.log2(1 + (signal + 0.4 * noise) / 0.16).sum(axis=2), 4)
        yield [np.average(local, weights=weights) for local in (ssim_maps(a, b)[1], inner(a - b, 5) ** 2)]
    yield ssim_full(xs[4], ys[4]), np.mean(inner(xs[4] - ys[4], 5) ** 2)


def iw_ssim(x, y):
    return np.prod([quality for quality, _ in information_weighted(x, y)] ** (BETA / 1.0001))


def iw_psnr(x, y):
    return 10 * np.log10(255**2 / np.prod([e for _, e in information_weighted(x, y)] ** (BETA / 1.0001)))


def wavelet_bits(x, y, added_noise):
    received = source = 0
    settings = np.repeat([(17, 3), (9, 2), (5, 1), (3, 1)], 2, axis=0)
    for a, b, (side, dropped) in zip(steerable(x, 4), steerable(y, 4), settings, strict=True):
        a, b = (band[: len(band) // 3 * 3, : band.shape[1] // 3 * 3] for band in (a, b))
        local = moments(a, b, np.full((side, side), 1 / side**2), same)
        va, vb, c = (inner(moment[1::3, 1::3], dropped) for moment in local[2:])
        gain = np.where(np.minimum(va, vb) * side**2 < 1e-15, 0, c / (va + 1e-15 / side**2)).clip(0)
        covariance = np.cov(patches(a).reshape(-1, 9).T, bias=True)
        u = inner(patches(a)[::3, ::3], dropped)
        signal = (u @ np.linalg.inv(covariance) * u).mean(axis=2, keepdims=True) * np.linalg.eigvalsh(
            covariance
        )
        received += np.log2(
            1 + (gain**2 / ((vb - gain * c).clip(1e-15) + added_noise))[..., None] * signal
        ).sum()
        source += np.log2(1 + signal / 0.4).sum()
    return received, source


def vif(x, y):
    return np.divide(*wavelet_bits(x, y, 0.4))


def ifc(x, y):
    return wavelet_bits(x, y, 1e-10)[0] / x.size


def vifp(x, y):
    received = source = 0
    for size in (17, 9, 5, 3):
        window = gaussian(size, size / 5)
        if size < 17:
            x, y = valid(x, window)[::2, ::2], valid(y, window)[::2, ::2]
        _, _, vx, vy, cxy = moments(x, y, window)
        gain = np.where(np.minimum(vx, vy) < 1e-10, 0, cxy / (vx + 1e-10)).clip(0)
        received += np.log(1 + gain**2 * vx / (vy - gain * cxy + 2)).sum()
        source += np.log(1 + vx / 2).sum()
    return received / source

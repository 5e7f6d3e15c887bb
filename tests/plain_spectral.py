"""MAD and NQM on whole spectra and block by block, to check the library's half spectra, tiles and strips.

The reference pairs hold one odd width and no odd height. These reach every other size.
"""

import numpy as np
from numpy.fft import fft2, ifft2
from numpy.lib.stride_tricks import sliding_window_view


def _polar(shape, axis):
    u, v = np.meshgrid(axis(shape[1]), axis(shape[0]))
    return np.hypot(u, v), np.arctan2(-v, u)


def _shifted(n):
    return np.fft.fftshift(np.arange(n) - n / 2)


def _log_gabor(radius, angle, centre, direction, sigma):
    turn = np.angle(np.exp(1j * (angle - direction)))
    octaves = np.log(np.maximum(radius, 1e-300) / centre) / np.log(0.55)
    gain = np.exp(-(octaves**2) / 2 - turn**2 / (2 * sigma**2))
    gain[0, 0] = 0
    return gain


def _csf(f):
    return 2.6 * (0.0192 + 0.114 * f) * np.exp(-((0.114 * f) ** 1.1))


def _blocks(plane):
    return sliding_window_view(plane, (16, 16))[::4, ::4]


def _per_pixel(cells, shape):
    return cells.repeat(4, 0).repeat(4, 1)[16 : shape[0] - 17, 16 : shape[1] - 17]


def mad_detection(x, y):
    height, width = x.shape
    radius, angle = _polar(x.shape, lambda n: np.fft.ifftshift(np.arange(n) - (n - 1) / 2))
    f = 64 * radius / width / (0.15 * np.cos(4 * angle) + 0.85)
    gain = np.where(f < 7.8909, 0.9809, _csf(f))
    a, b = (ifft2(fft2(0.02874 * np.minimum(p, 254) ** (2.2 / 3)) * gain).real for p in (x, y))
    mean, error = _blocks(a).mean((2, 3)), _blocks(b - a).std((2, 3), ddof=1)
    corner = _blocks(a)[..., :8, :8].std((2, 3), ddof=1)
    visibility = np.zeros(mean.shape)
    for i, j in zip(*np.nonzero(mean >= 0.5), strict=True):
        least = corner[i : i + 1 + (4 * i + 5 < height - 15), j : j + 1 + (4 * j + 5 < width - 15)].min()
        visibility[i, j] = max(0, np.log(error[i, j] / mean[i, j]) - max(np.log(least / mean[i, j]), -5))
    local = sliding_window_view((x - y) ** 2, (16, 16)).mean((2, 3))[9 : height - 24, 9 : width - 24]
    return 200 * np.sqrt(np.mean((_per_pixel(visibility, x.shape) * local) ** 2))


def mad_appearance(x, y):
    def statistics(plane, gain):
        blocks = _blocks(abs(ifft2(fft2(plane) * gain)))
        centred = blocks - blocks.mean((2, 3), keepdims=True)
        m2, m3, m4 = ((centred**k).mean((2, 3)) for k in (2, 3, 4))
        return np.array([np.sqrt(m2 * 256 / 255), 2 * m3 / m2**1.5, m4 / m2**2])

    radius, angle = _polar(x.shape, lambda n: _shifted(n) / (n / 2))
    change = 0
    for s, weight in enumerate((0.5, 0.75, 1, 5, 6)):
        for o in range(4):
            gain = _log_gabor(radius, angle, 2 / 3 ** (s + 1), o * np.pi / 4, np.pi / 6)
            change += weight / 13.25 * abs(statistics(x, gain) - statistics(y, gain)).sum(0)
    return np.sqrt(np.mean(_per_pixel(change, x.shape) ** 2))


def nqm(x, y):
    def bump(r, k):
        inside = (2 ** (k - 1) <= r) & (r <= 2 ** (k + 1))
        return inside * (1 + np.cos(np.pi * (np.log2(r + 1e-300) - k))) / 2

    radius, _ = _polar(x.shape, _shifted)
    bank = np.array([bump(radius + 2, 1), *(bump(radius, k) for k in range(1, 6))])
    a, b = (ifft2(fft2(p) * bank).real for p in (x, y))
    seen_x = seen_y = 0
    for k in range(1, 6):
        c, d = a[k] / a[:k].sum(0), b[k] / b[:k].sum(0)
        masking, detection = (1 / (200 * _csf(f)) for f in (k, 2**k / (180 / np.pi / 3.5)))
        masked = abs(np.where(abs(d) > 1, 1, d) - c) < masking * (0.86 * (c / masking - 1) + 0.3)
        seen_x += a[k] * (abs(c) >= detection)
        seen_y += np.where(masked, a[k], b[k]) * (abs(d) >= detection)
    return 10 * np.log10(np.sum(seen_x**2) / np.sum((seen_x - seen_y) ** 2))

"""Two models of where the eye is drawn: the spectral residual, and SDSP's three priors."""

import numpy as np
import scipy.fft

from iqa_core.imaging import frequency
from iqa_core.imaging.colour import rgb
from iqa_core.imaging.filters import correlate_separable, gaussian_taps
from iqa_core.imaging.image import Image, Plane
from iqa_core.imaging.lanes import aligned
from iqa_core.imaging.memo import by_size
from iqa_core.imaging.resizing import Border, rescale, resize
from iqa_core.kernels.jit import kernel

RESIDUAL_SCALE = 0.25

# Constants of the VSI authors' program. It divides a D65 matrix by a D50 white, so greys are tinted.
SDSP_SHAPE = (256, 256)
CENTRE_FREQUENCY, FREQUENCY_SIGMA, LOCATION_SIGMA, COLOUR_SIGMA = 0.021, 1.34, 145, 0.001
_TO_XYZ = np.array(
    [[0.4124564, 0.3575761, 0.1804375], [0.2126729, 0.7151522, 0.0721750], [0.0193339, 0.1191920, 0.9503041]]
) / np.array([[0.9642], [1.0], [0.8251]])


def _stretch(values: Plane) -> Plane:
    """Map the values onto 0..1 in place. Values that differ by rounding alone become 0."""
    least, most = values.min(), values.max()
    _shift_and_scale(
        values.reshape(-1), least, 1 / (most - least) if most - least > frequency.ROUNDING_NOISE else 0.0
    )
    return values


@kernel
def _shift_and_scale(values: Plane, least: float, scale: float) -> None:
    for j in range(values.size):
        values[j] = (values[j] - least) * scale


def spectral_residual(
    plane: Plane, border: Border, *, window: int = 3, taps: int = 10, sigma: float = 3.8
) -> Plane:
    """Hou and Zhang's saliency: about 0 to 1, with the overshoot of bicubic resizing.

    The log amplitude is averaged over `window` bins a side, and the result is smoothed by a Gaussian of
    `taps` and `sigma`. The defaults are SR-SIM's.
    """
    spectrum = scipy.fft.fft2(rescale(plane, RESIDUAL_SCALE, "bicubic", border))
    amplitude = np.maximum(np.abs(spectrum), frequency.ROUNDING_NOISE * spectrum.size)
    spectrum *= np.exp(-correlate_separable(np.log(amplitude), np.full(window, 1 / window), "clamp"))
    residual = scipy.fft.ifft2(spectrum, norm="forward", overwrite_x=True)
    power = residual.real**2 + residual.imag**2
    smooth = correlate_separable(power, gaussian_taps(taps, sigma), "zero")
    return resize(_stretch(smooth), plane.shape, "bicubic", border)


def sdsp(image: Image) -> Plane:
    """Zhang, Gu and Li's saliency from frequency, location and colour, 0 to 1; 0 on a flat image."""
    lab = _to_lab(resize(rgb(image), SDSP_SHAPE, "bilinear"))
    band_pass, location = _fixed_priors()
    power, warmth = np.zeros((2, *SDSP_SHAPE))
    for channel in lab:
        spectrum = scipy.fft.rfft2(channel)
        spectrum.view(np.float64)[...] *= band_pass
        _add_squares(frequency.inverse_real(spectrum, SDSP_SHAPE[1]), power)
    for channel in lab[1:]:
        _add_squares(_stretch(channel), warmth)
    priors = np.multiply(np.sqrt(power, out=power), location, out=power)
    cold = warmth < 40 * COLOUR_SIGMA**2  # Everywhere else, the colour prior is exactly 1.
    priors[cold] *= 1 - np.exp(-warmth[cold] / COLOUR_SIGMA**2)
    return _stretch(resize(priors, image.shape, "bilinear"))


@kernel
def _add_squares(values: Plane, total: Plane) -> None:
    for i in range(total.shape[0]):
        for j in range(total.shape[1]):
            total[i, j] += values[i, j] ** 2


@by_size
def _fixed_priors() -> tuple[Plane, Plane]:
    """The band-pass, for a half spectrum's interleaved real and imaginary parts, and the location prior."""
    u, v = frequency.grid(SDSP_SHAPE, frequency.unit_axis)
    gain = frequency.log_gabor(np.hypot(u, v), CENTRE_FREQUENCY, FREQUENCY_SIGMA) * (u * u + v * v <= 0.25)
    down, across = (np.exp(-(((np.arange(n) - (n // 2 - 1)) / LOCATION_SIGMA) ** 2)) for n in SDSP_SHAPE)
    return frequency.real_part_filter(gain).repeat(2, axis=1), np.outer(down, across)


def _to_lab(planes: Plane) -> Plane:
    """Turn the planes R, G and B into L, a and b in place. The powers are NumPy's, which are vectorised."""
    flat = planes.reshape(3, -1)
    first, second = aligned(2, 3, flat.shape[1] // 16)  # Small enough for the processor's cache.
    for start in range(0, flat.shape[1], first.shape[1]):
        _gamma_bases(flat, start, first)
        np.exp(np.multiply(np.log(first, out=first), 2.4, out=first), out=first)
        _to_xyz(flat, start, first, second)
        _xyz_to_lab(second, np.cbrt(second, out=first), flat, start)
    return planes


@kernel
def _gamma_bases(levels: Plane, start: int, out: Plane) -> None:
    for channel in range(3):
        source = levels[channel, start:]
        for j in range(out.shape[1]):
            out[channel, j] = (source[j] * (1 / 255) + 0.055) * (1 / 1.055)


@kernel
def _to_xyz(levels: Plane, start: int, powers: Plane, out: Plane) -> None:
    for channel in range(3):
        source = levels[channel, start:]
        for j in range(out.shape[1]):
            level, power = source[j] * (1 / 255), powers[channel, j]
            powers[channel, j] = level * (1 / 12.92) if level <= 0.04045 else power
    for axis in range(3):
        red, green, blue = _TO_XYZ[axis, 0], _TO_XYZ[axis, 1], _TO_XYZ[axis, 2]
        for j in range(out.shape[1]):
            out[axis, j] = red * powers[0, j] + green * powers[1, j] + blue * powers[2, j]


@kernel
def _compressed(t: float, root: float) -> float:
    return root if t > 0.008856 else (903.3 * t + 16) * (1 / 116)


@kernel
def _xyz_to_lab(xyz: Plane, roots: Plane, out: Plane, start: int) -> None:
    lightness, a, b = out[0, start:], out[1, start:], out[2, start:]
    for j in range(xyz.shape[1]):
        x, y = _compressed(xyz[0, j], roots[0, j]), _compressed(xyz[1, j], roots[1, j])
        lightness[j], a[j], b[j] = (
            116 * y - 16,
            500 * (x - y),
            200 * (y - _compressed(xyz[2, j], roots[2, j])),
        )

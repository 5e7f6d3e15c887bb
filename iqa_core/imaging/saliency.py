"""Two models of where the eye is drawn: the spectral residual, and SDSP's three priors."""

import numpy as np
import scipy.fft

from iqa_core.imaging import frequency
from iqa_core.imaging.colour import rgb
from iqa_core.imaging.filters import correlate_separable, gaussian_taps
from iqa_core.imaging.image import Image, Plane
from iqa_core.imaging.memo import by_size
from iqa_core.imaging.resizing import Border, rescale, resize
from iqa_core.support.jit import kernel

# Constants of the SR-SIM authors' program.
RESIDUAL_SCALE, RESIDUAL_TAPS, RESIDUAL_SIGMA = 0.25, 10, 3.8

# Constants of the VSI authors' program. It divides a D65 matrix by a D50 white, so greys are tinted.
SDSP_SHAPE = (256, 256)
CENTRE_FREQUENCY, FREQUENCY_SIGMA, LOCATION_SIGMA, COLOUR_SIGMA = 0.021, 1.34, 145, 0.001
_TO_XYZ = np.array(
    [[0.4124564, 0.3575761, 0.1804375], [0.2126729, 0.7151522, 0.0721750], [0.0193339, 0.1191920, 0.9503041]]
) / np.array([[0.9642], [1.0], [0.8251]])


def _stretch(values: Plane) -> Plane:
    """Map the values onto 0..1 in place. Values that differ by rounding alone become 0."""
    least, most = values.min(), values.max()
    values -= least
    values *= 1 / (most - least) if most - least > frequency.ROUNDING_NOISE else 0
    return values


def spectral_residual(plane: Plane, border: Border) -> Plane:
    """Hou and Zhang's saliency, as SR-SIM uses it: about 0 to 1, with the overshoot of bicubic resizing."""
    spectrum = scipy.fft.fft2(rescale(plane, RESIDUAL_SCALE, "bicubic", border))
    amplitude = np.maximum(np.abs(spectrum), frequency.ROUNDING_NOISE * spectrum.size)
    spectrum *= np.exp(-correlate_separable(np.log(amplitude), np.full(3, 1 / 3), "clamp"))
    residual = scipy.fft.ifft2(spectrum, norm="forward", overwrite_x=True)
    power = residual.real**2 + residual.imag**2
    smooth = correlate_separable(power, gaussian_taps(RESIDUAL_TAPS, RESIDUAL_SIGMA), "zero")
    return resize(_stretch(smooth), plane.shape, "bicubic", border)


def sdsp(image: Image) -> Plane:
    """Zhang, Gu and Li's saliency from frequency, location and colour, 0 to 1; 0 on a flat image."""
    lab = _to_lab(resize(rgb(image), SDSP_SHAPE, "bilinear"))
    band_pass, location = _fixed_priors()
    power = np.zeros(SDSP_SHAPE)
    for channel in lab:
        spectrum = scipy.fft.rfft2(channel)
        spectrum *= band_pass
        response = frequency.inverse_real(spectrum, SDSP_SHAPE[1])
        power += np.square(response, out=response)
    warmth = (_stretch(lab[1]) ** 2 + _stretch(lab[2]) ** 2) / COLOUR_SIGMA**2
    colour = 1 - np.exp(-np.minimum(warmth, 40))  # Exactly 1 from 40 on, and exp is slow where it underflows.
    return _stretch(resize(np.sqrt(power) * location * colour, image.shape, "bilinear"))


@by_size
def _fixed_priors() -> tuple[Plane, Plane]:
    u, v = frequency.grid(SDSP_SHAPE, frequency.unit_axis)
    gain = frequency.log_gabor(np.hypot(u, v), CENTRE_FREQUENCY, FREQUENCY_SIGMA) * (u * u + v * v <= 0.25)
    down, across = (np.exp(-(((np.arange(n) - (n // 2 - 1)) / LOCATION_SIGMA) ** 2)) for n in SDSP_SHAPE)
    return frequency.real_part_filter(gain).astype(np.complex128), np.outer(down, across)


def _to_lab(planes: Plane) -> Plane:
    """Turn the planes R, G and B into L, a and b in place. The powers are NumPy's, which are vectorised."""
    for strip in np.split(planes.reshape(3, -1), 8, axis=1):  # Small enough for the processor's cache.
        values = np.ascontiguousarray(strip)
        _to_xyz(values, np.exp(2.4 * np.log((values / 255 + 0.055) / 1.055)))
        _xyz_to_lab(values, np.cbrt(values))
        strip[...] = values
    return planes


@kernel
def _to_xyz(values: Plane, powers: Plane) -> None:
    for channel in range(3):
        for j in range(values.shape[1]):
            level = values[channel, j] * (1 / 255)
            powers[channel, j] = level * (1 / 12.92) if level <= 0.04045 else powers[channel, j]
    for axis in range(3):
        red, green, blue = _TO_XYZ[axis, 0], _TO_XYZ[axis, 1], _TO_XYZ[axis, 2]
        for j in range(values.shape[1]):
            values[axis, j] = red * powers[0, j] + green * powers[1, j] + blue * powers[2, j]


@kernel
def _xyz_to_lab(values: Plane, roots: Plane) -> None:
    for axis in range(3):
        for j in range(values.shape[1]):
            t = values[axis, j]
            roots[axis, j] = roots[axis, j] if t > 0.008856 else (903.3 * t + 16) * (1 / 116)
    for j in range(values.shape[1]):
        x, y, z = roots[0, j], roots[1, j], roots[2, j]
        values[0, j], values[1, j], values[2, j] = 116 * y - 16, 500 * (x - y), 200 * (y - z)

"""The kinds of distortion on which the estimates of IFS and SFF are trained, each with its range of strength.

They imitate the kinds in TID2013, CSIQ and LIVE. None is meant to give a benchmark's own pixels.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import PIL.Image
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import fft, ndimage
from skimage.color import rgb2ycbcr, ycbcr2rgb

from iqa_bench.datasets import distortions
from iqa_bench.datasets.distortions import Pixels

Values = NDArray[Any]


class Kind(NamedTuple):
    """A function of pixels, strength and random generator, and the ends of the strength's range."""

    apply: Callable[[Pixels, float, Generator], Values]
    mildest: float
    harshest: float


def distort(pixels: Pixels, kind: str, harshness: float, random: Generator) -> Pixels:
    """RGB pixels with a distortion of `KINDS`. `harshness`, from 0 to 1, spans its range on a log scale."""
    apply, mildest, harshest = KINDS[kind]
    return _rounded(apply(pixels, mildest * (harshest / mildest) ** harshness, random))


def _rounded(values: Values) -> Pixels:
    return np.rint(values).clip(0, 255).astype(np.uint8)


def _white_noise(pixels: Pixels, sigma: float, random: Generator) -> Pixels:
    return _rounded(pixels + random.normal(0, sigma, pixels.shape))


def _colour_noise(pixels: Pixels, sigma: float, random: Generator) -> Values:
    return 255 * ycbcr2rgb(rgb2ycbcr(pixels) + random.normal(0, sigma, pixels.shape))


def _correlated_noise(pixels: Pixels, sigma: float, random: Generator) -> Values:
    width = random.uniform(0.7, 1.5)
    noise = ndimage.gaussian_filter(random.normal(size=pixels.shape), (width, width, 0))
    return pixels + sigma * noise / noise.std()


def _fine_noise(pixels: Pixels, sigma: float, random: Generator) -> Values:
    noise = random.normal(size=pixels.shape)
    noise -= ndimage.gaussian_filter(noise, (0.8, 0.8, 0))
    return pixels + sigma * noise / noise.std()


def _pink_noise(pixels: Pixels, sigma: float, random: Generator) -> Values:
    frequency = np.hypot(fft.fftfreq(pixels.shape[0])[:, None], fft.fftfreq(pixels.shape[1]))
    frequency[0, 0] = np.inf
    spectrum = fft.fft2(random.normal(size=pixels.shape), axes=(0, 1)) / frequency[..., None]
    noise = fft.ifft2(spectrum, axes=(0, 1)).real
    return pixels + sigma * noise / noise.std()


def _masked_noise(pixels: Pixels, gain: float, random: Generator) -> Values:
    """Noise that is strongest where the image has detail to hide it."""
    detail = np.abs(pixels - ndimage.uniform_filter(pixels.astype(float), (5, 5, 1)))
    return pixels + gain * ndimage.uniform_filter(detail, (5, 5, 1)) * random.normal(size=pixels.shape)


def _multiplied_noise(pixels: Pixels, sigma: float, random: Generator) -> Values:
    return pixels * random.normal(1, sigma, pixels.shape)


def _impulses(pixels: Pixels, share: float, random: Generator) -> Values:
    hit = random.random(pixels.shape) < share
    return np.where(hit, random.integers(0, 256, pixels.shape), pixels)


def _denoised(pixels: Pixels, sigma: float, random: Generator) -> Values:
    """Noise, and then the small cosine coefficients of each channel's 8x8 blocks dropped, on four grids."""
    noisy = pixels + random.normal(0, sigma, pixels.shape)
    height, width = pixels.shape[:2]
    versions = []
    for shift in (0, 2, 4, 6):
        blocks = np.roll(noisy, shift, (0, 1)).reshape(height // 8, 8, width // 8, 8, 3)
        cosines = fft.dctn(blocks, axes=(1, 3), norm="ortho")
        cosines[np.abs(cosines) < 2.7 * sigma] = 0
        cleaned = fft.idctn(cosines, axes=(1, 3), norm="ortho").reshape(pixels.shape)
        versions.append(np.roll(cleaned, -shift, (0, 1)))
    return np.mean(versions, axis=0)


def _noisy_jpeg(pixels: Pixels, sigma: float, random: Generator) -> Values:
    return distortions.jpeg(_white_noise(pixels, sigma, random), min(200 / sigma, 90))


def _mean_shift(pixels: Pixels, levels: float, random: Generator) -> Values:
    return distortions.mean_shift(pixels, levels * random.choice([-1, 1]))


def _saturation(pixels: Pixels, loss: float, random: Generator) -> Values:
    ycbcr = rgb2ycbcr(pixels)
    ycbcr[..., 1:] = 128 + max(1 - loss, 0) * (ycbcr[..., 1:] - 128)
    return 255 * ycbcr2rgb(ycbcr)


def _dithered(pixels: Pixels, colours: float, random: Generator) -> Values:
    picture = PIL.Image.fromarray(pixels)
    return np.array(picture.quantize(palette=picture.quantize(round(colours))).convert("RGB"))


def _shifted_channels(pixels: Pixels, distance: float, random: Generator) -> Values:
    moved = [
        ndimage.shift(pixels[..., c], (0, (c - 1) * distance), order=1, mode="nearest") for c in range(3)
    ]
    return ndimage.gaussian_filter(np.dstack(moved).astype(float), (distance / 4, distance / 4, 0))


def _flat_blocks(pixels: Pixels, count: float, random: Generator) -> Values:
    result = pixels.astype(float)
    for top, left in random.integers(0, np.subtract(pixels.shape[:2], 32), (round(count), 2)):
        block = result[top : top + 32, left : left + 32]
        block[:] = block.mean(axis=(0, 1)) + random.normal(0, 40) + random.normal(0, 15, 3)
    return result


def _moved_patches(pixels: Pixels, count: float, random: Generator) -> Values:
    result = pixels.copy()
    for top, left in random.integers(8, np.subtract(pixels.shape[:2], 23), (round(count), 2)):
        row, column = random.integers(-8, 9, 2) + np.array([top, left])
        result[top : top + 15, left : left + 15] = pixels[row : row + 15, column : column + 15]
    return result


def _broken_strips(pixels: Pixels, count: float, random: Generator) -> Values:
    """As after errors in a JPEG stream: strips that slip sideways and change their colour."""
    result = distortions.jpeg(pixels, random.uniform(30, 85)).astype(float)
    for top in 16 * random.integers(0, len(pixels) // 16, round(count)):
        strip = result[top : top + 16]
        strip[:] = np.roll(strip, 16 * random.integers(-1, 2), axis=1) + random.normal(0, 15, 3)
    return result


def _ripples(pixels: Pixels, sigma: float, random: Generator) -> Values:
    """As after errors in a JPEG 2000 stream: waves of a few sizes, each in one part of one channel."""
    ycbcr = rgb2ycbcr(distortions.jpeg2000(pixels, random.uniform(8, 60)))
    for size in random.choice([1, 2, 4, 8], 6):
        waves = ndimage.gaussian_laplace(random.normal(size=(192, 192)), size)
        top, left = random.integers(0, np.subtract(pixels.shape[:2], 192))
        ycbcr[top : top + 192, left : left + 192, random.integers(3)] += sigma * waves / waves.std()
    return 255 * ycbcr2rgb(ycbcr)


KINDS = {
    "white_noise": Kind(_white_noise, 2, 40),
    "heavy_noise": Kind(_white_noise, 20, 500),
    "colour_noise": Kind(_colour_noise, 1.5, 25),
    "correlated_noise": Kind(_correlated_noise, 2, 35),
    "fine_noise": Kind(_fine_noise, 3, 70),
    "pink_noise": Kind(_pink_noise, 2, 45),
    "masked_noise": Kind(_masked_noise, 0.2, 3),
    "multiplied_noise": Kind(_multiplied_noise, 0.02, 0.3),
    "impulses": Kind(_impulses, 0.002, 0.15),
    "denoised": Kind(_denoised, 4, 90),
    "blur": Kind(lambda pixels, sigma, _: distortions.blur(pixels, sigma), 0.4, 15),
    "jpeg": Kind(lambda pixels, quality, _: distortions.jpeg(pixels, quality), 95, 3),
    "jpeg2000": Kind(lambda pixels, ratio, _: distortions.jpeg2000(pixels, ratio), 8, 800),
    "noisy_jpeg": Kind(_noisy_jpeg, 3, 30),
    "quantisation": Kind(lambda pixels, step, _: distortions.quantisation(pixels, step), 6, 80),
    "dithered": Kind(_dithered, 200, 6),
    "mean_shift": Kind(_mean_shift, 4, 60),
    "contrast": Kind(lambda pixels, factor, _: distortions.contrast(pixels, factor), 1.7, 0.25),
    "saturation": Kind(_saturation, 0.2, 1.1),
    "shifted_channels": Kind(_shifted_channels, 0.5, 12),
    "flat_blocks": Kind(_flat_blocks, 1, 16),
    "moved_patches": Kind(_moved_patches, 10, 300),
    "broken_strips": Kind(_broken_strips, 1, 30),
    "ripples": Kind(_ripples, 2, 50),
}

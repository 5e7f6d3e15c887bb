"""The images that are timed, and the metrics that the papers fuse."""

import io

import numpy as np
import PIL.Image
import skimage.data
from numpy.typing import NDArray

Pixels = NDArray[np.uint8]

SHAPE = (384, 512)  # That of the TID benchmarks.
FAMILY_SIZE = 20
FUSED = (
    *("vsi", "fsim", "fsimc", "gsm", "ifc", "iw_ssim", "mad", "ms_ssim"),
    *("nqm", "psnr", "rfsim", "sr_sim", "ssim", "vif", "ifs", "sff"),
)


def photograph(shape: tuple[int, int] = SHAPE, shift: int = 0) -> Pixels:
    """An RGB photograph, mirrored outwards to fill the shape. Each shift gives other pixels."""
    picture = np.roll(skimage.data.astronaut(), shift, axis=1)[: shape[0], : shape[1]]
    missing = [(0, wanted - side) for wanted, side in zip((*shape, 3), picture.shape, strict=True)]
    return np.pad(picture, missing, mode="symmetric")


def compressed(pixels: Pixels, quality: int = 20) -> Pixels:
    file = io.BytesIO()
    PIL.Image.fromarray(pixels).save(file, "JPEG", quality=quality)
    return np.asarray(PIL.Image.open(file))


def grey(pixels: Pixels) -> Pixels:
    return np.asarray(PIL.Image.fromarray(pixels).convert("L"))


def pair(shape: tuple[int, int] = SHAPE) -> tuple[Pixels, Pixels]:
    reference = photograph(shape)
    return reference, compressed(reference)


def family(shape: tuple[int, int] = SHAPE, shift: int = 0) -> list[tuple[Pixels, Pixels]]:
    """Pairs that share one reference."""
    reference = photograph(shape, shift)
    return [(reference, compressed(reference, 10 + 80 * k // FAMILY_SIZE)) for k in range(FAMILY_SIZE)]

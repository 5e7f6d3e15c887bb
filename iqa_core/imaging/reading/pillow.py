"""The formats that Pillow knows. Samples that it would cut or stretch to 8 bits are decoded without it."""

import re
import warnings
from typing import IO, Any

import numpy as np
import PIL.Image
from numpy.typing import NDArray

from iqa_core.imaging.reading.samples import (
    MAX_PIXELS,
    Header,
    Samples,
    several_frames,
    unscored_bands,
    upright,
)
from iqa_core.support.errors import IqaError

_FORMATS = ("PNG", "JPEG", "BMP", "GIF", "PPM", "WEBP", "JPEG2000", "AVIF")
_CODECS = {"PNG": "png_decode", "JPEG2000": "jpeg2k_decode", "AVIF": "avif_decode"}
_ORIENTATION_TAG = 274
_HEAD_BYTES = 2**16


def read_header(file: IO[bytes], name: str) -> Header:
    """The header of a file in any of the formats that Pillow reads."""
    head = file.read(_HEAD_BYTES)
    if head[4:8] == b"jP  " and (bands := int.from_bytes(head.partition(b"ihdr")[2][8:10])) > 4:
        raise unscored_bands(name, bands)  # Pillow would not know such a JPEG 2000 for an image.
    picture = _open(file, name)
    # A camera's MPO is one photograph followed by its previews.
    if (count := getattr(picture, "n_frames", 1)) > 1 and picture.format != "MPO":
        raise several_frames(name, f"a sequence of {count}")
    white = _declared_white(picture, head)

    def decode(content: bytes) -> NDArray[Any]:
        if white == 255 or picture.mode == "F":
            return from_pillow(picture, name).values
        values = _exact_values(picture, content, white, name)
        return upright(values, picture.getexif().get(_ORIENTATION_TAG, 1))

    revision = 1 if white in (255, 65535) else 2
    return Header(
        *picture.size, white, decode, revision=revision, profile=picture.info.get("icc_profile") or b""
    )


def from_pillow(picture: PIL.Image.Image, name: str) -> Samples:
    """The samples that Pillow holds."""
    picture.load()  # This turns a TIFF, and drops its tag.
    if picture.mode in ("LAB", "HSV"):
        raise IqaError(f"{name} is in the {picture.mode} colour space. Convert it to RGB first.")
    if picture.mode.startswith(("I", "F")):
        mode, white = picture.mode, 65535 if picture.mode.startswith("I;16") else None
    else:
        colours = "L" if picture.mode in ("1", "L", "LA") else "RGB"
        mode = f"{colours}A" if picture.has_transparency_data else colours
        white = 255
    values = np.asarray(picture if picture.mode == mode else picture.convert(mode))
    values = upright(values, picture.getexif().get(_ORIENTATION_TAG, 1))
    return Samples(values, white, name, profile=picture.info.get("icc_profile"))


def _open(file: IO[bytes], name: str) -> PIL.Image.Image:
    try:
        with warnings.catch_warnings(action="ignore", category=PIL.Image.DecompressionBombWarning):
            return PIL.Image.open(file, formats=_FORMATS)
    except PIL.Image.DecompressionBombError as error:
        raise IqaError(f"{name} is above the limit of {MAX_PIXELS // 10**6} megapixels.") from error
    except PIL.UnidentifiedImageError as error:
        kinds = ", ".join([*_FORMATS, "JPEG XL", "TIFF"])
        raise IqaError(f"{name} is not a readable image ({kinds}), or its header is damaged.") from error


def _declared_white(picture: Any, head: bytes) -> int | None:
    """The top of the file's range, which Pillow does not tell. Floats and signed samples have none."""
    if picture.mode == "F":
        return None
    if picture.format == "PNG" and head[24] == 16:
        return 65535
    if picture.format == "PPM" and picture.mode != "1":
        return int(re.sub(rb"#.*", b"", head[: picture.tile[0].offset]).split()[3])
    if picture.format == "JPEG2000":
        depth = head[42 if picture.codec == "j2k" else head.index(b"ihdr") + 14]
        return None if depth & 128 else 2 ** (depth + 1) - 1
    if picture.format == "AVIF":
        flags = head[head.index(b"av1C") + 6]
        return 4095 if flags & 32 else 1023 if flags & 64 else 255
    return 255


def _exact_values(picture: Any, content: bytes, white: int | None, name: str) -> NDArray[Any]:
    if picture.format in _CODECS:
        import imagecodecs

        if picture.mode == "CMYK":
            raise IqaError(f"{name} is CMYK of more than 8 bits. Convert it to RGB first.")
        return getattr(imagecodecs, _CODECS[picture.format])(content)
    shape, start = (picture.height, picture.width, len(picture.getbands())), picture.tile[0].offset
    kind = ">u2" if white and white > 255 else "u1"
    if content[:2] in (b"P2", b"P3"):
        return np.array(re.sub(rb"#.*", b"", content[start:]).split(), kind).reshape(shape)
    return np.frombuffer(content, kind, int(np.prod(shape)), start).reshape(shape)

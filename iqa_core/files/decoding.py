"""From the bytes of an image file to upright samples, with no loss of depth."""

import io
import re
import warnings
from pathlib import Path
from typing import IO, Any

import numpy as np
import PIL.Image
from numpy.typing import NDArray

from iqa_core.support.disk import PathLike
from iqa_core.support.errors import IqaError

MAX_PIXELS = 150_000_000
MAX_FILE_BYTES = 2**31

SUFFIXES = frozenset(
    [
        ".bmp",
        ".gif",
        ".j2k",
        ".jp2",
        ".jpeg",
        ".jpg",
        ".pbm",
        ".pgm",
        ".png",
        ".pnm",
        ".ppm",
        ".tif",
        ".tiff",
        ".webp",
    ]
)
_FORMATS = ("PNG", "JPEG", "BMP", "GIF", "PPM", "TIFF", "WEBP", "JPEG2000")

_ORIENTATION_TAG, _BITS_TAG = 274, 258
# EXIF orientation -> (transpose, flip rows, flip columns), applied in that order.
_UPRIGHT = {2: (0, 0, 1), 3: (0, 1, 1), 4: (0, 1, 0), 5: (1, 0, 0), 6: (1, 0, 1), 7: (1, 1, 1), 8: (1, 1, 0)}


def check_pixel_count(width: int, height: int, name: str) -> None:
    """Refuse a picture above the limit."""
    if width * height > MAX_PIXELS:
        raise IqaError(f"{name} is {width}x{height}, above the limit of {MAX_PIXELS // 10**6} megapixels.")


def read_image_file(path: PathLike) -> bytes:
    """The bytes of a file whose header shows an image within the limits."""
    try:
        with Path(path).open("rb") as file:
            _open(file, str(path))
            if file.seek(0, io.SEEK_END) > MAX_FILE_BYTES:
                raise IqaError(f"{path} is above the limit of {MAX_FILE_BYTES >> 30} GB for an image file.")
            file.seek(0)
            return file.read()
    except OSError as error:
        raise IqaError(f"Cannot read {path}: {error.strerror or error}.") from error


def decode(content: bytes, name: str) -> tuple[NDArray[Any], int | None]:
    """The samples, with alpha last if there is one, and the value of white if the file declares it."""
    picture = _open(io.BytesIO(content), name)
    try:
        # A camera's MPO is one photograph followed by its previews.
        if getattr(picture, "n_frames", 1) > 1 and picture.format != "MPO":
            raise IqaError(f"{name} holds several frames. Save the one to score in a file of its own.")
        if deep := _deep_colour(picture, content):
            return _upright(deep[0], picture), deep[1]
        return from_pillow(picture, name)
    except (IqaError, MemoryError):
        raise
    except Exception as error:  # Each codec has exceptions of its own.
        raise IqaError(f"{name} is damaged or cut short: {str(error).rstrip('.')}.") from error


def from_pillow(picture: PIL.Image.Image, name: str) -> tuple[NDArray[Any], int | None]:
    """As `decode`, for an open Pillow image."""
    picture.load()
    if picture.mode.startswith("I;16") or (picture.mode == "I" and picture.format in ("PPM", "PNG")):
        bits = picture.tag_v2[_BITS_TAG][0] if hasattr(picture, "tag_v2") else 16
        samples, white = np.asarray(picture).astype(np.uint16), 2**bits - 1
        if "transparency" in picture.info:
            alpha = np.where(samples == picture.info["transparency"], 0, white).astype(np.uint16)
            samples = np.dstack([samples, alpha])
        return _upright(samples, picture), white
    if picture.mode in ("I", "F"):
        return _upright(np.asarray(picture), picture), None
    if picture.mode in ("LAB", "HSV"):
        raise IqaError(f"{name} is in the {picture.mode} colour space. Convert it to RGB first.")
    mode = ("L" if picture.mode in ("1", "L", "LA") else "RGB") + "A" * picture.has_transparency_data
    return _upright(np.asarray(picture if picture.mode == mode else picture.convert(mode)), picture), 255


def _open(file: IO[bytes], name: str) -> PIL.Image.Image:
    try:
        with warnings.catch_warnings(action="ignore", category=PIL.Image.DecompressionBombWarning):
            warnings.filterwarnings("ignore", "Truncated File Read")  # An error follows, which says so.
            picture = PIL.Image.open(file, formats=_FORMATS)
    except PIL.Image.DecompressionBombError as error:
        raise IqaError(f"{name} is above the limit of {MAX_PIXELS // 10**6} megapixels.") from error
    except PIL.UnidentifiedImageError as error:
        raise IqaError(f"{name} is not a readable image ({', '.join(_FORMATS)}).") from error
    except (OSError, ValueError, SyntaxError) as error:
        raise IqaError(f"{name} is damaged or cut short: {str(error).rstrip('.')}.") from error
    check_pixel_count(*picture.size, name)
    return picture


def _upright(samples: NDArray[Any], picture: PIL.Image.Image) -> NDArray[Any]:
    # Pillow turns a TIFF as it loads it, and then drops the tag.
    transpose, flip_rows, flip_columns = _UPRIGHT.get(picture.getexif().get(_ORIENTATION_TAG, 1), (0, 0, 0))
    turned = samples.swapaxes(0, 1) if transpose else samples
    return turned[:: -1 if flip_rows else 1, :: -1 if flip_columns else 1]


def _deep_colour(picture: Any, content: bytes) -> tuple[NDArray[Any], int] | None:
    """Samples of more than 8 bits in several channels, which Pillow would cut to 8."""
    if len(picture.getbands()) == 1:
        return None
    if picture.format == "PNG" and content[24] == 16:
        from imagecodecs import png_decode

        return png_decode(content), 2**16 - 1
    if picture.format == "TIFF" and (bits := picture.tag_v2[_BITS_TAG][0]) > 8:
        import tifffile

        with tifffile.TiffFile(io.BytesIO(content)) as tiff:
            page = tiff.pages.first
            samples = np.moveaxis(page.asarray(), page.axes.index("S"), -1)
        white = 2**bits - 1
        if picture.mode == "CMYK":
            samples = (white - samples[..., :3]) * (1 - samples[..., 3:4] / white)
        return samples, white
    if picture.format == "JPEG2000" and (bits := (content[content.index(b"\xffO\xffQ") + 42] & 127) + 1) > 8:
        from imagecodecs import jpeg2k_decode

        return jpeg2k_decode(content), 2**bits - 1
    if picture.format == "PPM":
        start = picture.tile[0].offset
        white = int(re.sub(rb"#.*", b"", content[:start]).split()[3])
        if white > 255:
            shape = (picture.height, picture.width, 3)
            if content.startswith(b"P3"):
                return np.array(content[start:].split(), np.uint16).reshape(shape), white
            return np.frombuffer(content, ">u2", int(np.prod(shape)), start).reshape(shape), white
    return None

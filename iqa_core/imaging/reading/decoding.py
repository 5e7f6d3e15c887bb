"""From an image file, a Pillow image or an array to its samples, through the reader for its format."""

import io
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

import numpy as np
import PIL.Image
from numpy.typing import ArrayLike, NDArray

from iqa_core.imaging.reading import pillow
from iqa_core.imaging.reading.samples import Header, Samples, check_pixel_count
from iqa_core.support.disk import PathLike
from iqa_core.support.errors import IqaError

MAX_FILE_BYTES = 2**31
_BITS_TAG = 258
_SUFFIXES = ".avif .bmp .gif .j2k .jp2 .jpeg .jpg .jxl .pbm .pgm .png .pnm .ppm .tif .tiff .webp"
SUFFIXES = frozenset(_SUFFIXES.split())


def samples_of(source: PathLike | ArrayLike | PIL.Image.Image, name: str, channel_axis: int = -1) -> Samples:
    """The samples as stored. `name` is for messages about what has no path, `channel_axis` for arrays."""
    if isinstance(source, str | os.PathLike):
        return decode(read_image_file(source)[0], str(source))
    if isinstance(source, PIL.Image.Image):
        name = os.fsdecode(getattr(source, "filename", "")) or name
        if content := _file_behind(source):
            return decode(content, name)
        with _explained(name):
            return pillow.from_pillow(source, name)
    values = _array(source, name)
    if values.ndim == 3 and channel_axis not in (2, -1):
        if values.shape[channel_axis] > 4:
            raise IqaError(
                f"{name} has shape {values.shape}, so channel_axis={channel_axis} is not the axis of its "
                "one (grey) or three (RGB) channels."
            )
        values = np.moveaxis(values, channel_axis, -1)
    return Samples(values, {"b1": 1, "u1": 255, "u2": 65535}.get(values.dtype.str[1:]), name)


def _array(source: Any, name: str) -> NDArray[Any]:
    """A PyTorch tensor is known by its methods, so that torch need not be imported."""
    if isinstance(source, np.ndarray) and np.any(getattr(source, "mask", False)):
        raise IqaError(
            f"{name} is a masked array, and no metric can leave pixels out. Crop both images to a part "
            "with no mask, or give the masked pixels a value with .filled(value)."
        )
    try:
        if hasattr(source, "detach") and hasattr(source, "cpu"):
            source = source.detach().cpu()
            if re.search("bfloat16|float8", str(source.dtype)):  # NumPy has no such types.
                source = source.float()
        return np.asarray(source)
    except MemoryError:
        raise
    except Exception as error:  # Each array library has exceptions of its own.
        raise IqaError(
            f"{name} cannot be read as a rectangular array: {str(error).rstrip('.!')}. "
            "Pass a NumPy array, or a dense tensor."
        ) from error


def read_image_file(path: PathLike) -> tuple[bytes, Header]:
    """The bytes of a file whose header shows an image within the limits, and that header."""
    try:
        with Path(path).open("rb") as file:
            header = _read_header(file, str(path))
            if file.seek(0, io.SEEK_END) > MAX_FILE_BYTES:
                raise IqaError(f"{path} is above the limit of {MAX_FILE_BYTES >> 30} GB for an image file.")
            file.seek(0)
            return file.read(), header
    except OSError as error:
        raise IqaError(f"Cannot read {path}: {error.strerror or error}.") from error


def decode(content: bytes, name: str) -> Samples:
    """The samples in the bytes of a file."""
    header = _read_header(io.BytesIO(content), name)
    with _explained(name):
        return Samples(header.decode(content), header.white, name, header.inverted, profile=header.profile)


def _read_header(file: IO[bytes], name: str) -> Header:
    start = file.read(8)
    file.seek(0)
    if start.startswith((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")):
        from iqa_core.imaging.reading.tiff import read_header
    elif start.startswith((b"\xff\x0a", b"\0\0\0\x0cJXL ")):
        from iqa_core.imaging.reading.jpeg_xl import read_header
    else:
        read_header = pillow.read_header
    with _explained(name):
        header = read_header(file, name)
    check_pixel_count(header.width, header.height, name)
    return header


@contextmanager
def _explained(name: str) -> Iterator[None]:
    try:
        yield
    except (IqaError, MemoryError):
        raise
    except Exception as error:  # Each codec has exceptions of its own.
        raise IqaError(f"{name} is damaged or cut short: {str(error).rstrip('.')}.") from error


def _file_behind(picture: Any) -> bytes | None:
    """The file that a Pillow image still shows, unless its user has changed it or chosen a later frame.

    Pillow may hold less than the file does: 8 bits of 16, one band of three, or the first frame.
    """
    if picture.format not in ("PNG", "GIF", "PPM", "WEBP", "JPEG2000", "AVIF", "TIFF"):
        return None
    cut = picture.format == "TIFF" and picture.mode.startswith("RGB") and picture.tag_v2[_BITS_TAG][0] > 8
    if picture.tell() and not cut:
        return None
    with suppress(OSError, ValueError):  # The file is closed or gone.
        if picture.fp:
            picture.fp.seek(0)
        content = picture.fp.read() if picture.fp else Path(picture.filename).read_bytes()
        fresh = PIL.Image.open(io.BytesIO(content))
        fresh.seek(picture.tell())
        if picture.tile or (picture.tobytes(), picture.getpalette()) == (fresh.tobytes(), fresh.getpalette()):
            return content
    return None

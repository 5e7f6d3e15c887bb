"""From an image file, a Pillow image or an array to its samples, through the reader for its format."""

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

import numpy as np
import PIL.Image
from numpy.typing import NDArray

from iqa_core.files import pillow
from iqa_core.files.samples import Header, Samples, check_pixel_count
from iqa_core.support.disk import PathLike
from iqa_core.support.errors import IqaError

MAX_FILE_BYTES = 2**31
_BITS_TAG = 258
_SUFFIXES = ".avif .bmp .gif .j2k .jp2 .jpeg .jpg .jxl .pbm .pgm .png .pnm .ppm .tif .tiff .webp"
SUFFIXES = frozenset(_SUFFIXES.split())


def samples_of(source: PathLike | NDArray[Any] | PIL.Image.Image, name: str) -> Samples:
    """The samples as stored. `name` is for messages about what has no path."""
    if isinstance(source, str | os.PathLike):
        return decode(read_image_file(source)[0], str(source))
    if isinstance(source, PIL.Image.Image):
        name = os.fsdecode(getattr(source, "filename", "")) or name
        if content := _file_behind(source):
            return decode(content, name)
        with _explained(name):
            return pillow.from_pillow(source, name)
    try:
        values = np.asarray(source)
    except ValueError as error:
        raise IqaError(f"{name} is not a rectangular array.") from error
    return Samples(values, {"b1": 1, "u1": 255, "u2": 65535}.get(values.dtype.str[1:]), name)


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
        return Samples(header.decode(content), header.white, name, header.inverted)


def _read_header(file: IO[bytes], name: str) -> Header:
    start = file.read(8)
    file.seek(0)
    if start.startswith((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")):
        from iqa_core.files.tiff import read_header
    elif start.startswith((b"\xff\x0a", b"\0\0\0\x0cJXL ")):
        from iqa_core.files.jpeg_xl import read_header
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

"""TIFF, through tifffile."""

import io
import logging
from typing import IO, Any

import imagecodecs
import numpy as np
import tifffile
from numpy.typing import NDArray
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC

from iqa_core.imaging.reading.samples import (
    Header,
    check_pixel_count,
    several_frames,
    unscored_bands,
    upright,
)
from iqa_core.support.errors import IqaError

# What tifffile logs about a damaged file would be printed beside the error that follows.
logging.getLogger("tifffile").addHandler(logging.NullHandler())

_GREY = (PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.MINISWHITE)
_PLAIN_JPEG = (COMPRESSION.JPEG, tifffile.PLANARCONFIG.CONTIG)
_COLOUR_BANDS = {PHOTOMETRIC.RGB: 3, PHOTOMETRIC.YCBCR: 3, PHOTOMETRIC.PALETTE: 1, PHOTOMETRIC.SEPARATED: 4}


def read_header(file: IO[bytes], name: str) -> Header:
    """The header of the one picture in the file. Its overviews and thumbnails are passed over."""
    length = file.seek(0, io.SEEK_END)
    file.seek(0)
    page, masks = _picture(tifffile.TiffFile(file), name)
    _check_form(page, name)
    for part in (page, *masks):
        check_pixel_count(part.imagewidth, part.imagelength, name)
        check_pixel_count(part.tilewidth, part.tilelength * part.tiledepth, f"A tile of {name}")
        if max(map(sum, zip(part.dataoffsets, part.databytecounts, strict=True))) > length:
            raise EOFError("its pixels run past the end of the file")
    if page.photometric == PHOTOMETRIC.PALETTE:
        white: int | None = _palette(page)[1]
    else:
        white = 2**page.bitspersample - 1 if page.dtype.kind in "bu" and page.bitspersample <= 32 else None
    orientation = page.tags.valueof("Orientation", 1)

    def decode(content: bytes) -> NDArray[Any]:
        if not all(mask.asarray(maxworkers=1).all() for mask in masks):
            raise IqaError(f"{name} has transparent pixels. Flatten it onto its background first.")
        if page.photometric == PHOTOMETRIC.YCBCR and (page.compression, page.planarconfig) != _PLAIN_JPEG:
            # tifffile leaves YCbCr's subsampling and coefficients to libtiff, whose flips are undone here.
            values = imagecodecs.tiff_decode(content, index=page.index, asrgb=True)
            return upright(upright(values, (orientation - 1) % 4 + 1), orientation)
        return upright(_colours(page, white), orientation)

    plain = (
        (page.photometric, page.samplesperpixel) in ((PHOTOMETRIC.MINISBLACK, 1), (PHOTOMETRIC.RGB, 3))
        and white in (255, 65535)
        and page.compression not in (COMPRESSION.JPEG, COMPRESSION.OJPEG)
        and orientation == 1
        and not page.subifds
    )
    inverted = page.photometric == PHOTOMETRIC.MINISWHITE
    tagged = page.tags.valueof("InterColorProfile", b"")
    profile = tagged if isinstance(tagged, bytes) else None
    return Header(page.imagewidth, page.imagelength, white, decode, inverted, 1 if plain else 2, profile)


def _picture(tiff: tifffile.TiffFile, name: str) -> tuple[Any, list[Any]]:
    """The page at full resolution, and its transparency masks."""
    pages: list[Any] = [*tiff.pages, *(tiff.pages.first.pages or ())]
    full = [page for page in pages if not page.keyframe.is_reduced] or pages[:1]
    page, *others = [page for page in full if not page.keyframe.is_mask] or full
    count = (1 + len(others)) * page.imagedepth
    if count == 1 and (tiff.is_imagej or tiff.is_shaped or tiff.is_stk):  # A stack may have one directory.
        count = tiff.series[0].size // page.size
    if count > 1:
        raise several_frames(name, f"a stack of {count}")
    return page, [mask for mask in full if mask is not page]


def _check_form(page: Any, name: str) -> None:
    if page.photometric not in (*_GREY, *_COLOUR_BANDS):
        space = getattr(page.photometric, "name", page.photometric)
        raise IqaError(f"{name} is in the {space} colour space. Convert it to RGB first.")
    if page.dtype is None or not isinstance(page.bitspersample, int):
        raise IqaError(f"{name} has samples of {page.bitspersample} bits in a form that is not read.")
    if page.compression not in tifffile.TIFF.DECOMPRESSORS:
        method = getattr(page.compression, "name", page.compression)
        raise IqaError(f"{name} has the compression {method}, which is not read. Save it with another.")
    count = page.samplesperpixel
    # OpenCV writes RGBA with no word on the fourth band.
    unnamed = EXTRASAMPLE.UNASSALPHA if (page.photometric, count) == (PHOTOMETRIC.RGB, 4) else None
    alpha = (page.extrasamples or [unnamed])[-1] in (EXTRASAMPLE.ASSOCALPHA, EXTRASAMPLE.UNASSALPHA)
    if count - alpha not in ((1, 3) if page.photometric in _GREY else (_COLOUR_BANDS[page.photometric],)):
        raise unscored_bands(name, count)
    if page.photometric == PHOTOMETRIC.SEPARATED and page.dtype not in (np.uint8, np.uint16):
        raise IqaError(f"{name} is CMYK with {page.dtype} samples. Convert it to RGB first.")


def _colours(page: Any, white: int | None) -> NDArray[Any]:
    """(H, W, bands): grey or RGB, and then alpha."""
    planes = page.asarray(squeeze=False, maxworkers=1)[:, 0]
    values = np.moveaxis(planes, 0, -1).reshape(page.imagelength, page.imagewidth, -1)
    if page.photometric == PHOTOMETRIC.PALETTE:
        colours, white = _palette(page)
        alpha = (values[..., 1:] == 2**page.bitspersample - 1) * colours.dtype.type(white)
        return np.dstack([colours.take(values[..., 0], axis=0), alpha])
    if page.photometric == PHOTOMETRIC.SEPARATED and white:
        light = np.rint((white - values[..., :3]) * (1 - values[..., 3:4] / white))
        return np.dstack([light.astype(values.dtype), values[..., 4:]])
    return values


def _palette(page: Any) -> tuple[NDArray[Any], int]:
    """The colours, and their white. Writers widen 8-bit colours by 257, by 256 or not at all."""
    colours = page.colormap.T
    for step in (257, 256, 1):
        if not (colours % step).any() and colours.max() // step <= 255:
            return (colours // step).astype(np.uint8), 255
    return colours, 65535
